# Written by `./run describe`. Edit decoders/zf.yaml, or the options.
id: spacetime_zf_decoder
label: ZF Decoder (MIMO, STBC, Alamouti)
category: '[Space-Time]/Decoders'
flags:
- python
- cpp
parameters:
- id: frame
  label: Frame format
  dtype: raw
  default: frame
  hide: part
- id: n_rx
  label: Receive antennas
  dtype: int
  default: '2'
- id: outputs
  label: Outputs
  dtype: enum
  default: '1'
  options:
  - '1'
  - '2'
  - '3'
  - '4'
  - '5'
  option_labels:
  - Payload
  - Also soft symbols
  - Also channel
  - Also SNR
  - Also LLRs
  hide: part
- id: known_channel
  label: Known channel
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
- id: noise_power
  label: Noise power
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'part' if noise_power == 0.0 else 'none' }
- id: interpolation
  label: Between pilots
  category: Advanced
  dtype: enum
  default: '''linear'''
  options:
  - '''linear'''
  - '''hold'''
  - '''average'''
  option_labels:
  - Interpolate
  - Hold the latest
  - Average all
  hide: ${ 'none' if not known_channel else 'all' }
- id: omega0
  label: TVST rate (rad/block)
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'part' if omega0 == 0.0 else 'none' }
- id: kernel
  label: Kernel
  category: Advanced
  dtype: enum
  default: '''auto'''
  options:
  - '''auto'''
  - '''fused'''
  - '''volk'''
  - '''avx512'''
  - '''avx2'''
  - '''sse4'''
  - '''neon'''
  - '''scalar'''
  option_labels:
  - auto
  - fused
  - volk
  - avx512
  - avx2
  - sse4
  - neon
  - scalar
  hide: ${ 'part' if kernel == "'auto'" else 'none' }
inputs:
- label: rx
  dtype: complex
  multiplicity: ${ n_rx if n_rx in range(1, 9) else 8 }
- label: channel
  dtype: complex
  vlen: ${ frame.n_tx * n_rx }
  hide: ${ not known_channel }
outputs:
- label: payload
  dtype: byte
- label: soft
  dtype: complex
  hide: ${ int(outputs) < 2 }
- label: channel
  dtype: complex
  vlen: ${ frame.n_tx * n_rx }
  hide: ${ int(outputs) < 3 }
- label: snr
  dtype: float
  hide: ${ int(outputs) < 4 }
- label: llr
  dtype: float
  hide: ${ int(outputs) < 5 }
asserts:
- ${ spacetime.grc.check(locals()) }
templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.zf_decoder(
        ${frame},
        n_rx=${n_rx},
        known_channel=${known_channel},
        noise_power=${noise_power},
        interpolation=${interpolation if not known_channel else None},
        omega0=${omega0},
        kernel=${kernel})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_noise_power, ${noise_power})
  - spacetime.grc.follow(self.${id}.set_omega0, ${omega0})
cpp_templates:
  includes:
  - '#include <gnuradio/spacetime/decoder.h>'
  - '#include <iostream>'
  declarations: gr::spacetime::decoder::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make_decoder(id)}
  callbacks:
  - <%! from gnuradio.spacetime.grc import cpp %>${cpp.callbacks(id)}
  link:
  - gnuradio::gnuradio-spacetime
  packages:
  - gnuradio-spacetime
documentation: |-
  Zero forcing, for linear codes: it inverts the channel and decides each symbol alone. It needs as many receive antennas as there are symbols in a period. With Known channel, connect the channel input to the true-channel output of the channel block.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Known channel: Take the true channel as an input, in place of the pilots' estimate. A frame without pilots always needs it.
  Noise power: Per receive antenna, linear, at the input's scale; 0 estimates it from each frame. Only the LLRs depend on it. From 0 to 1e+60. It can change while running.
  Between pilots: How periodic pilots are combined. Averaging is best if the channel holds still for a frame. One of linear, hold, average.
  TVST rate: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while running.
  Kernel: The arithmetic: VOLK's general path, or a fused kernel for the best or a named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512, avx2, sse4, neon, scalar.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.
  llr: per payload bit, log P(1)/P(0), as the FEC decoders take it.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.
file_format: 1

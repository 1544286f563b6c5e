# Written by `./run describe`. Edit decoders/glrt.yaml, or the options.
id: spacetime_glrt_decoder
label: GLRT Decoder (MIMO, STBC, Alamouti)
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
  option_labels:
  - Payload
  - Also soft symbols
  - Also channel
  - Also SNR
  hide: part
- id: forgetting
  label: Forgetting factor
  dtype: real
  default: '1.0'
- id: exact
  label: Metric
  category: Advanced
  dtype: enum
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - As in the paper
  - Exact residual
  hide: ${ 'part' if exact == 'False' else 'none' }
- id: carry_weight
  label: Carry weight (pilot blocks)
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if carry_weight == None else 'none' }
- id: initial_channel
  label: Initial channel
  category: Advanced
  dtype: complex_vector
  default: '[]'
  hide: ${ 'part' if len(initial_channel) == 0 else 'none' }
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
asserts:
- ${ spacetime.grc.check(locals()) }
templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.glrt_decoder(
        ${frame},
        n_rx=${n_rx},
        forgetting=${forgetting},
        exact=${exact},
        carry_weight=${carry_weight},
        initial_channel=${initial_channel},
        omega0=${omega0},
        kernel=${kernel})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_forgetting, ${forgetting})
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
  Erez and Feder's generalised likelihood ratio test: a Viterbi search in which every survivor refines its own channel estimate. It takes any frame that is not differential, with up to 8 bits in a linear code's block.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Forgetting factor: The weight left to a sample one symbol later. Use 1 for a channel that holds still for a frame, and about 0.9 under Doppler. From 0.5 to 1. It can change while running.
  Metric: Score a branch by the exact growth of the least-squares residual, in place of the paper's error after the update.
  Carry weight: What the last frame's estimate is worth. If None, 0 for a frame with pilots and 4 for one without. From 0 to 1000 pilot blocks.
  Initial channel: Gains for the first frame, receive antenna fastest, at the input's scale. Without them or pilots the channel is searched for, which works for trellis and asymmetric codes.
  TVST rate: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while running.
  Kernel: The arithmetic: VOLK's general path, or a fused kernel for the best or a named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512, avx2, sse4, neon, scalar.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.
file_format: 1

# Written by `./run describe`. Edit decoders/blp.yaml, or the options.
id: spacetime_blp_decoder
label: BLP Decoder (MIMO, STBC, Alamouti)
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
- id: order
  label: Order (blocks)
  dtype: int
  default: '2'
  hide: ${ 'none' if taps != 'two-block' else 'all' }
- id: degree
  label: Degree
  dtype: int
  default: '1'
  hide: ${ 'none' if taps == 'blind' else 'all' }
- id: taps
  label: Taps
  dtype: enum
  default: blind
  options:
  - blind
  - yule-walker
  - rls
  - two-block
  option_labels:
  - Blind
  - Yule-Walker
  - Trained RLS
  - Two-block
- id: doppler
  label: Doppler (fD·Ts)
  dtype: real
  default: '0.02'
  hide: ${ 'none' if taps == 'yule-walker' else 'all' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20.0'
  hide: ${ 'none' if taps == 'yule-walker' else 'all' }
- id: forgetting
  label: Forgetting factor
  dtype: real
  default: '0.0'
  hide: ${ 'none' if taps == 'rls' else 'all' }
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
    spacetime.blp_decoder(
        ${frame},
        n_rx=${n_rx},
        order=${order if taps != 'two-block' else None},
        degree=${degree if taps == 'blind' else None},
        taps='${taps}',
        doppler=${doppler if taps == 'yule-walker' else None},
        snr_db=${snr_db if taps == 'yule-walker' else None},
        forgetting=${forgetting if taps == 'rls' else None},
        omega0=${omega0},
        kernel=${kernel})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_doppler, ${doppler})
  - spacetime.grc.follow(self.${id}.set_snr_db, ${snr_db})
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
  Blind linear prediction, by Wanichpakdeedecha et al.: a Viterbi search over a diff- or cyclic- code that predicts the channel from the last few blocks. It follows fast fading without being told the Doppler or the SNR. TVST multiplies its states by those of the code.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Order: The blocks that a prediction rests on. Each one more multiplies the work by the number of codewords. From 1 to 4 blocks.
  Degree: Of the polynomial that blind taps follow; below the order. A higher one follows faster fading and lets in more noise. If None, 1, or 0 for order 1. From 0 to 3.
  Taps: blind follows any polynomial of the degree. yule-walker has the least mean square error in Clarke's fading. rls trains on the pilot blocks, of which there must be more than the order. two-block is plain differential detection. One of blind, yule-walker, rls, two-block.
  Doppler: What yule-walker taps are made for. From 0 to 0.5 fD·Ts. It can change while running.
  SNR: What yule-walker taps are made for. From -100 to 100 dB. It can change while running.
  Forgetting factor: The weight that rls keeps on earlier frames' pilots. From 0 to 1. It can change while running.
  TVST rate: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while running.
  Kernel: The arithmetic: VOLK's general path, or a fused kernel for the best or a named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512, avx2, sse4, neon, scalar.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.
file_format: 1

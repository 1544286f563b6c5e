# Written by `./run describe`. Edit decoders/kalman.yaml, or the options.
id: spacetime_kalman_decoder
label: Kalman Decoder (MIMO, STBC, Alamouti)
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
- id: doppler
  label: Doppler (fD·Ts)
  dtype: raw
  default: None
- id: snr_db
  label: SNR (dB)
  dtype: raw
  default: None
- id: omega0
  label: TVST rate (rad/block)
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'part' if omega0 == 0.0 else 'none' }
- id: log_det
  label: Metric
  category: Advanced
  dtype: enum
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - As in the paper
  - With log det
  hide: ${ 'part' if log_det == 'False' else 'none' }
- id: parallel_blocks
  label: Parallel filters (blocks)
  category: Advanced
  dtype: int
  default: '12'
  hide: ${ 'part' if parallel_blocks == 12 else 'none' }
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
    spacetime.kalman_decoder(
        ${frame},
        n_rx=${n_rx},
        doppler=${doppler},
        snr_db=${snr_db},
        omega0=${omega0},
        log_det=${log_det},
        parallel_blocks=${parallel_blocks},
        kernel=${kernel})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_doppler, ${doppler})
  - spacetime.grc.follow(self.${id}.set_snr_db, ${snr_db})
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
  Lam, Plataniotis and Pasupathy's matrix Kalman filter: it predicts a fading channel, decides each code block against the prediction, and learns from that block. It takes any code but a trellis code, or a linear one of over 8 bits a block. The frame must fix the channel's rotation: by a pilot block, or with an asym-, sm- or differential code. A deep fade can turn the channel until the next pilot, so give long frames a pilot period.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Doppler: If None, it is estimated. From 0 to 0.1 fD·Ts. It can change while running.
  SNR: Mean Es/N0 per receive antenna. If None, it is estimated. From -20 to 100 dB. It can change while running.
  TVST rate: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while running.
  Metric: Add log det of the innovation covariance to the paper's metric. It matters only where blocks differ in energy, as in 16-QAM.
  Parallel filters: Where several values fit a block about as well, each gets a filter for so many more blocks, which costs time at low SNR. 0 decides at once, as the paper does; an asym- code without a pilot cannot. From 0 to 1024 blocks.
  Kernel: The arithmetic: VOLK's general path, or a fused kernel for the best or a named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512, avx2, sse4, neon, scalar.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.
file_format: 1

id: spacetime_blp_decoder
label: BLP Decoder
category: '[Space-Time]/Decoders'
flags: [python]

parameters:
- id: frame
  label: Frame format
  dtype: raw
  default: frame
  hide: part
- id: n_rx
  label: Receive antennas
  dtype: int
  default: '1'
- id: outputs
  label: Outputs
  dtype: enum
  default: '1'
  options: ['1', '2', '3', '4']
  option_labels: [Payload, Also soft symbols, Also channel, Also SNR]
  hide: part
- id: taps
  label: Taps
  dtype: enum
  options: [blind, yule-walker, rls, two-block]
  option_labels: [Blind, Yule-Walker, Trained RLS, Two-block]
- id: order
  label: Order (blocks)
  dtype: int
  default: '2'
  hide: ${ 'all' if taps == 'two-block' else 'none' }
- id: degree
  label: Degree
  dtype: int
  default: '1'
  hide: ${ 'none' if taps == 'blind' else 'all' }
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
  hide: ${ 'none' if omega0 else 'part' }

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
- ${ 1 <= n_rx <= 8 }
- ${ frame.code.family == 'differential' }
- ${ taps == 'two-block' or 1 <= order <= 4 }
- ${ taps != 'blind' or 0 <= degree < order }
- ${ taps != 'yule-walker' or 0 <= doppler <= 0.5 }
- ${ taps != 'yule-walker' or -100 <= snr_db <= 100 }
- ${ taps != 'rls' or frame.pilot_blocks > order }
- ${ taps != 'rls' or 0 <= forgetting <= 1 }
- ${ abs(omega0) <= 3.141592653589793 }
# The trellis must fit: its states, its branches, and its decisions in one frame.
- >-
  ${ 2 ** (frame.code.block_bits * (0 if taps == 'two-block' else min(order, 4) - 1))
  * (frame.code.states if omega0 else 1)
  <= min(4096, 65536 >> frame.code.block_bits, 2**26 * frame.n_tx // frame.symbols) }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.blp_decoder(
        ${frame}, n_rx=${n_rx}, taps='${taps}',
    % if taps == 'blind':
        order=${order}, degree=${degree},
    % elif taps == 'yule-walker':
        order=${order}, doppler=${doppler}, snr_db=${snr_db},
    % elif taps == 'rls':
        order=${order}, forgetting=${forgetting},
    % endif
        omega0=${omega0})
  callbacks:
  - set_option('doppler', ${doppler if taps == 'yule-walker' else 0})
  - set_option('snr_db', ${snr_db if taps == 'yule-walker' else 0})
  - set_option('forgetting', ${forgetting if taps == 'rls' else 0})
  - set_option('omega0', ${omega0})

documentation: |-
  Blind linear prediction, by Wanichpakdeedecha et al.: a Viterbi search over a differential code that predicts the channel from the last few blocks. It follows fast fading without being told the Doppler or the SNR.

  Frame format: the variable that the encoder uses, with a diff-* or cyclic-* code. Its pilot block is the reference; without one, the first block of each frame is a guess.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Taps
    Blind: follow any polynomial of the given degree, with the least noise.
    Yule-Walker: the least mean square error in Clarke's fading, at the Doppler (cycles per symbol) and SNR (Es/N0 per receive antenna, in dB) given. Both can change while running.
    Trained RLS: least squares on the pilot blocks, of which there must be more than the order. Forgetting factor is the weight kept on earlier frames' pilots, from 0 to 1.
    Two-block: plain differential detection.
  Order: the blocks that a prediction rests on, 1 to 4. Each one more multiplies the work by the number of codewords. The trellis may have 4096 states.
  Degree: 0 to order - 1. A higher one follows faster fading and lets in more noise; 1 suits most links.
  TVST rate: that of the TVST modulator, in radians per code block; 0 without one. It multiplies the states by those of the code.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas with the predicted channel, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB. Prediction error counts as noise.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.

file_format: 1

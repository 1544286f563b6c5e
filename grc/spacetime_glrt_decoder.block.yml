id: spacetime_glrt_decoder
label: GLRT Decoder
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
  default: '2'
- id: outputs
  label: Outputs
  dtype: enum
  default: '1'
  options: ['1', '2', '3', '4']
  option_labels: [Payload, Also soft symbols, Also channel, Also SNR]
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
  options: ['False', 'True']
  option_labels: [As in the paper, Exact residual]
  hide: part
- id: carry_weight
  label: Carry weight (pilot blocks)
  category: Advanced
  dtype: raw
  default: None
  hide: part
- id: initial_channel
  label: Initial channel
  category: Advanced
  dtype: complex_vector
  default: '[]'
  hide: part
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
- ${ not frame.differential and frame.code.family != 'differential' }
- ${ 0.5 <= forgetting <= 1 }
- ${ carry_weight is None or (0 if frame.pilot_blocks else 0.01) <= carry_weight <= 1000 }
- ${ len(initial_channel) in (0, frame.n_tx * n_rx) }
- ${ len(initial_channel) == 0 or frame.pilot_blocks == 0 or bool(carry_weight) }
- ${ abs(omega0) <= 3.141592653589793 }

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
        omega0=${omega0})
  callbacks:
  - set_forgetting(${forgetting})
  - set_option('omega0', ${omega0})

documentation: |-
  Erez and Feder's generalised likelihood ratio test: a Viterbi search in which every survivor refines its own channel estimate. It takes any frame that is not differential.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Forgetting factor: the weight left to a sample one symbol later, 0.5 to 1. Use 1 for a channel that holds still for a frame, and about 0.9 under Doppler. It can change while running.
  Metric: the paper's error after the update, or the exact growth of the least-squares residual.
  Carry weight: how many pilot blocks the last frame's estimate is worth. None means 0 for a frame with pilots, and 4 for one without.
  Initial channel: gains for the first frame, receive antenna fastest, at the scale of the input. Without them or pilots, the first frame is searched blindly, which works for trellis and asymmetric codes.
  TVST rate: that of the TVST modulator, in radians per code block; 0 without one.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas with the others cancelled, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.

file_format: 1

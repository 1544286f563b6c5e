id: spacetime_pilot_decoder
label: Pilot Decoder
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
- id: interpolation
  label: Between pilots
  dtype: enum
  default: "'linear'"
  options: ["'linear'", "'hold'", "'average'"]
  option_labels: [Interpolate, Hold the latest, Average all]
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
- ${ frame.pilot_blocks >= 1 }
- ${ abs(omega0) <= 3.141592653589793 }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.pilot_decoder(
        ${frame},
        n_rx=${n_rx},
        interpolation=${interpolation},
        omega0=${omega0})
  callbacks:
  - set_option('omega0', ${omega0})

documentation: |-
  The usual receiver: least squares on the pilots, then decoding as if that were the channel. It takes any frame that has pilots and is not differential. Its SNR output counts the estimate's error as noise.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Between pilots: how periodic pilots are combined. Averaging is best if the channel holds still for a frame.
  TVST rate: that of the TVST modulator, in radians per code block; 0 without one.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas with the others cancelled, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.

file_format: 1

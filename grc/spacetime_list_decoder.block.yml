id: spacetime_list_decoder
label: List Decoder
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
  options: ['1', '2', '3', '4', '5']
  option_labels: [Payload, Also soft symbols, Also channel, Also SNR, Also LLRs]
  hide: part
- id: survivors
  label: Survivors
  dtype: int
  default: '64'
- id: omega0
  label: TVST rate (rad/block)
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if omega0 is None else 'none' }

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
- label: llr
  dtype: float
  hide: ${ int(outputs) < 5 }

asserts:
- ${ 1 <= n_rx <= 8 }
- ${ 1 <= survivors <= 1024 }
- ${ omega0 is None or abs(omega0) <= 3.141592653589793 }

templates:
  imports: from gnuradio import spacetime
  make: spacetime.list_decoder(${frame}, n_rx=${n_rx}, survivors=${survivors}, omega0=${omega0})
  callbacks:
  - set_omega0(${omega0})

documentation: |-
  Decodes every code, told nothing about the link: the one to start with. It follows many paths, each with its own Kalman filter of the channel, and estimates the noise power, scale and Doppler itself.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Survivors: the most paths kept at once, 1 to 1024. Fewer are faster on a weak signal, and make more errors.
  TVST rate: that of the TVST modulator, in radians per code block. None estimates it. It can change while running.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas with the others cancelled, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.
  llr: per payload bit, log P(1)/P(0) in nats, as the FEC decoders take it.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.

file_format: 1

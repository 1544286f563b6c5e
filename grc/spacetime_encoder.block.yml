id: spacetime_encoder
label: Space-Time Encoder
category: '[Space-Time]/Coding'
flags: [python]

parameters:
- id: frame
  label: Frame format
  dtype: raw
  default: frame
  hide: part

inputs:
- label: payload
  dtype: byte

outputs:
# While the frame format is in error every port stays, or GRC would delete its wires.
- label: tx
  dtype: complex
  multiplicity: ${ getattr(frame, 'n_tx', 4) }

asserts:
- ${ isinstance(frame, spacetime.frame_format) }

templates:
  imports: from gnuradio import spacetime
  make: spacetime.encoder(${frame})

documentation: |-
  Turns payloads into frames: pilots, data, then any trellis tail.

  Frame format: the ID of a Frame Format block. Its code sets the number of outputs.

  payload: packed bytes, most significant bit first. A last partial payload is padded with zeros.
  tx: one stream per transmit antenna, one sample per symbol. Their mean powers add up to 1. Each frame's first symbol is tagged packet_len.

file_format: 1

id: spacetime_encoder
label: Space-Time Encoder (MIMO, STBC, Alamouti)
category: '[Space-Time]/Coding'
flags: [python, cpp]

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
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: spacetime.encoder(${frame})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/encoder.h>']
  declarations: gr::spacetime::encoder::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Turns payloads into frames: pilots, data, then any trellis tail.

  Frame format: the ID of a Frame Format block. Its code sets the number of outputs.

  payload: packed bytes, most significant bit first. A last partial payload is padded with zeros.
  tx: one stream per transmit antenna, one sample per symbol. Their mean powers add up to 1. Each frame's first symbol is tagged packet_len.

file_format: 1

id: spacetime_prbs_source
label: Test Pattern Source (MIMO, STBC, Alamouti)
category: '[Space-Time]/Measurement'
flags: [python, cpp]

parameters:
- id: payload_bytes
  label: Payload (bytes)
  dtype: int
  default: frame.payload_bytes
- id: frames
  label: Frames
  dtype: int
  default: '0'
  hide: ${ 'none' if frames else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part

outputs:
- dtype: byte

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: spacetime.prbs_source(payload_bytes=${payload_bytes}, frames=${frames}, seed=${seed})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/prbs_source.h>']
  declarations: gr::spacetime::prbs_source::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  The pseudo-random pattern that the Error Rate Monitor knows: PRBS-31 as packed bytes, most significant bit first. It runs as fast as it can, so in a simulation follow it with a Throttle.

  Payload: bytes per frame.
  Frames: end the stream after so many frames; 0 for never.
  Seed: where in the pattern to start.

file_format: 1

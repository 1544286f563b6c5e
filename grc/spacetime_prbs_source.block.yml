id: spacetime_prbs_source
label: Test Pattern Source
category: '[Space-Time]/Measurement'
flags: [python]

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
- ${ 1 <= payload_bytes <= 65536 }
- ${ 0 <= frames < 2**47 }
- ${ 0 <= seed < 2**64 }

templates:
  imports: from gnuradio import spacetime
  make: spacetime.prbs_source(payload_bytes=${payload_bytes}, frames=${frames}, seed=${seed})

documentation: |-
  The pseudo-random pattern that the Error Rate Monitor knows: PRBS-31 as packed bytes, most significant bit first. It runs as fast as it can, so in a simulation follow it with a Throttle.

  Payload: bytes per frame.
  Frames: end the stream after so many frames; 0 for never.
  Seed: where in the pattern to start.

file_format: 1

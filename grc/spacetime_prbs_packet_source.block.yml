id: spacetime_prbs_packet_source
label: Test Packet Source (MIMO, STBC, Alamouti)
category: '[Space-Time]/Measurement'
flags: [python, cpp]

parameters:
- id: packet_bytes
  label: Length (bytes)
  dtype: int
  default: '252'
- id: packet_rate
  label: Rate (packets/s)
  dtype: real
  default: '100.0'
- id: packets
  label: Packets
  dtype: int
  default: '0'
  hide: ${ 'none' if packets else 'part' }

outputs:
- id: pdus
  domain: message

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: spacetime.prbs_packet_source(${packet_bytes}, ${packet_rate}, ${packets})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_packet_rate, ${packet_rate})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/prbs_packet_source.h>', '#include <iostream>']
  declarations: gr::spacetime::prbs_packet_source::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make(id)}
  callbacks:
  - <%! from gnuradio.spacetime.grc import cpp %>${cpp.callbacks(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Numbered test packets for the Packet Transmitter. A packet's bytes follow from its sequence number, so a Packet Error Meter at the far end can check each one by itself.

  Length: 1 to 4096 bytes. With the 4-byte CRC, 252 fills sixteen frames of 16 bytes.
  Rate: packets per second, by the host's clock; 0 pauses. It can change while running. Keep it under the sample rate divided by packet_format.burst_samples(length), or packets queue up in the transmitter.
  Packets: end after so many; 0 for never.

file_format: 1

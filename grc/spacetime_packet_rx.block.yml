id: spacetime_packet_rx
label: Packet Receiver (MIMO, STBC, Alamouti)
category: '[Space-Time]/Modem'
flags: [python, cpp]

parameters:
- id: format
  label: Packet format
  dtype: raw
  default: packet_format
  hide: part
- id: n_rx
  label: Receive antennas
  dtype: int
  default: '2'
- id: decoder
  label: Decoder
  dtype: string
  default: list
  options: [list, pilot, zf, mmse, sphere, glrt, ewd, blp, kalman, tvst]
  option_labels: [List, Pilot, ZF, MMSE, Sphere, GLRT, EWD, BLP, Kalman, TVST]
- id: options
  label: Decoder options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: samp_rate
- id: pass_failed
  label: Failed packets
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Drop, Pass on]
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: ${ 'part' if threads == 1 else 'none' }

inputs:
- label: rx
  dtype: complex
  multiplicity: ${ n_rx if n_rx in range(1, 5) else 4 }

outputs:
- id: pdus
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true
- id: counts
  domain: message
  optional: true

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.packet_rx(
        ${format},
        n_rx=${n_rx},
        decoder=${decoder},
        sample_rate=${sample_rate},
        pass_failed=${pass_failed},
        **${options},
        threads=${threads})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/packet_rx.h>']
  declarations: gr::spacetime::packet_rx::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Finds the Packet Transmitter's bursts, corrects their timing, clock, carrier and DC, and decodes them. Every burst is acquired afresh. The carrier may be off by 15% of the symbol rate.

  Packet format: the variable that the transmitter uses.
  Receive antennas: 1 to 4. Each input takes the radio's samples, at any scale from 1e-12 to 1e12.
  Decoder: List takes every code and makes the fewest errors. GLRT is the fast choice for a code that is not differential, and BLP for one that is.
  Decoder options: a dictionary of that decoder's settings, as in {'forgetting': 0.98}.
  Sample rate: in Hz, for the times and frequencies reported. An rx_rate tag overrides it.
  Failed packets: Pass on also puts out those that fail the CRC, with crc_ok false, so that bit errors can be counted.
  Threads: how many share the work, for sample rates that one core cannot keep up with. The packets and their order are the same.

  pdus: each packet's bytes. Metadata: sequence, crc_ok, snr_db (Es/N0 per antenna), interference_db (a nulled interferer over the noise, if there was one), frequency_offset (Hz), clock_offset_ppm, channel (gains, receive antenna fastest), rx_time (seconds and fraction), sample_offset and fec. With error correction, a sound packet also has coded_bits and corrected_bits.
  symbols: each packet's soft symbols, for a Constellation Sink of type Complex Message.
  counts: a dictionary, whenever it changes: detected, header_failed, wrong_format, crc_failed, received, and lost (sequence numbers skipped). A Function Probe can read each by the same name.

file_format: 1

id: spacetime_packet_tx
label: Packet Transmitter (MIMO, STBC, Alamouti)
category: '[Space-Time]/Modem'
flags: [python, cpp]

parameters:
- id: format
  label: Packet format
  dtype: raw
  default: packet_format
  hide: part
- id: continuous
  label: Mode
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bursts, Continuous]
- id: peak
  label: Peak amplitude
  dtype: real
  default: '0.9'
  hide: part
- id: length_tag
  label: Length tag
  dtype: string
  default: burst_len
  hide: part
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: '0.0'
  hide: ${ 'part' if continuous or not sample_rate else 'none' }
- id: lead_time
  label: Lead time (s)
  dtype: real
  default: '0.1'
  hide: part
- id: queue_seconds
  label: Queue limit (s)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if queue_seconds else 'part' }
- id: packet_bytes
  label: Stream packet bytes
  dtype: int
  default: '0'
  hide: ${ 'none' if packet_bytes else 'part' }

inputs:
- label: bytes
  dtype: byte
  hide: ${ not packet_bytes }
- id: pdus
  domain: message
  optional: ${ bool(packet_bytes) }

outputs:
- label: tx
  dtype: complex
  multiplicity: ${ getattr(format, 'n_tx', 4) }

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.packet_tx(
        ${format},
        continuous=${continuous},
        peak=${peak},
        length_tag=${length_tag},
        sample_rate=${sample_rate},
        lead_time=${lead_time},
        queue_seconds=${queue_seconds},
        packet_bytes=${packet_bytes})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/packet_tx.h>']
  declarations: gr::spacetime::packet_tx::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Sends each PDU of 1 to 4096 bytes as a burst: preamble, header, space-time coded frames and CRC, in root-raised-cosine pulses, one stream per antenna.

  Packet format: the variable that the receiver uses.
  Mode: with Bursts, nothing comes out between packets, and each burst is tagged tx_sob and tx_eob. Continuous fills the idle time with zeros, and needs a radio or a Throttle after it.
  Peak amplitude: no sample exceeds it, whatever the data. A radio's full scale is 1.
  Length tag: marks a burst's first sample with its length in samples. Give the same name to a UHD sink, or leave that sink's empty to use tx_sob and tx_eob. A Soapy sink ignores those two and mishandles the first length tag: use Continuous with it.
  Sample rate: the sink's, in Hz. Above 0, every burst is tagged tx_time, which a two-channel USRP needs to start its channels together. It must be told the radio's time with set_time_now(), which the snippet in the usrp_transmit example does. Until then it uses the host's Unix time.
  Lead time: how many seconds ahead a burst is scheduled, to cover the way to the radio. Raise it if UHD prints L.
  Queue limit: the most air time that may wait, which bounds the delay; it needs the sample rate. A PDU beyond it is dropped and counted in dropped(). With 0, about 70 MB may wait, which can be minutes.
  Stream packet bytes: above 0, adds the input bytes, and cuts it into packets of this length.

  bytes: read only as fast as bursts leave, so a File Source loses nothing. Its end sends a last, shorter packet.
  pdus: bytes. The metadata may hold sequence (0 to 65535; otherwise packets are counted from 0) and tx_time. Any other message is logged and counted in refused().

file_format: 1

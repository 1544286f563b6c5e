id: spacetime_packet_error_meter
label: Packet Error Meter (MIMO, STBC, Alamouti)
category: '[Space-Time]/Measurement'
flags: [python, cpp]

parameters:
- id: window
  label: Window (s)
  dtype: real
  default: '2.0'
- id: report_rate
  label: Report rate (Hz)
  dtype: real
  default: '20.0'
  hide: part
- id: logarithmic
  label: Scale
  dtype: enum
  options: ['False', 'True']
  option_labels: [Linear, log10]

inputs:
- id: pdus
  domain: message
- id: reset
  domain: message
  optional: true

outputs:
- label: ber
  dtype: float
  optional: true
- label: per
  dtype: float
  optional: true
- label: raw_ber
  dtype: float
  optional: true

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: spacetime.packet_error_meter(${window}, ${report_rate}, ${logarithmic})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/packet_error_meter.h>']
  declarations: gr::spacetime::packet_error_meter::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Counts bit and packet errors in the Test Packet Source's packets. It needs no wire from the source, so it works over the air. Set the Packet Receiver's Failed packets to Pass on, or no bit error is ever seen.

  Window: the rates cover so many of the latest seconds; 0 for all since the start or the last reset.
  Report rate: values per second on each output, by the host's clock.
  Scale: log10 suits a QT GUI Time Sink. It shows no error as half of one.

  pdus: from the Packet Receiver.
  reset: any message clears the counts.
  ber: bit error rate of the packets that arrived.
  per: packet error rate. A skipped sequence number is a lost packet, and counts. To use per alone, end ber in a Null Sink.
  raw_ber: bit error rate before error correction. Without any, it equals ber.

  With no packet in the window, ber is 0.5 and per is 1. A Function Probe can read counts(), counts_before_fec(), and the latest packet's snr_db() and frequency_offset() (Hz).

file_format: 1

id: spacetime_packet_format
label: Packet Format (MIMO, STBC, Alamouti)
category: '[Space-Time]/Modem'
flags: [python, cpp, show_id, not_dsp, disable_bypass]

parameters:
- id: frame
  label: Frame format
  dtype: raw
  default: frame
  hide: part
- id: samples_per_symbol
  label: Samples per symbol
  dtype: int
  default: '4'
- id: rolloff
  label: Roll-off
  dtype: real
  default: '0.35'
- id: omega0
  label: TVST rate (rad/block)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if omega0 else 'part' }
- id: fec
  label: Error correction
  dtype: string
  default: none
  options: [none, conv-1/2, conv-3/4, ldpc-1/2, ldpc-3/4]
  option_labels: [None, Convolutional 1/2, Convolutional 3/4, LDPC 1/2, LDPC 3/4]
# GRC's C++ generator expects this field of every variable.
- id: value
  dtype: string
  hide: all

asserts:
- ${ spacetime.grc.check(locals()) }

value: ${ spacetime.grc.value(locals()) }

templates:
  imports: from gnuradio import spacetime
  var_make: |-
    self.${id} = ${id} = spacetime.packet_format(
        ${frame}, ${samples_per_symbol}, ${rolloff}, ${omega0}, ${fec})
    spacetime.grc.share(globals(), '${id}')

cpp_templates:
  includes: ['#include <gnuradio/spacetime/packet_format.h>']
  var_make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.variable(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  What both ends of a radio link agree on. The first one in a flowgraph takes the ID "packet_format", which is what the packet transmitter and receiver ask for.

  Frame format: the code and the frames. A packet and its 4-byte CRC, once coded, fill a whole number of them.
  Samples per symbol: 2 to 32. The symbol rate is the sample rate over this.
  Roll-off: of the root-raised-cosine pulse, 0.2 to 1. The signal is (1 + roll-off) symbol rates wide.
  TVST rate: turns the antennas' phases against each other, in radians per code block; 0 for none.
  Error correction: what the transmitter uses. LDPC 1/2 reaches furthest. Each burst's header names its code, so the receiver takes them all, whatever is set here.

  Other fields can use packet_format.burst_samples(bytes), and packet_format.channel_snr_db(snr_db): the SNR to set in a Rayleigh Channel that is fed the bursts' samples, for that Es/N0 in dB.

file_format: 1

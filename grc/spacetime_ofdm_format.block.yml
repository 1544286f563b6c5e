id: spacetime_ofdm_format
label: OFDM Format (MIMO, STBC, Alamouti)
category: '[Space-Time]/Modem'
flags: [python, cpp, show_id, not_dsp, disable_bypass]

parameters:
- id: code
  label: Code
  dtype: raw
  default: frame.code
  hide: part
- id: fft_size
  label: FFT size
  dtype: int
  default: '64'
  options: ['64', '128', '256', '512', '1024']
- id: prefix
  label: Prefix (samples)
  dtype: int
  default: '16'
- id: fec
  label: Error correction
  dtype: string
  default: ldpc-1/2
  options: [none, conv-1/2, conv-3/4, ldpc-1/2, ldpc-3/4]
  option_labels: [None, Convolutional 1/2, Convolutional 3/4, LDPC 1/2, LDPC 3/4]
- id: training_period
  label: Training period (symbols)
  dtype: int
  default: '24'
  hide: ${ 'part' if training_period == 24 else 'none' }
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
    self.${id} = ${id} = spacetime.ofdm_format(
        ${code}, ${fft_size}, ${prefix}, ${fec}, ${training_period})
    spacetime.grc.share(globals(), '${id}')

cpp_templates:
  includes: ['#include <gnuradio/spacetime/ofdm_format.h>']
  var_make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.variable(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  What both ends of an OFDM link agree on. It takes the place of a Packet Format where the channel has echoes: delete that block, and this one takes its ID, "packet_format". Nothing else in the flowgraph changes.

  Code: frame.code takes it from a Frame Format block, whose other fields do not matter here. Or write spacetime.code('alamouti-16qam').
  FFT size: tones, of which seven eighths are used. The signal is that share of the sample rate wide.
  Prefix: 0 to the FFT size. It should outlast the echoes: about five times the RMS delay spread.
  Error correction: what the transmitter uses. Echoes fade some tones, so OFDM needs it more than a single carrier does. Each burst's header names its code, so the receiver takes them all.
  Training period: the most OFDM symbols between training blocks, 4 to 64. Lower it for a Doppler above 1% of the symbol rate.

  Other fields can use packet_format.burst_samples(bytes), and packet_format.channel_snr_db(snr_db): the SNR to set in a channel that is fed the bursts' samples, for that Es/N0 on a used tone, in dB.

file_format: 1

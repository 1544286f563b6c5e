id: spacetime_multipath_channel
label: Multipath MIMO Channel (STBC, Alamouti)
category: '[Space-Time]/Channel'
flags: [python, cpp]

parameters:
- id: profile
  label: Profile
  dtype: enum
  options: [tdl-a, tdl-b, tdl-c, exponential, epa, eva, etu, custom, file]
  option_labels: [TDL-A, TDL-B, TDL-C, Exponential, EPA, EVA, ETU, Own paths, From a file]
- id: n_tx
  label: Transmit antennas
  dtype: int
  default: '2'
  hide: part
- id: n_rx
  label: Receive antennas
  dtype: int
  default: '2'
  hide: part
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: samp_rate
- id: delay_spread
  label: Delay spread (s)
  dtype: real
  default: 100e-9
  hide: ${ 'none' if profile in ('tdl-a', 'tdl-b', 'tdl-c', 'exponential') else 'all' }
- id: delays
  label: Delays (s)
  dtype: real_vector
  default: '[0, 200e-9]'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: powers_db
  label: Powers (dB)
  dtype: real_vector
  default: '[0, -3]'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: doppler_hz
  label: Doppler (Hz)
  dtype: real
  default: '0.0'
  hide: ${ 'all' if profile == 'file' else 'none' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20.0'
- id: hold
  label: Hold (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if hold or profile == 'file' else 'part' }
- id: tx_correlation
  label: Transmit correlation
  dtype: real
  default: '0.0'
  hide: ${ 'all' if profile == 'file' else 'none' if tx_correlation else 'part' }
- id: rx_correlation
  label: Receive correlation
  dtype: real
  default: '0.0'
  hide: ${ 'all' if profile == 'file' else 'none' if rx_correlation else 'part' }
- id: file
  label: File
  dtype: file_open
  hide: ${ 'none' if profile == 'file' else 'all' }
- id: normalise
  label: File's power
  dtype: enum
  options: [None, 'True', 'False']
  option_labels: [Warn if far from 1, Normalise to 1, Keep]
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: file_axes
  label: File's axes
  dtype: string
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: file_tx
  label: File's transmit antennas
  dtype: int
  default: '0'
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: file_rx
  label: File's receive antennas
  dtype: int
  default: '0'
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: file_tones
  label: File's tones
  dtype: int
  default: '56'
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: file_spacing
  label: Tone spacing (Hz)
  dtype: real
  default: 312.5e3
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: file_start
  label: First response
  dtype: int
  default: '0'
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: response_interval
  label: Response interval (samples)
  dtype: int
  default: '65536'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part

# While a number of antennas is in error every port stays, or GRC would delete its wires.
inputs:
- label: tx
  dtype: complex
  multiplicity: ${ n_tx if n_tx in range(1, 5) else 4 }

outputs:
- label: rx
  dtype: complex
  multiplicity: ${ n_rx if n_rx in range(1, 9) else 8 }
- id: response
  domain: message
  optional: true

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.multipath_channel(
        n_tx=${n_tx}, n_rx=${n_rx}, sample_rate=${sample_rate}, snr_db=${snr_db},
    % if profile == 'file':
        file=${file}, file_tx=${file_tx}, file_rx=${file_rx},
        file_axes=${file_axes}, normalise=${normalise},
        file_tones=${file_tones}, file_spacing=${file_spacing}, file_start=${file_start},
    % else:
    % if profile == 'custom':
        delays=${delays}, powers_db=${powers_db},
    % else:
        profile='${profile}', delay_spread=${delay_spread},
    % endif
        doppler_hz=${doppler_hz},
        tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation},
    % endif
        hold=${hold}, seed=${seed}, response_interval=${response_interval})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_snr_db, ${snr_db})
  - spacetime.grc.follow(self.${id}.set_doppler_hz, ${doppler_hz})
  - spacetime.grc.follow(self.${id}.set_delay_spread, ${delay_spread})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/multipath_channel.h>', '#include <iostream>']
  declarations: gr::spacetime::multipath_channel::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make_from_settings(id, 'multipath_settings', 'response_interval')}
  callbacks:
  - <%! from gnuradio.spacetime.grc import cpp %>${cpp.callbacks(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Echoes between every pair of antennas, each fading by itself, and white Gaussian noise. Each link has mean power 1. SNR, Doppler and delay spread can change while the flowgraph runs.

  Profile: 3GPP's TDL-A, B and C or an exponential decay, scaled to the delay spread; LTE's EPA, EVA and ETU; paths of your own; or measured frequency responses.
  Transmit antennas: 1 to 4. Receive antennas: 1 to 8.
  Sample rate: of the streams. Delays need not be whole samples, and may reach 4,096 of them.
  Delay spread: RMS, in seconds. An office has about 100e-9.
  Delays, Powers: one of each for every path. The powers are scaled to sum to 1.
  Doppler: the largest shift, up to 1% of the sample rate, with Clarke's spectrum. Walking at 2.4 GHz gives 10 Hz.
  SNR: a total transmit power of 1 over the noise in a sample. After a packet transmitter, use packet_format.channel_snr_db(Es/N0). float('inf') adds no noise.
  Hold: draw an independent channel, or take the file's next, every so many samples; 0 for never.
  Transmit correlation, Receive correlation: of neighbouring antennas, from -1 to 1. Antennas n apart have its n-th power.
  File: complex responses in a .npy, .npz, .mat or raw complex float32 file, a matrix for each tone, replayed in a loop from First response on. NAME:VARIABLE picks one of several arrays.
  File's power: unless it is normalised, its mean power adds to the SNR.
  File's axes: their order, as in rx,tx,tone,time. Empty means that tone, tx and rx come last; a .mat file needs it.
  File's transmit antennas, File's receive antennas: the size of a raw file's matrices; 0 for the link's own.
  File's tones, Tone spacing: the tones rise, and are centred on the carrier. An even number leaves the carrier's own out, as Wi-Fi cards do.
  Response interval: samples between messages on the response port.
  Seed: the same seed gives the same fading and noise.

  tx, rx: one stream per antenna. The first path comes out 11 samples late, and tags with it.
  response: the true frequency response as a PDU, 128 points for each link, for a plot.

file_format: 1

id: spacetime_rayleigh_channel
label: Rayleigh MIMO Channel (STBC, Alamouti)
category: '[Space-Time]/Channel'
flags: [python, cpp]

parameters:
- id: gains
  label: Gains
  dtype: enum
  options: [random, file]
  option_labels: [Random fading, From a file]
  hide: part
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
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20.0'
- id: doppler
  label: Doppler (fD·Ts)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if gains == 'random' else 'all' }
- id: hold
  label: Hold (symbols)
  dtype: int
  default: '0'
- id: k_factor
  label: Rician K
  dtype: real
  default: '0.0'
  hide: ${ 'all' if gains == 'file' else 'none' if k_factor else 'part' }
- id: tx_correlation
  label: Transmit correlation
  dtype: real
  default: '0.0'
  hide: ${ 'all' if gains == 'file' else 'none' if tx_correlation else 'part' }
- id: rx_correlation
  label: Receive correlation
  dtype: real
  default: '0.0'
  hide: ${ 'all' if gains == 'file' else 'none' if rx_correlation else 'part' }
- id: file
  label: File
  dtype: file_open
  hide: ${ 'none' if gains == 'file' else 'all' }
- id: normalise
  label: File's power
  dtype: enum
  options: [None, 'True', 'False']
  option_labels: [Warn if far from 1, Normalise to 1, Keep]
  hide: ${ 'part' if gains == 'file' else 'all' }
- id: file_axes
  label: File's axes
  dtype: string
  hide: ${ 'part' if gains == 'file' else 'all' }
- id: file_tx
  label: File's transmit antennas
  dtype: int
  default: '0'
  hide: ${ 'part' if gains == 'file' else 'all' }
- id: file_rx
  label: File's receive antennas
  dtype: int
  default: '0'
  hide: ${ 'part' if gains == 'file' else 'all' }
- id: file_start
  label: First matrix
  dtype: int
  default: '0'
  hide: ${ 'part' if gains == 'file' else 'all' }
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
- label: gains
  dtype: complex
  vlen: ${ n_tx * n_rx }
  optional: true

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.rayleigh_channel(
        n_tx=${n_tx}, n_rx=${n_rx}, snr_db=${snr_db}, hold=${hold}, seed=${seed},
    % if gains == 'random':
        doppler=${doppler}, k_factor=${k_factor},
        tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation})
    % else:
        file=${file}, file_axes=${file_axes}, normalise=${normalise},
        file_tx=${file_tx}, file_rx=${file_rx}, file_start=${file_start})
    % endif
  callbacks:
  - spacetime.grc.follow(self.${id}.set_snr_db, ${snr_db})
  - spacetime.grc.follow(self.${id}.set_doppler, ${doppler})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/rayleigh_channel.h>', '#include <iostream>']
  declarations: gr::spacetime::rayleigh_channel::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make_from_settings(id, 'channel_settings')}
  callbacks:
  - <%! from gnuradio.spacetime.grc import cpp %>${cpp.callbacks(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Flat fading between every pair of antennas, and white Gaussian noise. Each link has mean power 1. SNR and Doppler can change while the flowgraph runs.

  Gains: random fading, or measured matrices from a file.
  Transmit antennas: 1 to 4. Receive antennas: 1 to 8.
  SNR: Es/N0 per receive antenna in dB, for a total transmit power of 1. After a packet transmitter, use packet_format.channel_snr_db(Es/N0). float('inf') adds no noise.
  Doppler: the largest Doppler shift in cycles per symbol, from 0 to 0.5, with Clarke's spectrum. 100 Hz at 100,000 symbols per second is 0.001.
  Hold: draw an independent channel, or take the file's next, every so many symbols; 0 for never. After an encoder, frame.symbols and no Doppler give quasi-static fading. For a channel that moves smoothly, and after a packet transmitter, use 0 and a Doppler. With neither, the channel is one fixed draw.
  Rician K: line-of-sight power over scattered power, as a ratio and not in dB.
  Transmit correlation, Receive correlation: of neighbouring antennas, from -1 to 1. Antennas n apart have its n-th power.
  File: complex matrices in a .npy, .npz, .mat or raw complex float32 file, replayed in a loop from First matrix on. NAME:VARIABLE picks one of several arrays.
  File's power: unless it is normalised, its mean power adds to the SNR.
  File's axes: their order, as in rx,tx,time. Empty means that tx and rx come last; a .mat file needs it.
  File's transmit antennas, File's receive antennas: the size of a raw file's matrices; 0 for the link's own. A smaller link uses the first antennas.
  Seed: the same seed gives the same fading and noise.

  tx, rx: one stream per antenna, one sample per symbol.
  gains: the true channel, for the Coherent Decoder or a plot: a vector per symbol, receive antenna fastest.

file_format: 1

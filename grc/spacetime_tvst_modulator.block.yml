id: spacetime_tvst_modulator
label: TVST Modulator (MIMO, STBC, Alamouti)
category: '[Space-Time]/Coding'
flags: [python, cpp]

parameters:
- id: frame
  label: Frame format
  dtype: raw
  default: frame
  hide: part
- id: omega0
  label: TVST rate (rad/block)
  dtype: real
  default: '0.0'
- id: doppler
  label: Check at Doppler (fD·Ts)
  dtype: raw
  default: None
  hide: ${ 'part' if doppler is None else 'none' }

# While the frame format is in error every port stays, or GRC would delete its wires.
inputs:
- label: in
  dtype: complex
  multiplicity: ${ getattr(frame, 'n_tx', 4) }

outputs:
- label: tx
  dtype: complex
  multiplicity: ${ getattr(frame, 'n_tx', 4) }

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: spacetime.tvst_modulator(${frame}, omega0=${omega0}, doppler=${doppler})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_omega0, ${omega0})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/tvst_modulator.h>', '#include <iostream>']
  declarations: gr::spacetime::tvst_modulator::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make(id)}
  callbacks:
  - <%! from gnuradio.spacetime.grc import cpp %>${cpp.callbacks(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Rad and Gazor's time-varying space-time coding: turns antenna m of block k by m * k * omega0 radians, so that a receiver can tell the antennas apart. It follows the encoder, and costs no power or bandwidth. Give the decoder the same rate.

  Frame format: the variable that the encoder uses. Its code sets the number of ports.
  TVST rate: omega0, in radians per code block; 0 for none, which is every block's default. 0.3 suits slow fading. A change while running takes effect at the next frame. Use 5 times the Doppler shift per block or more, and stay clear of the angle between two constellation points (1.57 for QPSK), at which a swap cannot be seen.
  Check at Doppler: None, or the largest Doppler shift in cycles per symbol. With wd = 2 pi * Doppler * symbols per block, the rate must then be 0, or from 2 wd to (pi - wd) / antennas.

  in, tx: one stream per transmit antenna, one sample per symbol. Tags pass through. Frames are counted from the start of the stream, and a packet_len tag realigns them.

file_format: 1

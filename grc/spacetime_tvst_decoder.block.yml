# Written by `./run describe`. Edit decoders/tvst.yaml, or the options.
id: spacetime_tvst_decoder
label: TVST Decoder (MIMO, STBC, Alamouti)
category: '[Space-Time]/Decoders'
flags:
- python
- cpp
parameters:
- id: frame
  label: Frame format
  dtype: raw
  default: frame
  hide: part
- id: n_rx
  label: Receive antennas
  dtype: int
  default: '2'
- id: outputs
  label: Outputs
  dtype: enum
  default: '1'
  options:
  - '1'
  - '2'
  - '3'
  - '4'
  option_labels:
  - Payload
  - Also soft symbols
  - Also channel
  - Also SNR
  hide: part
- id: omega0
  label: TVST rate (rad/block)
  dtype: real
  default: '0.0'
- id: doppler
  label: Doppler (fD·Ts)
  dtype: real
  default: '0.0008'
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20.0'
- id: mu
  label: Step size mu
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'part' if mu == 0.0 else 'none' }
- id: eta
  label: Gain drift eta
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'part' if eta == 0.0 else 'none' }
- id: velocity
  label: Track velocity
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
- id: velocity_eta
  label: Velocity drift
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'part' if velocity_eta == 0.0 else 'none' }
- id: soft
  label: Soft detection
  category: Advanced
  dtype: bool
  default: 'True'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if soft == True else 'none' }
- id: carry
  label: Carry over frames
  category: Advanced
  dtype: bool
  default: 'True'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if carry == True else 'none' }
- id: unswap
  label: Unswap
  category: Advanced
  dtype: bool
  default: 'True'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if unswap == True else 'none' }
- id: kernel
  label: Kernel
  category: Advanced
  dtype: enum
  default: '''auto'''
  options:
  - '''auto'''
  - '''fused'''
  - '''volk'''
  - '''avx512'''
  - '''avx2'''
  - '''sse4'''
  - '''neon'''
  - '''scalar'''
  option_labels:
  - auto
  - fused
  - volk
  - avx512
  - avx2
  - sse4
  - neon
  - scalar
  hide: ${ 'part' if kernel == "'auto'" else 'none' }
inputs:
- label: rx
  dtype: complex
  multiplicity: ${ n_rx if n_rx in range(1, 9) else 8 }
outputs:
- label: payload
  dtype: byte
- label: soft
  dtype: complex
  hide: ${ int(outputs) < 2 }
- label: channel
  dtype: complex
  vlen: ${ frame.n_tx * n_rx }
  hide: ${ int(outputs) < 3 }
- label: snr
  dtype: float
  hide: ${ int(outputs) < 4 }
asserts:
- ${ spacetime.grc.check(locals()) }
templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.tvst_decoder(
        ${frame},
        n_rx=${n_rx},
        omega0=${omega0},
        doppler=${doppler},
        snr_db=${snr_db},
        mu=${mu},
        eta=${eta},
        velocity=${velocity},
        velocity_eta=${velocity_eta},
        soft=${soft},
        carry=${carry},
        unswap=${unswap},
        kernel=${kernel})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_omega0, ${omega0})
  - spacetime.grc.follow(self.${id}.set_doppler, ${doppler})
  - spacetime.grc.follow(self.${id}.set_snr_db, ${snr_db})
  - spacetime.grc.follow(self.${id}.set_mu, ${mu})
  - spacetime.grc.follow(self.${id}.set_eta, ${eta})
  - spacetime.grc.follow(self.${id}.set_velocity, ${velocity})
  - spacetime.grc.follow(self.${id}.set_velocity_eta, ${velocity_eta})
  - spacetime.grc.follow(self.${id}.set_soft, ${soft})
  - spacetime.grc.follow(self.${id}.set_carry, ${carry})
  - spacetime.grc.follow(self.${id}.set_unswap, ${unswap})
cpp_templates:
  includes:
  - '#include <gnuradio/spacetime/decoder.h>'
  - '#include <iostream>'
  declarations: gr::spacetime::decoder::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make_decoder(id)}
  callbacks:
  - <%! from gnuradio.spacetime.grc import cpp %>${cpp.callbacks(id)}
  link:
  - gnuradio::gnuradio-spacetime
  packages:
  - gnuradio-spacetime
documentation: |-
  Rad and Gazor's MAP detector with a Bayesian channel tracker, for orthogonal block codes. After a deep fade a tracker can settle on swapped antennas or turned phases. The TVST modulator cures the swap, and a differential frame the phases. It needs pilots or a differential frame, and works best with both.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  TVST rate: The TVST modulator's rate: 0, or within tvst_omega0_range(frame, doppler). Within ±π rad/block. It can change while running.
  Doppler: What the tracker is tuned for. A rough value will do. From 0 to 0.5 fD·Ts. It can change while running.
  SNR: What the tracker is tuned for. A rough value will do. From -100 to 100 dB. It can change while running.
  Step size mu: The tracker's step size; 0 for 1 / noise power, the Bayesian update. From 0 to 1e+10. It can change while running.
  Gain drift eta: The variance of a gain's change per block, for links of mean power 1; 0 derives it from Doppler and SNR. From 0 to 1000. It can change while running.
  Track velocity: Track each gain's rate of change too. It makes fewer errors, at the same speed. It can change while running.
  Velocity drift: The variance of that rate's change per block; 0 derives it. From 0 to 1000. It can change while running.
  Soft detection: In a differential frame, weigh every pair of successive symbols, and not only the two decisions. It can change while running.
  Carry over frames: Track from one frame into the next. A pilot block that contradicts the tracker restarts it either way. It can change while running.
  Unswap: With TVST and a differential frame, try swapped antennas wherever the tracker fits badly. The paper's tracker does not, and can stay swapped for thousands of blocks. It can change while running.
  Kernel: The arithmetic: VOLK's general path, or a fused kernel for the best or a named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512, avx2, sse4, neon, scalar.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.
file_format: 1

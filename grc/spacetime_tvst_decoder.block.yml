id: spacetime_tvst_decoder
label: TVST Decoder
category: '[Space-Time]/Decoders'
flags: [python]

parameters:
- id: frame
  label: Frame format
  dtype: raw
  default: frame
  hide: part
- id: n_rx
  label: Receive antennas
  dtype: int
  default: '1'
- id: outputs
  label: Outputs
  dtype: enum
  default: '1'
  options: ['1', '2', '3', '4']
  option_labels: [Payload, Also soft symbols, Also channel, Also SNR]
  hide: part
- id: omega0
  label: TVST rate (rad/block)
  dtype: real
  default: '0.3'
- id: doppler
  label: Doppler (fD·Ts)
  dtype: real
  default: '0.0008'
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20.0'
- id: velocity
  label: Track velocity
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: mu
  label: Step size mu
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'none' if mu else 'part' }
- id: eta
  label: Gain drift eta
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'none' if eta else 'part' }
- id: velocity_eta
  label: Velocity drift
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'none' if velocity_eta else 'part' if velocity else 'all' }
- id: soft
  label: Soft detection
  category: Advanced
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if soft else 'none' }
- id: carry
  label: Carry over frames
  category: Advanced
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if carry else 'none' }
- id: unswap
  label: Unswap
  category: Advanced
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if unswap else 'none' }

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
- ${ 1 <= n_rx <= 8 }
- ${ 'tvst' in spacetime.decoder_names(frame) }
- ${ 0 <= doppler <= 0.5 }
- ${ omega0 == 0 or abs(omega0) >= spacetime.tvst_omega0_range(frame, doppler)[0] }
- ${ omega0 == 0 or abs(omega0) <= spacetime.tvst_omega0_range(frame, doppler)[1] }
- ${ -100 <= snr_db <= 100 }
- ${ 0 <= mu <= 1e10 }
- ${ 0 <= eta <= 1000 }
- ${ 0 <= velocity_eta <= 1000 }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.tvst_decoder(
        ${frame}, n_rx=${n_rx}, omega0=${omega0}, doppler=${doppler}, snr_db=${snr_db},
        mu=${mu}, eta=${eta}, velocity=${velocity}, velocity_eta=${velocity_eta},
        soft=${soft}, carry=${carry}, unswap=${unswap})
  callbacks:
  - set_option('omega0', ${omega0})
  - set_option('doppler', ${doppler})
  - set_option('snr_db', ${snr_db})
  - set_option('mu', ${mu})
  - set_option('eta', ${eta})
  - set_option('velocity', ${velocity})
  - set_option('velocity_eta', ${velocity_eta})
  - set_option('soft', ${soft})
  - set_option('carry', ${carry})
  - set_option('unswap', ${unswap})

documentation: |-
  Rad and Gazor's MAP detector with a Bayesian channel tracker. After a deep fade a tracker can settle on swapped antennas or turned phases. The TVST Modulator cures the swap, and a differential frame the phases. Every field from TVST rate on can change while running.

  Frame format: the variable that the encoder uses, with an alamouti-* or ostbc4-* code. It needs pilots or Differential, and works best with both: without a pilot block, the first block of each frame is a guess.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  TVST rate: that of the TVST Modulator, in radians per code block; 0 without one. Its range is the modulator's.
  Doppler (cycles per symbol) and SNR (Es/N0 per receive antenna, in dB): what the tracker is tuned for. Rough values will do.
  Track velocity: also follow each gain's rate of change. It makes fewer errors, at the same speed.
  Step size mu: 0 for 1 / noise power, the Bayesian update.
  Gain drift eta: the variance of a gain's change per block, for links of mean power 1; 0 to derive it from Doppler and SNR. Velocity drift: the same for its rate of change.
  Soft detection: in a differential frame, weigh every pair of successive symbols, and not only the two decisions.
  Carry over frames: track from one frame into the next. A pilot block that contradicts the tracker restarts it either way.
  Unswap: with TVST and a differential frame, try swapped antennas wherever the tracker fits badly. No gives the paper's tracker, which can stay swapped for thousands of blocks.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas with the predicted channel, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB. Prediction error counts as noise.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.

file_format: 1

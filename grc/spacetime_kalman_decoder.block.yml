id: spacetime_kalman_decoder
label: Kalman Decoder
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
  default: '2'
- id: outputs
  label: Outputs
  dtype: enum
  default: '1'
  options: ['1', '2', '3', '4']
  option_labels: [Payload, Also soft symbols, Also channel, Also SNR]
  hide: part
- id: doppler
  label: Doppler (fD·Ts)
  dtype: raw
  default: None
- id: snr_db
  label: SNR (dB)
  dtype: raw
  default: None
- id: log_det
  label: Metric
  category: Advanced
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [As in the paper, With log det]
  hide: part
- id: parallel_blocks
  label: Parallel filters (blocks)
  category: Advanced
  dtype: int
  default: '12'
  hide: part
- id: omega0
  label: TVST rate (rad/block)
  category: Advanced
  dtype: real
  default: '0.0'
  hide: ${ 'none' if omega0 else 'part' }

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
- ${ frame.code.family != 'trellis' }
- ${ doppler is None or 0 <= doppler <= 0.1 }
- ${ snr_db is None or -20 <= snr_db <= 100 }
- ${ 0 <= parallel_blocks <= 1024 }
- ${ abs(omega0) <= 3.141592653589793 }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.kalman_decoder(
        ${frame},
        n_rx=${n_rx},
        doppler=${doppler},
        snr_db=${snr_db},
        omega0=${omega0},
        log_det=${log_det},
        parallel_blocks=${parallel_blocks})
  callbacks:
  - set_doppler(${doppler})
  - set_snr_db(${snr_db})
  - set_option('omega0', ${omega0})

documentation: |-
  Lam, Plataniotis and Pasupathy's matrix Kalman filter: it predicts a fading channel, decides each code block against the prediction, and learns from that block. It takes any code but a trellis code.

  The frame must fix the channel's rotation: with a pilot block, or an asym-*, sm-* or differential code. Otherwise half the bits are wrong. A deep fade can turn the channel until the next pilot or frame, so give long frames a pilot period.

  Frame format: the variable that the encoder uses.
  Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
  Outputs: how many show. End any that you do not need in a Null Sink.
  Doppler: the largest Doppler shift times the symbol period, 0 to 0.1. None estimates it from the signal. It can change while running.
  SNR: mean Es/N0 per receive antenna in dB, -20 to 100. None estimates it from the signal. It can change while running.
  Metric: the paper's normalised innovation, alone or with log det of its covariance. The two differ only where blocks differ in energy, as in 16-QAM.
  Parallel filters: where several values fit a block about as well, each gets a filter of its own for so many more blocks. That costs time at low SNR. 0 decides at once, as the paper does, which an asym-* code without a pilot cannot do.
  TVST rate: that of the TVST modulator, in radians per code block; 0 without one.

  payload: packed bytes, most significant bit first.
  soft: each symbol, combined over the antennas with the predicted channel, for a constellation sink.
  channel: per frame, the gains at its end, receive antenna fastest, at the scale of the input.
  snr: per frame, signal power over noise power in dB.

  Frames are counted from the start of the stream, and a packet_len tag realigns them. A frame that holds NaN, infinity or only zeros gives zeros, tagged bad_frame.

file_format: 1

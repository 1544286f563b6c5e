# `./run describe` makes the block definition from this and from the decoder's options.
label: BLP Decoder
n_rx: 1
fields:
  taps: {bare: true, option_labels: [Blind, Yule-Walker, Trained RLS, Two-block]}
  order: {when: taps != 'two-block'}
  degree: {when: taps == 'blind', default: 1}
  doppler: {when: taps == 'yule-walker', default: 0.02}
  snr_db: {when: taps == 'yule-walker', default: 20.0}
  forgetting: {when: taps == 'rls', label: Forgetting factor}
prominent: [taps, order, degree, doppler, snr_db, forgetting]
asserts:
- taps != 'blind' or degree < order
- taps != 'rls' or frame.pilot_blocks > order
# The trellis must fit: its states, its branches, and its decisions in one frame.
- >-
  2 ** (frame.code.block_bits * (0 if taps == 'two-block' else min(order, 4) - 1))
  * (frame.code.states if omega0 else 1)
  <= min(4096, 65536 >> frame.code.block_bits, 2**26 * frame.n_tx // frame.symbols)

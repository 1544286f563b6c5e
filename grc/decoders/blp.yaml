# `./run describe` makes the block definition from this and from the decoder's options.
label: BLP Decoder
fields:
  taps: {bare: true, option_labels: [Blind, Yule-Walker, Trained RLS, Two-block]}
  order: {when: taps != 'two-block'}
  degree: {when: taps == 'blind', default: 1}
  doppler: {when: taps == 'yule-walker', default: 0.02}
  snr_db: {when: taps == 'yule-walker', default: 20.0}
  forgetting: {when: taps == 'rls', label: Forgetting factor}
prominent: [taps, order, degree, doppler, snr_db, forgetting]

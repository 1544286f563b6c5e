# `./run describe` makes the block definition from this and from the decoder's options.
label: Kalman Decoder
fields:
  log_det: {label: Metric, dtype: enum, option_labels: [As in the paper, With log det]}
  parallel_blocks: {label: Parallel filters}
prominent: [doppler, snr_db]

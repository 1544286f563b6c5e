# `./run describe` makes the block definition from this and from the decoder's options.
label: EWD Decoder
fields:
  forgetting: {label: Forgetting factor}
  exact: {label: Metric, dtype: enum, option_labels: [As in the paper, Exact residual]}
  carry_weight: {label: Carry weight}
  initial_channel: {label: Initial channel}
prominent: [forgetting]
asserts:
- carry_weight is None or frame.pilot_blocks > 0 or carry_weight >= 0.01
- len(initial_channel) in (0, frame.n_tx * n_rx)
- len(initial_channel) == 0 or frame.pilot_blocks == 0 or bool(carry_weight)

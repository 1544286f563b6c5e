# `./run describe` makes the block definition from this and from the decoder's options.
label: EWD Decoder
fields:
  forgetting: {label: Forgetting factor}
  exact: {label: Metric, dtype: enum, option_labels: [As in the paper, Exact residual]}
  carry_weight: {label: Carry weight}
  initial_channel: {label: Initial channel}
prominent: [forgetting]

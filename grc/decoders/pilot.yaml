# `./run describe` makes the block definition from this and from the decoder's options.
label: Pilot Decoder
fields:
  interpolation: {label: Between pilots, option_labels: [Interpolate, Hold the latest, Average all]}

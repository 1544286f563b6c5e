# `./run describe` makes the block definition from this and from the decoder's options.
label: ZF Decoder
note: With Known channel, connect the channel input to the true-channel output of the channel block.
channel_input: known_channel
fields:
  interpolation:
    label: Between pilots
    option_labels: [Interpolate, Hold the latest, Average all]
    when: not known_channel
prominent: [known_channel]

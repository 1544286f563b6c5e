# `./run describe` makes the block definition from this and from the decoder's options.
label: Coherent Decoder
note: Connect the channel input to the true-channel output of the channel block.
fields:
  noise_power: {when: int(outputs) == 5}
prominent: [noise_power]

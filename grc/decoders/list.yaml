# `./run describe` makes the block definition from this and from the decoder's options.
label: List Decoder
prominent: [survivors]

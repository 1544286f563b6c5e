# `./run describe` makes the block definition from this and from the decoder's options.
label: TVST Decoder
fields:
  velocity: {label: Track velocity}
  mu: {label: Step size mu}
  eta: {label: Gain drift eta}
  velocity_eta: {label: Velocity drift}
  soft: {label: Soft detection}
  carry: {label: Carry over frames}
prominent: [omega0, doppler, snr_db, velocity]

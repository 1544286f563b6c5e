# `./run describe` makes the block definition from this and from the decoder's options.
label: TVST Decoder
n_rx: 1
fields:
  omega0: {default: 0.3}
  velocity: {label: Track velocity}
  mu: {label: Step size mu}
  eta: {label: Gain drift eta}
  velocity_eta: {label: Velocity drift}
  soft: {label: Soft detection}
  carry: {label: Carry over frames}
prominent: [omega0, doppler, snr_db, velocity]
asserts:
- omega0 == 0 or abs(omega0) >= spacetime.tvst_omega0_range(frame, doppler)[0]
- omega0 == 0 or abs(omega0) <= spacetime.tvst_omega0_range(frame, doppler)[1]

"""Linear codes and a user's own cross both modems, with each decoder of theirs and FEC."""

import numpy as np
import pytest
from gnuradio import spacetime as st

GOLDEN = st.code("golden-qpsk")
CODES = [*map(st.code, ("golden-16qam", "blast2-64qam", "blast4-16qam", "alamouti-64qam",
                        "ostbc3-qpsk", "qostbc4-qpsk", "siso-16qam")),
         st.code.from_dispersion(*GOLDEN.dispersion(), "8psk", "own-linear"),
         st.code.from_codewords(GOLDEN.codewords()[5::16], "own-listed")]
FORMATS = {"single-carrier": lambda code, fec: st.packet_format(st.frame_format(code), fec=fec),
           "ofdm": lambda code, fec: st.ofdm_format(code, fec=fec)}


@pytest.mark.parametrize("waveform", FORMATS)
@pytest.mark.parametrize("code", CODES, ids=lambda code: code.name)
def test_a_packet_crosses(code, waveform):
    random, packet = np.random.default_rng(1), bytes(range(200))
    gains = np.linalg.qr(random.standard_normal((code.n_tx, code.n_tx, 2)) @ [1, 1j])[0]
    decoders = ["list", "zf", "mmse", "sphere"] if code.is_linear else ["list", "pilot"]
    for fec in ("ldpc-3/4", "conv-1/2"):
        format = FORMATS[waveform](code, fec)
        burst = np.pad(st.packet_transmitter(format).modulate(packet), ((0, 0), (500, 500)))
        noise = random.standard_normal((*burst.shape, 2)) @ [1, 1j]
        heard = (np.sqrt(code.n_tx) * gains @ burst
                 + noise * np.sqrt(10 ** (-format.channel_snr_db(26) / 10) / 2))
        for decoder in decoders:
            receiver = st.packet_receiver(format, code.n_tx, decoder)
            found = receiver.push(heard) + receiver.flush()
            assert [(each.payload, each.crc_ok) for each in found] == [(packet, True)], decoder

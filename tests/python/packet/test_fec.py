"""Error correction through the whole modem."""

import json

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime import cli
from scipy.stats import norm

CODED = st.packet_format.fec_names()[1:]
FRAME = st.frame_format(st.code("alamouti-qpsk"))


def heard(format, packet, snr_db, random, sequence=0):
    """Through orthogonal links of gain 1, to as many antennas as send."""
    burst = st.packet_transmitter(format).modulate(packet, sequence)
    noise = random.standard_normal((*burst.shape, 2)) @ [1, 1j]
    return (np.fft.fft(burst, axis=0)
            + noise * np.sqrt(10 ** (-format.channel_snr_db(snr_db) / 10) / 2))


def test_one_receiver_takes_every_outer_code_untold():
    random, receiver = np.random.default_rng(1), st.packet_receiver(st.packet_format(FRAME))
    for fec in st.packet_format.fec_names() * 2:
        for size in (1, 4096, int(random.integers(2, 600))):
            packet = random.bytes(size)
            (found,) = receiver.push(heard(st.packet_format(FRAME, fec=fec), packet, 20, random))
            assert (found.payload, found.crc_ok, found.fec) == (packet, True, fec)


def test_an_unknown_name_is_refused_with_the_nearest():
    with pytest.raises(ValueError, match="fec.*ldpc-1/2"):
        st.packet_format(FRAME, fec="ldpc1/2")
    assert st.packet_format(FRAME, fec="LDPC-3/4").fec == "ldpc-3/4"


@pytest.mark.parametrize("name", st.code.names())
def test_every_code_and_decoder_carries_every_outer_code(name):
    frame, random = st.frame_format(st.code(name), design_mse=1), np.random.default_rng(1)
    uncoded = st.packet_format(frame)
    carried = 0
    for decoder in sorted(set(st.decoder_names(frame)) - {"coherent"}):
        receiver = st.packet_receiver(uncoded, frame.n_tx, decoder)

        def arrives(fec):
            burst = heard(st.packet_format(frame, fec=fec), b"fec" * 20, 30, random)
            return [each.crc_ok for each in receiver.push(burst) + receiver.flush()] == [True]

        if arrives("none"):
            assert [fec for fec in CODED if not arrives(fec)] == [], decoder
            carried += 1
    assert carried >= 1


# On hard decisions this code fails at 8% bit errors.
@pytest.mark.parametrize("decoder, options", [("list", {}), ("kalman", {"doppler": 1e-4}),
                                              ("glrt", {}), ("pilot", {})])
def test_decoders_are_read_softly(decoder, options):
    frame = st.frame_format(st.code("alamouti-qpsk"), 64, pilot_blocks=16)
    format, random = st.packet_format(frame, fec="ldpc-1/2"), np.random.default_rng(1)
    receiver = st.packet_receiver(format, 2, decoder, **options)
    packets = [each for _ in range(10)
               for each in receiver.push(heard(format, random.bytes(480), -0.1, random))]
    sound = [each.corrected_bits / each.coded_bits for each in packets if each.crc_ok]
    assert len(sound) >= 5 and np.mean(sound) > 0.08


@pytest.mark.parametrize("fec", CODED)
def test_corrected_bits_are_those_of_theory(fec):
    frame = st.frame_format(st.code("alamouti-qpsk"), 128, pilot_blocks=16)
    format, random = st.packet_format(frame, fec=fec), np.random.default_rng(1)
    (packet,) = st.packet_receiver(format).push(heard(format, random.bytes(4000), 5, random))
    expected = packet.coded_bits * norm.sf(np.sqrt(2 * 10**0.5))
    assert packet.crc_ok and packet.coded_bits == 8 * 128 * format.frames(4000)
    # Three standard deviations, and 0.3 dB for the receiver's estimates.
    assert 0.8 * expected < packet.corrected_bits < 1.5 * expected


def test_a_file_is_sent_with_it_and_received_untold(tmp_path):
    source, recording, copy = tmp_path / "file", tmp_path / "air.sigmf-meta", tmp_path / "copy"
    source.write_bytes(np.random.default_rng(1).bytes(3000))
    assert cli.main(["send", str(source), "--to", str(recording), "--fec", "LDPC-3/4"]) == 0
    document = json.loads(recording.read_text())
    assert document["global"].pop("spacetime:fec") == "ldpc-3/4"
    recording.write_text(json.dumps(document))
    samples = np.memmap(recording.with_suffix(".sigmf-data"), np.complex64, "r+")
    samples[8000:8400] = 0
    samples.flush()
    assert cli.main(["receive", str(recording), "--out", str(copy)]) == 0
    assert copy.read_bytes() == source.read_bytes()


@pytest.mark.parametrize("omega0", [0, 0.3])
def test_blind_prediction_is_read_softly(omega0):
    format = st.packet_format(st.frame_format(st.code("diff-alamouti-qpsk")), 2, omega0=omega0,
                              fec="ldpc-1/2")
    random, receiver = np.random.default_rng(1), st.packet_receiver(format, 2, "blp")
    packets = [each for _ in range(10)
               for each in receiver.push(heard(format, random.bytes(480), 6, random))]
    sound = [each.corrected_bits / each.coded_bits for each in packets if each.crc_ok]
    assert len(sound) >= 8 and np.mean(sound) > 0.085

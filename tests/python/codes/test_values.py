"""Codes and formats compare equal, hash, pickle and copy; and a name serves as a code."""

import copy
import pickle

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.support import values
from gnuradio.spacetime.support.signatures import constructor_arguments

UNIT = np.eye(4).reshape(4, 2, 2)
# All are called "custom", and each differs from its neighbour in one detail.
OWN_CODES = [
    lambda: st.code.from_generators("02 20 | 01 10", 4),
    lambda: st.code.from_generators("02 20 | 01 11", 4),
    lambda: st.code.from_table([1, -1j], [[0, 1], [0, 1]], [[[0], [1]], [[1], [0]]]),
    lambda: st.code.from_table([1, -1.001j], [[0, 1], [0, 1]], [[[0], [1]], [[1], [0]]]),
    lambda: st.code.from_cyclic_group(16, [1, 7]),
    lambda: st.code.from_cyclic_group(16, [1, 5]),
    lambda: st.code.asymmetric_from_cyclic_group(16, [1, 5]),
    lambda: st.code.from_codewords([np.eye(2), -np.eye(2)]),
    lambda: st.code.from_dispersion(UNIT, UNIT, "64qam"),
    lambda: st.code.from_dispersion(UNIT, -UNIT, "64qam"),
    lambda: st.code.from_generators("02 20 | 01 11", 4, "tsc-qpsk-4"),  # not the catalogue's
]
# Another value than the default for each argument.
OTHER = dict(code="alamouti-bpsk", frame=st.frame_format("alamouti-qpsk", 8), payload_bytes=5,
             pilot_blocks=2, pilot_gain_db=-1.5, differential=True, pilot_period=4,
             design_doppler=0.01, design_snr_db=9.0, design_mse=0.1, samples_per_symbol=2,
             rolloff=0.5, omega0=0.3, fec="conv-3/4", fft_size=128, prefix=8, training_period=12)
FIRST = dict(code="alamouti-qpsk", frame=st.frame_format("alamouti-qpsk"))


def sent(code):
    return st.encode(st.frame_format(code, 32), bytes(range(100, 132)))


def twins(value):
    pickled = (pickle.dumps(value, each) for each in (0, pickle.HIGHEST_PROTOCOL))
    return [*map(pickle.loads, pickled), copy.copy(value), copy.deepcopy([value])[0]]


def test_each_code_equals_only_its_own_copies():
    def every_code():
        return [*map(st.code, st.code.names()), *(make() for make in OWN_CODES)]

    codes = every_code()
    assert codes == every_code() and len({*codes, *every_code()}) == len(codes)
    for code in codes:
        for twin in twins(code):
            assert twin == code and not twin != code and (sent(twin) == sent(code)).all()
    assert st.code("Alamouti-QPSK") == st.code("alamouti-qpsk") != "alamouti-qpsk"


def test_a_whole_definition_is_restored():
    for name in st.code.names():
        state = st.spacetime_python._code_state(name)
        frame = st.frame_format(values.restored_code(1, state), 4, design_mse=0.1)
        assert (sent(frame.code) == sent(name)).all()
        assert st.decoder_names(frame) == st.decoder_names(st.frame_format(name, 4, design_mse=0.1))
    with pytest.raises(ValueError, match="format version 2; this release reads 1"):
        values.restored_code(2, state)


@pytest.mark.parametrize("kind", [st.frame_format, st.packet_format, st.ofdm_format])
def test_every_argument_of_a_format_counts_and_survives(kind):
    names = list(constructor_arguments(kind))
    usual = {names[0]: FIRST[names[0]]}
    formats = [kind(**usual), *(kind(**{**usual, name: OTHER[name]}) for name in names)]
    assert len({*formats, kind(**usual)}) == len(formats) > 5
    for each in formats:
        assert [*twins(each), eval(repr(each), vars(st))] == [each] * 5
    assert repr(formats[-1]).endswith(f"), {names[-1]}={OTHER[names[-1]]!r})")


@pytest.mark.parametrize("wrap", [lambda code: st.packet_format(st.frame_format(code)),
                                  st.ofdm_format])
def test_a_pickled_format_of_ones_own_code_receives_the_originals_burst(wrap):
    link = wrap(st.code.from_dispersion(UNIT, -UNIT, "qpsk"))
    receiver = st.packet_receiver(pickle.loads(pickle.dumps(link)), 2)
    packets = receiver.push(st.packet_transmitter(link).modulate(b"hello")) + receiver.flush()
    assert [(each.payload, each.crc_ok) for each in packets] == [(b"hello", True)]
    assert repr(packets[0]).startswith("<packet 0: 5 bytes, CRC sound, SNR ")


@pytest.mark.parametrize("use", [
    st.code, st.frame_format, st.ofdm_format, st.code_text,
    lambda code: repr(st.minimum_distances(code)), lambda code: st.ambiguities(code).tolist(),
    lambda code: st.kalman_mse(code, [0.001, 0.01], 10).tolist(),
    lambda code: st.kalman_ber(code, 2, 10, 0.01), lambda code: st.sweep(code).settings,
    lambda code: st.packet_sweep(code).settings,
])
def test_a_name_serves_as_a_code(use):
    assert use("Alamouti-QPSK") == use(st.code("alamouti-qpsk"))
    with pytest.raises(ValueError, match="Did you mean 'alamouti-qpsk'"):
        use("alamuti-qpsk")

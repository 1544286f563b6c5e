"""The channel as a block. Its statistics are tested in tests/channel."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st


def run(channel, sent, n_rx, tags=None, true_channel=True, cut=100000):
    top = gr.top_block()
    for tx, stream in enumerate(sent):
        top.connect(blocks.vector_source_c(stream, tags=tags[tx] if tags else []), (channel, tx))
    sinks = [blocks.vector_sink_c() for _ in range(n_rx)]
    if true_channel:
        sinks.append(blocks.vector_sink_c(len(sent) * n_rx))
    for port, sink in enumerate(sinks):
        top.connect((channel, port), sink)
    top.run(cut)
    return sinks


def symbols(n_tx, count):
    return np.exp(2j * np.pi * np.random.default_rng(0).random((n_tx, count)))


@pytest.mark.parametrize("n_tx, n_rx", [(1, 1), (2, 3), (4, 8)])
def test_the_true_channel_explains_the_output(n_tx, n_rx):
    sent = symbols(n_tx, 700)
    *antennas, channel = run(st.rayleigh_channel(n_tx, n_rx, np.inf, 0.01), sent, n_rx)
    gains = np.reshape(channel.data(), (-1, n_tx, n_rx))
    expected = np.einsum("tk,ktr->rk", sent, gains)
    assert np.allclose([antenna.data() for antenna in antennas], expected, atol=1e-5)


def test_output_is_the_same_with_any_buffers_and_ports():
    sent = symbols(2, 1500)
    whole = run(st.rayleigh_channel(2, 2, 10, 0.02, 100), sent, 2)
    pieces = run(st.rayleigh_channel(2, 2, 10, 0.02, 100), sent, 2, true_channel=False, cut=13)
    assert [sink.data() for sink in whole[:2]] == [sink.data() for sink in pieces]


def test_each_tag_reaches_each_antenna_once():
    def tag(offset, key, value):
        return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_long(value)))

    tags = [[tag(5, "both", 1), tag(9, "differs", 1)],
            [tag(2, "second", 1), tag(5, "both", 1), tag(9, "differs", 2)]]
    for antenna in run(st.rayleigh_channel(2, 3), symbols(2, 20), 3, tags, cut=4)[:3]:
        assert sorted((t.offset, str(t.key), pmt.to_long(t.value)) for t in antenna.tags()) == [
            (2, "second", 1), (5, "both", 1), (9, "differs", 1), (9, "differs", 2)]


@pytest.mark.parametrize("delay", [0, 7])
def test_a_declared_delay_moves_tags_as_in_a_stock_block(delay):
    tags = [gr.tag_utils.python_to_tag((at, pmt.intern("mark"), pmt.PMT_T)) for at in (0, 3, 4, 30)]
    places = []
    for block in (st.rayleigh_channel(1, 1), blocks.multiply_const_cc(1)):
        block.declare_sample_delay(delay)
        [sink] = run(block, symbols(1, 50), 1, [tags], true_channel=False, cut=4)
        places.append([tag.offset for tag in sink.tags()])
    assert places[0] == places[1] == [at + delay for at in (0, 3, 4, 30)]


def test_a_file_is_replayed_from_any_matrix_in_a_loop(tmp_path):
    matrices = symbols(5, 12).astype(np.complex64).reshape(5, 3, 4)
    path = tmp_path / "measured.cf32"
    matrices.tofile(path)
    channel = st.rayleigh_channel(2, 2, hold=3, file=path, file_tx=3, file_rx=4, file_start=8)
    gains = np.reshape(run(channel, symbols(2, 300), 2)[2].data(), (-1, 2, 2))
    assert np.array_equal(gains, matrices[(8 + np.arange(300) // 3) % 5, :2, :2])
    with pytest.raises(ValueError, match="doppler is 0.1; it must be 0"):
        channel.set_doppler(0.1)


@pytest.mark.parametrize("content, options, cause", [
    (None, {}, "No such file"),
    (b"", {}, "has 0 bytes"),
    (bytes(48), {}, "whole 2x2 matrices"),
    (bytes(32) + b"\xff" * 32, {}, "matrix 1 of"),
    (bytes(32), {"file_rx": 1}, "file_rx is 1"),
    (bytes(32), {"hold": 0}, "hold is 0"),
    (bytes(32), {"k_factor": 2}, "k_factor is 2"),
])
def test_a_wrong_file_is_refused(tmp_path, content, options, cause):
    path = tmp_path / "measured.cf32"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        st.rayleigh_channel(**{"hold": 1, "file": path, "normalise": False, **options})


@pytest.mark.parametrize("name, value", [
    ("n_tx", 5), ("n_rx", 0), ("snr_db", np.nan), ("doppler", 0.6), ("doppler", -0.1), ("hold", -1),
    ("seed", -1), ("k_factor", -1), ("tx_correlation", 1.5), ("rx_correlation", np.nan),
])
def test_wrong_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=f"{name} is {value}"):
        st.rayleigh_channel(**{name: value})


def test_a_refused_setting_leaves_the_old_one():
    channel = st.rayleigh_channel()
    channel.set_snr_db(7)
    channel.set_doppler(0.25)
    for setter in (channel.set_snr_db, channel.set_doppler):
        with pytest.raises(ValueError):
            setter(np.nan)
    assert (channel.snr_db(), channel.doppler()) == (7, 0.25)

"""A stored sweep, of frames or of packets, takes more points and a larger budget."""

import json

import manual
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.cli import main
from gnuradio.spacetime.sweeps import workers


def frames(budget, batch=None, **changes):
    settings = {"decoders": "pilot,glrt", "snr_db": [4, 8], "errors": 10**6, "warm_up": 2}
    return st.sweep("tsc-qpsk-4", max_frames=budget, batch_frames=batch, **{**settings, **changes})


def packets(budget, batch=None, **changes):
    settings = {"decoders": "pilot,glrt", "snr_db": [4, 8], "errors": 10**6, "fec": "none"}
    return st.packet_sweep("alamouti-qpsk", packet_bytes=12, samples_per_symbol=2,
                           max_packets=budget, batch_packets=batch, **{**settings, **changes})


EACH_KIND = pytest.mark.parametrize("kind", [frames, packets])


@pytest.fixture
def counted(tmp_path, monkeypatch):
    """The (point, batch) of all that is counted."""
    monkeypatch.chdir(tmp_path)
    asked, run = [], workers.run_batches

    def noted(settings, value, batches):
        asked.extend((value, each) for each in batches)
        return run(settings, value, batches)

    monkeypatch.setattr(workers, "run_batches", noted)
    return asked


@EACH_KIND
def test_an_extended_sweep_is_the_one_that_was_run_whole(kind, counted):
    kind(20).run("a")
    counted.clear()
    result = kind(30, snr_db=[4, 6, 8], decoders="glrt,pilot").run("a")
    assert sorted(counted) == [(value, batch) for value in (4, 6, 8)
                               for batch in range(0 if value == 6 else 10, 15)]
    assert result == st.load_sweep("a") == kind(30, 2, snr_db=[4, 6, 8]).run()


@EACH_KIND
def test_more_errors_can_be_asked_for(kind, counted):
    few = kind(40, 2, errors=3, snr_db=0).run("a")
    more = kind(40, errors=9, snr_db=0).run("a")
    assert few.points[0].frames < more.points[0].frames < 40
    assert more == kind(40, 2, errors=9, snr_db=0).run()


@EACH_KIND
def test_a_batch_that_was_cut_short_is_kept(kind, counted):
    kind(7, 5, snr_db=-40).run("a")
    counted.clear()
    [point] = kind(18, snr_db=-40).run("a").points
    assert point.frames == point.decoders["pilot"].failures == 18
    assert sorted(counted) == [(-40, 2), (-40, 3), (-40, 4)]


def test_only_the_points_named_are_counted_and_none_is_lost(counted):
    before = frames(20).run("a")
    after = frames(50, snr_db=[8, 12]).run("a")
    assert [(each.value, each.frames) for each in after.points] == [(4, 20), (8, 50), (12, 50)]
    assert after.points[0] == before.points[0] and after.finished
    counted.clear()
    assert frames(10).run("a") == after == st.load_sweep("a") and not counted


def test_a_single_doppler_joins_others(counted):
    first = frames(20, snr_db=8, doppler=0.002).run("a").points[0]
    frames(20, snr_db=8, doppler=[0.001, 0.002]).run("a")
    result = frames(20, snr_db=8, doppler=0.003).run("a")
    assert result.curve("glrt").x.tolist() == [0.001, 0.002, 0.003]
    assert result.points[1].decoders == first.decoders and len(counted) == 30


def test_a_single_delay_spread_joins_others(counted):
    for spreads in (1e-7, [1e-7, 2e-7], 5e-8):
        result = st.packet_sweep("alamouti-qpsk", waveform="ofdm", fec="none", packet_bytes=20,
                                 snr_db=20, delay_spread=spreads, max_packets=2).run("a")
    assert result.curve("list").x.tolist() == [5e-8, 1e-7, 2e-7] and len(counted) == 6
    assert result == st.load_sweep("a")


@pytest.mark.parametrize("changes, cause", [
    (dict(batch=5), "batch_frames is 2 there, 5 here"), (dict(decoders="pilot"), "decoders is"),
    (dict(snr_db=None, ebn0_db=[4, 8]), "axis is"), (dict(doppler=0.01), "doppler is 0.0 there"),
])
def test_what_would_spoil_the_counts_is_refused(changes, cause, counted):
    before = frames(20).run("a")
    with pytest.raises(ValueError, match=cause):
        frames(40, **changes).run("a")
    assert st.load_sweep("a") == before


def test_another_releases_counts_are_shown_but_not_added_to(counted, tmp_path):
    stored = json.loads((manual.ROOT / "tests/release/0.1/sweep.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps({**stored, "spacetime_version": "0.0.1"}))
    settings = dict(snr_db=[5, 10], channel_error=True, decoders="pilot,glrt:forgetting=0.9")
    assert len(st.sweep("alamouti-qpsk", 1, max_frames=200, **settings).run(".").points) == 3
    with pytest.raises(ValueError, match="0.0.1 began"):
        st.sweep("alamouti-qpsk", 1, max_frames=900, errors=500, **settings).run(".")


def test_the_command_extends_and_remarks_on_short_batches(counted, capsys):
    line = "ber --code tsc-qpsk-4 --decoder pilot --measure ber --errors 30 --quiet --out a"
    assert main(f"{line} --snr 0 --max-frames 10".split()) == 0
    assert main(f"{line} --snr 0,2".split()) == 0
    assert "warning: the stored sweep's batches of 1 are kept" in capsys.readouterr().err
    assert [each.decoders["pilot"].failures for each in st.load_sweep("a").points] == [30, 30]

"""Sweeps from Python: their counts against theory, their intervals, and their folders."""

import csv
import json
import math

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.sweeps import engine, intervals, plots
from gnuradio.spacetime.sweeps.notation import decoder_label, parse_values


def diversity_ber(snr_db, n_rx):
    """Coherent Alamouti BPSK in Rayleigh fading: Proakis's curve for 2 n_rx branches."""
    branches, snr = 2 * n_rx, 10 ** (snr_db / 10) / 2
    one = (1 - math.sqrt(snr / (1 + snr))) / 2
    return one**branches * sum(
        math.comb(branches - 1 + k, k) * (1 - one) ** k for k in range(branches)
    )


def small(**changes):
    settings = dict(decoders="pilot,glrt", snr_db=[8, 14], errors=60, max_frames=600)
    return st.sweep("tsc-qpsk-4", **{**settings, "batch_frames": 25, "warm_up": 2, **changes})


def test_rates_lie_on_the_closed_form():
    settings = dict(snr_db="-5:5:15", payload_bytes=2, errors=1000)
    curve = st.sweep("alamouti-bpsk", 1, "coherent", **settings).run().curve("coherent")
    theory = [diversity_ber(snr_db, 1) for snr_db in (-5, 0, 5, 10, 15)]
    assert (np.abs(curve.y - theory) < curve.high - curve.low).all()  # four standard errors
    assert (curve.high < 1.3 * curve.low).all()


@pytest.mark.parametrize(
    "channel", [dict(payload_bytes=16, max_frames=150), dict(payload_bytes=1, doppler=2e-4)]
)
def test_intervals_cover_the_truth_when_errors_cluster(channel):
    """In frames that share one fade, and under slow Doppler across many frames."""
    runs, covered, covered_if_independent = 100, 0, 0
    truth = diversity_ber(6, 1)
    for seed in range(runs):
        settings = {"max_frames": 2000, "errors": 10**6, "warm_up": 0, "seed": seed, **channel}
        result = st.sweep("alamouti-bpsk", 1, "coherent", snr_db=6, **settings).run(workers=1)
        rate = result.curve("coherent").at(6)
        covered += rate.low <= truth <= rate.high
        bits = result.points[0].frames * result.trials_per_frame["ber"]
        covered_if_independent += abs(rate.value - truth) < 1.96 * math.sqrt(truth / bits)
    assert covered >= 0.95 * runs - 3 * math.sqrt(0.95 * 0.05 * runs)
    assert covered_if_independent < 0.6 * runs


@pytest.mark.parametrize("wrong_frames", [2, 8, 40])
def test_intervals_allow_for_rare_slips_that_no_frame_has_shown(wrong_frames):
    """Nine wrong frames in ten have one wrong bit, and the tenth has half of its 320."""
    random, runs, frames = np.random.default_rng(1), 400, 10000
    truth = wrong_frames * (0.9 + 16) / frames / 320
    covered = 0
    for wrong in random.binomial(frames, wrong_frames / frames, runs):
        sizes = random.choice([1, 160], wrong, p=[0.9, 0.1])
        count = intervals.tally(sizes.sum(), np.sum(sizes**2), sizes.max(initial=0))
        rate = intervals.error_rate(count, 320 * frames, frames, frames, wrong)
        covered += rate.low <= truth <= rate.high
    assert covered >= 0.95 * runs - 3 * math.sqrt(0.95 * 0.05 * runs)


def test_symbols_are_counted_as_the_constellation_groups_bits():
    settings = dict(snr_db=-200, max_frames=400, errors=400)
    for name, label_bits in (("tsc-16qam-16", 4), ("alamouti-qpsk", 2)):
        result = st.sweep(name, 1, "coherent", **settings).run()
        rates = [result.curve("coherent", each).y[0] for each in ("ber", "ser", "fer")]
        assert rates == pytest.approx([0.5, 1 - 0.5**label_bits, 1], abs=0.012)


def test_the_pilots_channel_error_is_the_noise_power():
    planned = small(decoders="pilot", channel_error=True, max_frames=500, errors=500)
    curve = planned.run().curve("pilot", "mse")
    assert curve.y == pytest.approx(10 ** (-curve.x / 10), rel=4 / math.sqrt(500 * 4))


def test_a_point_without_errors_is_an_upper_bound(tmp_path):
    result = small(snr_db=60).run(tmp_path)
    bound = 1 - 0.025 ** (1 / 600)
    rate = result.curve("glrt").at(60)
    assert math.isnan(rate.value) and rate.high == pytest.approx(bound)
    assert f"<{bound:.1e}" in result.table() and "0.00e+00" not in result.table()
    row = next(csv.DictReader((tmp_path / "result.csv").open()))
    assert row["ber"] == "" and float(row["ber_high"]) == pytest.approx(bound, rel=1e-5)
    stored = json.loads((tmp_path / "result.json").read_text())
    assert stored["points"][0]["decoders"]["glrt"]["ber"]["value"] is None
    lines = plots.overlay([result], ["ber"]).axes[0].lines
    drawn = [line.get_ydata()[0] for line in lines if line.get_gid() == "bound"]
    assert drawn == pytest.approx([bound, bound])


def test_a_point_stops_on_errors_or_on_the_budget():
    noisy, clean = small(snr_db=[8, 30]).run().points
    fewest = min(counts.errors["fer"].errors for counts in noisy.decoders.values())
    assert 60 <= fewest < 60 + 25 and noisy.frames < 600 == clean.frames


@pytest.mark.parametrize("doppler", [0, 0.001])
def test_counts_depend_on_the_seed_alone(doppler, monkeypatch):
    planned = small(decoders=None, doppler=doppler, channel_error=True, max_frames=300)
    alone = planned.run(workers=1).points
    assert planned.run(workers=2).points == alone
    monkeypatch.setattr(engine, "TASK_SECONDS", 1e-9)
    assert planned.run(workers=7).points == alone
    assert small(seed=2).run().points != small().run().points


def test_a_decoder_sees_the_same_frames_in_any_company_and_range():
    def glrt_at_14(**changes):
        return small(errors=10**6, **changes).run().points[-1].decoders["glrt"]

    assert glrt_at_14() == glrt_at_14(decoders="glrt,coherent", snr_db=14)


def test_warm_up_frames_are_not_counted():
    point = small(snr_db=-200, warm_up=20, errors=10**6, max_frames=110).run().points[0]
    assert point.frames == point.decoders["glrt"].errors["fer"].errors == 110


def test_known_stands_for_each_points_truth():
    told = ["blp:taps=yule-walker:known", "blp:taps=yule-walker:doppler=0.03:snr_db=12"]
    settings = dict(snr_db=12, doppler=[0.001, 0.03], max_frames=100)
    planned = st.sweep("diff-alamouti-bpsk", 1, told, **settings)
    slow, fast = (list(each.decoders.values()) for each in planned.run().points)
    assert fast[0] == fast[1] and slow[0] != slow[1]


def test_ebn0_follows_the_codes_rate_and_omega0_reaches_the_decoders():
    decoders = "coherent,coherent:omega0=unknown"
    planned = st.sweep("alamouti-16qam", 2, decoders, ebn0_db=30, omega0=0.3, max_frames=50)
    point = planned.run().points[0]
    assert point.snr_db == pytest.approx(36.0206, abs=1e-4)
    assert point.decoders["coherent"].errors["ber"].errors == 0
    assert point.decoders["coherent:omega0=unknown"].errors["fer"].errors == 50


def test_a_frame_format_passes_on_every_argument():
    signature = st.frame_format.__init__.__doc__
    frame = st.frame_format(st.code("sm-alamouti-qpsk"), 5, 2, -1.0, False, 3, 0.01, 9.0, 0.2)
    stored = st.sweep(frame).settings["frame"]
    assert len(stored) == signature.count(" = ")
    assert list(stored.values()) == [5, 2, -1.0, False, 3, 0.01, 9.0, 0.2]


def test_measured_channels_are_replayed_and_must_not_change(tmp_path):
    path = tmp_path / "channels.cf32"
    np.array([[[1, 0], [0, 1]]], np.complex64).tofile(path)
    settings = dict(snr_db=3, channel_file=path, normalise=False, errors=10**6, max_frames=1000)
    result = st.sweep("alamouti-bpsk", 2, "coherent", **settings).run(tmp_path / "out")
    awgn = math.erfc(math.sqrt(10**0.3)) / 2
    assert result.curve("coherent").y[0] == pytest.approx(awgn, rel=4 / math.sqrt(128000 * awgn))
    np.array([[[1, 0], [0, 2]]], np.complex64).tofile(path)
    with pytest.raises(ValueError, match="the channel file differs"):
        st.sweep("alamouti-bpsk", 2, "coherent", **settings).run(tmp_path / "out")


def test_a_folder_refuses_other_settings_by_name_and_stays_whole(tmp_path):
    result = small().run(tmp_path)
    with pytest.raises(ValueError, match="seed is 1 there, 2 here; .*pilot_blocks is 1 there, 3"):
        small(seed=2, pilot_blocks=3).run(tmp_path)
    assert st.load_sweep(tmp_path) == result == small(decoders="PILOT, Glrt").run(tmp_path)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('"version": 1', '"version": 2', "format version 2.*reads version 1"),
        ('"version": 1', '"version": "1"', 'format version "1".*reads version 1'),
        ('"squares"', '"cubes"', "damaged: 'squares' is missing"),
        ('"n_rx"', '"n_tx"', "damaged: 'n_rx' is missing"),
        ('"cluster": "frame"', '"cluster": "Frame"', 'a cluster is "Frame"'),
        ('"axis": "snr_db"', '"axis": 4', "damaged"),
        ("]\n}", "", "not a sweep's JSON result"),
    ],
)
def test_a_newer_or_damaged_result_is_refused(tmp_path, old, new, message):
    small(max_frames=25).run(tmp_path)
    path = tmp_path / "result.json"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        st.load_sweep(path)


def test_crossing_interpolates_in_the_logarithm():
    rates = np.array([1e-1, 1e-2, 1e-4])
    curve = st.sweeps.curve("a", "snr_db", "ber", np.array([0, 2, 4]), rates, rates / 10, rates * 2)
    assert curve.crossing(1e-3) == pytest.approx((3, 2, 3 + math.log10(2)))
    assert math.isnan(curve.crossing(1e-6).value)


def test_notation():
    assert parse_values("snr", "-4:2:0,7") == [-4, -2, 0, 7]
    assert parse_values("snr", "0.3:-0.1:0") == [0, 0.1, 0.2, 0.3]
    assert decoder_label("BLP:Degree=1.0:order=3") == "blp:order=3:degree=1"
    assert decoder_label("blp:snr_db=known:doppler=KNOWN") == "blp:known"

"""Several codes or antenna counts in one command, and results as a notebook shows them."""

import csv
import io
import pickle
from pathlib import Path

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.cli import main
from matplotlib.image import imread

BER = "ber --snr 2,6 --max-frames 20 --warm-up 0 --measure ber --quiet"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(code="alamouti-qpsk", n_rx=2, decoders="list", **more):
    return st.sweep(code, n_rx, decoders, **{"snr_db": [2, 6], "max_frames": 20, **more}, warm_up=0)


def test_one_command_compares_codes_and_antennas_and_takes_more_later(capsys):
    assert main(f"{BER} --code alamouti-qpsk --rx 1,2 --out a".split()) == 0
    kept = Path("a/alamouti-qpsk_rx1/result.json").stat().st_mtime_ns
    codes = "alamouti-qpsk,TSC-QPSK-4,tsc-qpsk-4"
    assert main(f"{BER} --code {codes} --rx 1:2 --out a --format svg".split()) == 0
    assert Path("a/alamouti-qpsk_rx1/result.json").stat().st_mtime_ns == kept
    printed, rows = capsys.readouterr().out, list(csv.DictReader(open("a/comparison.csv")))
    assert main("plot a --out again.svg".split()) == 0
    assert len(rows) == 8
    for code in ("alamouti-qpsk", "tsc-qpsk-4"):
        for n_rx in (1, 2):
            alone, label = sweep(code, n_rx).run(), f"{code}, n_rx={n_rx}"
            assert st.load_sweep(f"a/{code}_rx{n_rx}") == alone
            assert f"{label}\n{alone.table()}" in printed
            assert [float(row["ber_high"]) for row in rows if row["sweep"] == label] == (
                pytest.approx(alone.curve("list").high, rel=1e-5))
            for plot in ("a/comparison.svg", "again.svg"):
                assert f"list ({label})" in Path(plot).read_text()


def test_packets_compare_outer_codes(capsys):
    line = "per --code alamouti-qpsk --fec none,conv-1/2 --snr 20 --doppler 1e-5 --max-packets 1"
    assert main(line.split()) == 0
    assert [each.split()[0] for each in capsys.readouterr().out.split("\n\n")] == [
        "none", "conv-1/2"]


def test_each_code_gets_the_decoders_that_suit_it(capsys):
    assert main(f"{BER} --code tsc-qpsk-4,diff-alamouti-qpsk --decoder list,blp".split()) == 0
    printed, said = capsys.readouterr()
    assert [table.count("blp") for table in printed.split("\n\n")] == [0, 2]
    assert "blp is left out for tsc-qpsk-4" in said


@pytest.mark.parametrize("options, cause", [
    ("--code tsc-qpsk-4,tsc-qpsk-9", "Did you mean"),
    ("--code tsc-qpsk-4 --rx 1,99", "99"),
    ("--code tsc-qpsk-4 --rx 1,2 --decoder pilot,glrt:forgetting=2", "forgetting is 2"),
    ("--code tsc-qpsk-4,diff-alamouti-qpsk --decoder blp", "Decoders for this tsc-qpsk-4"),
    ("--code tsc-qpsk-4 --rx 1,2 --seed 2", "seed is 1 there"),
])
def test_a_mistake_in_any_sweep_stops_all_before_they_count(options, cause, capsys):
    sweep("tsc-qpsk-4").run("a/tsc-qpsk-4_rx2")
    assert main(f"{BER} {options} --out a".split()) == 2
    said = capsys.readouterr().err
    assert cause in said and said.count("\n") == 1 and len(list(Path("a").iterdir())) == 1


def test_python_compares_any_setting():
    found = st.compare([sweep(pilot_blocks=count) for count in (1, 2, 3)], "a", workers=1)
    assert repr(found) == "<comparison of pilot_blocks=1; pilot_blocks=2; pilot_blocks=3>"
    assert found.results[2] == sweep(pilot_blocks=3).run()
    with pytest.raises(ValueError, match="along doppler and of frames along snr_db"):
        st.compare([sweep(), sweep(snr_db=5, doppler=[0, 0.01])])


def test_results_print_in_a_line():
    planned = sweep(decoders="pilot,list", snr_db="0:4:40")
    extent = "pilot, list at 11 points, snr_db 0 to 40"
    assert repr(planned) == f"<sweep to run: alamouti-qpsk, 2 receive antennas; {extent}>"
    result = pickle.loads(pickle.dumps(planned.run()))
    assert str(result) == f"<sweep of alamouti-qpsk, 2 receive antennas, 16-byte frames; {extent}>"
    curve = result.curve("list")
    assert repr(curve).startswith(f"<ber of list by snr_db: {{0: {curve.y[0]:.3g}, 4: ")
    assert repr(curve).endswith(", ..., 32: <1.7e-01, 36: <1.7e-01, 40: <1.7e-01}>")
    frame = st.frame_format(st.code("alamouti-qpsk"))
    found = st.detector("pilot", frame, 1).detect(np.zeros((9, frame.symbols, 1)), snr_db=True)
    assert repr(found) == "<detection with 9 bad frames: payloads (9, 16), snr_db (9,)>"


def test_results_and_their_figures_show_in_a_notebook():
    found = st.compare([st.packet_sweep("alamouti-qpsk", fec="none", snr_db=5, max_packets=1)])
    result = found.results[0]
    figure = result.figure(["per"])
    assert figure.axes[0].get_legend().get_texts()[0].get_text() == "list"
    for shown in (found, result, figure):
        red, _, blue, _ = imread(io.BytesIO(shown._repr_png_())).T
        assert (blue - red > 0.5).sum() > 20  # the first curve's colour
    assert not list(Path().iterdir())

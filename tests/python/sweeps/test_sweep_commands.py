"""`spacetime ber`, `plot` and `reproduce`, as typed; and what interruptions do to them."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime import experiments
from gnuradio.spacetime.cli import main
from gnuradio.spacetime.sweeps import progress, workers

BER = "ber --code tsc-qpsk-4 --decoder pilot,glrt --max-frames 200"
LONG = "ber --code tsc-qpsk-4 --decoder glrt --snr 6,12 --errors 1e9 --max-frames 12000".split()
PATIENCE = 120

# So that a sweep is sure to be interrupted midway, the first process to reach its third batch
# links "held" to its process id, and waits there until the link is removed.
HELD = """
import contextlib, itertools, os, sys, time
from gnuradio.spacetime.sweeps import engine, workers
engine.TASK_SECONDS = 1e-9
def held(*work, run=workers.run_batches, calls=itertools.count(1)):
    if next(calls) == 3:
        with contextlib.suppress(FileExistsError):
            os.symlink(str(os.getpid()), "held")
            while os.path.islink("held"):
                time.sleep(0.02)
    return run(*work)
workers.run_batches = held
"""
COMMAND = HELD + "from gnuradio.spacetime.cli import main; sys.exit(main())"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    assert main([*LONG, "--out", str(folder), "--measure", "ber"]) == 0
    return st.load_sweep(folder).points


@contextmanager
def python(program, *words):
    command = [sys.executable, "-c", program, *words]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def batches_in(folder):
    try:
        return sum(each.batches for each in st.load_sweep(folder).points)
    except FileNotFoundError:
        return 0


def test_ber_prints_stores_and_plots(tmp_path, capsys):
    assert main(f"{BER} --snr -4:4:4 --out a --format PNG,svg,pdf --measure ber".split()) == 0
    rows = [line.split()[:2] for line in capsys.readouterr().out.splitlines()[2:]]
    assert rows == [[snr, decoder] for snr in ("-4", "0", "4") for decoder in ("pilot", "glrt")]
    for name, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        assert (tmp_path / "a" / f"plot.{name}").read_bytes().startswith(start)

    st.sweep("tsc-qpsk-4", 1, "pilot,glrt", snr_db=[0, 4], max_frames=50).run("b")
    assert main("plot a b/result.json --decoder GLRT --measure fer --out both.svg".split()) == 0
    drawing = (tmp_path / "both.svg").read_text()
    assert "glrt (n_rx=1)" in drawing and "glrt (n_rx=2)" in drawing and "pilot" not in drawing


def test_a_code_file_counts_as_the_code_that_it_describes(tmp_path, capsys):
    assert main("codes tsc-qpsk-4 --export".split()) == 0
    (tmp_path / "mine").write_text(capsys.readouterr().out)
    tables = []
    for code in ("mine", "TSC-QPSK-4"):
        assert main(f"{BER} --code {code} --ebn0 3".split()) == 0
        tables.append(capsys.readouterr().out)
    assert tables[0] == tables[1]


def test_progress_tells_the_time_left(monkeypatch, capsys):
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    assert main(f"{BER} --snr 30".split()) == 0
    assert capsys.readouterr().err.endswith("100% tsc-qpsk-4: 1/1 points, about 00:00 left\n")


@pytest.mark.parametrize(
    "line, message",
    [
        ("bre", "Did you mean 'ber'"),
        (f"{BER} --code tsc-16qam16", "Did you mean 'tsc-16qam-16'"),
        (f"{BER} --code absent.txt", "absent.txt: No such file"),
        (f"{BER} --decoder gltr", "Did you mean 'glrt'"),
        (f"{BER} --decoder blp", "Decoders for this tsc-qpsk-4 frame: coherent"),
        (f"{BER} --decoder glrt:forgetting", "write glrt:forgetting=VALUE"),
        (f"{BER} --decoder glrt:forgetting=2", "forgetting is 2"),
        (f"{BER} --decoder pilot:known", "cannot be told"),
        (f"{BER} --dopler 1", "Did you mean '--doppler'"),
        (f"{BER} --snr 10:22:2", "never lead from 10 to 2"),
        (f"{BER} --snr ten", "FIRST:STEP:LAST"),
        (f"{BER} --snr 1 --ebn0 1", "not both"),
        (f"{BER} --snr 1,2 --doppler 0,0.1", "a single value"),
        (f"{BER} --snr 1 --doppler 0,0.9", "doppler is 0.9"),
        (f"{BER} --rx 2.5", "n_rx is 2.5"),
        (f"{BER} --workers 0", "workers is 0"),
        (f"{BER} --format jpg", "png, svg, pdf"),
        (f"{BER} --channel-file absent", "absent: No such file"),
        ("plot absent", "absent: No such file"),
        ("reproduce erez-fedder", "Did you mean 'erez-feder'"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(line, message, tmp_path, capsys):
    assert main([*line.split(), "--out", "result.png"]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_a_kill_and_ctrl_c_lose_nothing_that_was_counted(uninterrupted, capsys):
    counted = 0
    for interruption in (signal.SIGKILL, signal.SIGINT):
        with python(COMMAND, *LONG, "--out", "a", "--workers", "1") as process:
            wait_until(lambda: os.path.islink("held") and batches_in("a") == counted + 2)
            counted = batches_in("a")
            assert main([*LONG, "--out", "a"]) == 2
            assert "another sweep is running in a" in capsys.readouterr().err
            process.send_signal(interruption)
            os.remove("held")
            error = process.communicate(timeout=PATIENCE)[1]
        assert batches_in("a") >= counted and not st.load_sweep("a").finished
        counted = batches_in("a")
    assert process.returncode == 130 and "resumes" in error and "Traceback" not in error

    with pytest.MonkeyPatch.context() as patch:
        asked, run = [], workers.run_batches
        patch.setattr(workers, "run_batches", lambda *work: asked.extend(work[2]) or run(*work))
        assert main([*LONG, "--out", "a", "--measure", "ber"]) == 0
    assert len(asked) == batches_in("a") - counted
    assert st.load_sweep("a").points == uninterrupted


# Every address is spelled out: left to itself, Dask listens on all interfaces.
DASK_WORKER = """
import asyncio, distributed
async def serve():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with distributed.Worker(sys.argv[1], nthreads=1, local_directory=".", **local) as worker:
        await worker.finished()
asyncio.run(serve())
"""


def test_dask_gives_the_same_counts_though_a_worker_is_killed(uninterrupted):
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:
        local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
        scheduler = {"cls": distributed.Scheduler, "options": dict(port=0, **local)}
        cluster = stack.enter_context(distributed.SpecCluster(scheduler=scheduler))
        address = cluster.scheduler_address
        assert address.startswith("tcp://127.0.0.1:")
        pair = [stack.enter_context(python(HELD + DASK_WORKER, address)) for _ in range(2)]
        wait_until(lambda: len(cluster.scheduler.workers) == 2)

        words = [*LONG, "--out", "a", "--measure", "ber", "--scheduler", address]
        client = stack.enter_context(python(COMMAND, *words))
        wait_until(lambda: os.path.islink("held") and batches_in("a") > 0)
        assert not st.load_sweep("a").finished
        next(each for each in pair if each.pid == int(os.readlink("held"))).kill()
        assert client.wait(PATIENCE) == 0, client.stderr.read()
        assert len(cluster.scheduler.workers) == 1
    assert st.load_sweep("a").points == uninterrupted


def test_an_absent_scheduler_is_named(monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main([*BER.split(), "--scheduler", address]) == 2
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err


def test_without_dask_a_scheduler_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main([*BER.split(), "--scheduler", "tcp://127.0.0.1:0"]) == 2
    assert "install python3-distributed" in capsys.readouterr().err


@pytest.mark.parametrize("name", experiments.names())
def test_every_experiment_runs(name, tmp_path, capsys):
    assert main(["reproduce"]) == 0
    assert experiments.summary(name) in capsys.readouterr().out
    assert main(["reproduce", name.upper(), "--quick"]) == 0
    folder = tmp_path / f"{name}-quick"
    said, announced = capsys.readouterr()
    assert announced.count("Wrote ") == len(list(folder.glob("*.png")))
    assert "---" in said and (folder / "summary.txt").read_text().strip() == said.strip()

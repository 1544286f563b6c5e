"""Rad and Gazor's Figures 2 to 4: a tracker that swaps antennas, and TVST as the cure."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .. import arrays
from ..spacetime_python import code, frame_format
from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_rate

DOPPLER = 0.01 / (4 * math.pi)  # omega_d = 0.01 radians per block of two symbols
TRAINING_BLOCKS = 10
TRACK_SNR_DB = 5.0
TRACK_BLOCKS = 1000  # a frame, so 1% is training
SMOOTHING = 15  # blocks over which a tracker is judged to be swapped or not
TRACKERS: dict[str, dict[str, Any]] = {
    "Figure 2: no TVST": {"omega0": 0.0, "mu": 3.5},
    "Figure 3: TVST": {"omega0": 0.2, "mu": 8.0, "unswap": False},
    "TVST, default tracker": {"omega0": 0.2},
}


class Track(NamedTuple):
    """Arrays of (frame, block), and antenna for the gains."""

    true: np.ndarray
    tracked: np.ndarray
    error: np.ndarray  # squared, from (h1, h2)
    swapped_error: np.ndarray  # squared, from (h2, -h1)

    def swapped(self) -> np.ndarray:
        lead = np.cumsum(self.error - self.swapped_error, axis=1)
        return lead[:, SMOOTHING:] > lead[:, :-SMOOTHING]


def _frame(blocks: int) -> frame_format:
    payload_bytes = (blocks - TRAINING_BLOCKS) // 2
    return frame_format(code("alamouti-qpsk"), payload_bytes, TRAINING_BLOCKS, differential=True)


def _distance(tracked: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """At the best phase ambiguity, (e^jx, e^-jx), which differential coding makes harmless."""
    energy = (abs(tracked) ** 2).sum(axis=-1) + abs(first) ** 2 + abs(second) ** 2
    return energy - 2 * abs(tracked[..., 0] * first.conj() + tracked[..., 1].conj() * second)


def _track(frames: int, seed: int, options: dict[str, Any]) -> Track:
    frame = _frame(TRACK_BLOCKS)
    payloads = np.random.default_rng(seed).integers(0, 256, (frames, frame.payload_bytes))
    sent = arrays.encode(frame, payloads, options["omega0"])
    received, channel = arrays.fade(sent, 1, TRACK_SNR_DB, DOPPLER, seed=seed)
    tracker = arrays.detector("tvst", frame, 1, doppler=DOPPLER, snr_db=TRACK_SNR_DB, **options)
    found = np.asarray(tracker.detect(received, channel_track=True).channel_track)
    true, tracked = channel[:, ::2, :, 0], found[:, ::2, :, 0]
    first, second = true[..., 0], true[..., 1]
    return Track(
        true, tracked, _distance(tracked, first, second), _distance(tracked, second, -first)
    )


def _draw_track(gains: Axes, errors: Axes, track: Track, frame: int) -> None:
    for antenna in range(2):
        colour = plots.style(antenna)["color"]
        gains.plot(abs(track.true[frame, :, antenna]), "--", color=colour, linewidth=1,
                   label=f"true $|h_{antenna + 1}|$")
        gains.plot(abs(track.tracked[frame, :, antenna]), color=colour, linewidth=0.8,
                   label=f"tracked $|h_{antenna + 1}|$")
    errors.plot(track.error[frame], color="black", linewidth=0.8, label="from $(h_1, h_2)$")
    errors.plot(track.swapped_error[frame], "--", color=plots.style(2)["color"], linewidth=0.8,
                label="from $(h_2, -h_1)$")
    gains.set_ylabel("Gain")
    errors.set(xlabel="Code block", ylabel="Squared distance of the estimate")


def _figures_2_and_3(lab: laboratory) -> None:
    frames = 8 if lab.quick else 1000
    tracks = {name: _track(frames, lab.seed, options) for name, options in TRACKERS.items()}
    # The frame most like Figure 2: without TVST, right for a third and swapped for the last half.
    plain = next(iter(tracks.values()))
    lead = np.clip(plain.error - plain.swapped_error, -1, 1)
    third, half = TRACK_BLOCKS // 3, TRACK_BLOCKS // 2
    shown = int(np.argmax(lead[:, half:].mean(axis=1) - lead[:, :third].mean(axis=1)))

    figure, panels = plots.new_figure(len(tracks), 2)
    rows = []
    for gains, errors, (name, track) in zip(panels, panels[len(tracks):], tracks.items()):
        _draw_track(gains, errors, track, shown)
        gains.set_title(name, fontsize=10)
        gains.sharey(panels[0])
        errors.sharey(panels[len(tracks)])
        swapped = track.swapped()
        longest = [max(map(len, bytes(row).split(b"\0"))) for row in swapped]
        rows.append([name, f"{swapped.mean():.1%}", f"{np.mean(longest):.0f}"])
    lab.save(figure, "figures-2-and-3")
    lab.table(
        f"Figures 2 and 3: {frames} frames of {TRACK_BLOCKS} blocks at {TRACK_SNR_DB:g} dB; the "
        f"plot shows frame {shown}, which has the plainest swap without TVST",
        ["tracker", "time swapped", "mean of each frame's longest swap, in blocks"],
        rows,
    )


def _figure_4(lab: laboratory) -> None:
    frame = _frame(1000 if lab.quick else 10_000)
    size = frame.payload_bytes
    tracked = {
        "tvst:known:unswap=0": "TVST, the paper's tracker",
        "tvst:known:unswap=0:eta=0.003": "The same, eta 0.003",
        "tvst:known": "TVST",
        "tvst:known:velocity=1": "TVST, velocity",
    }
    cases = [
        ("no-tvst", frame, 0.0, {"tvst:known": "No TVST"}),
        ("tvst", frame, 0.3, tracked),
        ("dstc", frame_format(code("diff-alamouti-qpsk"), size), 0.0,
         {"blp:taps=two-block": "Differential STC"}),
        ("coherent", frame_format(code("alamouti-qpsk"), size, 0), 0.0, {"coherent": "Coherent"}),
    ]
    levels = range(5, 31, 5)
    figure, (axes,) = plots.new_figure()
    rows = []
    for name, sent, omega0, decoders in cases:
        result = lab.sweep(f"figure-4-{name}", sent, n_rx=1, decoders=decoders, snr_db=levels,
                           doppler=DOPPLER, omega0=omega0, errors=500, max_frames=1500)
        for decoder, label in decoders.items():
            curve = result.curve(decoder, "ser")
            plots.draw(axes, curve, label)
            rows.append([label, *(format_rate(curve.at(level)) for level in levels)])
    axes.set_title(r"4-QAM, 2x1, $\omega_d$ = 0.01, $\omega_0$ = 0.3", fontsize=10)
    lab.save(figure, "figure-4")
    lab.table(
        f"Figure 4: symbol error rate, with {TRAINING_BLOCKS} training blocks in "
        f"{frame.symbols // 2}",
        ["receiver", *(f"{level} dB" for level in levels)],
        rows,
    )
    lab.say("The paper finds TVST better than differential STC. Its text states no error rates.")


def run(lab: laboratory) -> None:
    _figures_2_and_3(lab)
    _figure_4(lab)

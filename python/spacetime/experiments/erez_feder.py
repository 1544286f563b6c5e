"""Erez and Feder's Figure 4: GLRT and EWD on the 16-QAM trellis code, at two pilot powers."""

import math

from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_decibels

DECODERS = {"pilot": "Pilots only", "glrt": "GLRT", "ewd": "EWD", "coherent": "Known channel"}
LEVEL = 1e-3  # the symbol error rate at which curves are compared
# Section 6: gains in dB over the decoder that trusts the pilots, at no stated error rate.
PUBLISHED_GAINS = {"glrt": 2.5, "ewd": 3.0}
# The paper does not give its pilots. The weaker ones have the power of the inner 16-QAM points.
CASES = [
    ("equal-pilots", "Pilots at the data's power", 0.0, "10:1:22"),
    ("weak-pilots", "Pilots 7 dB below the data", -7.0, "10:1:27"),
]


def run(lab: laboratory) -> None:
    figure, panels = plots.new_figure(len(CASES), share_y=True)
    for axes, (name, title, pilot_gain_db, snr_db) in zip(panels, CASES):
        result = lab.sweep(
            name,
            "tsc-16qam-16",
            n_rx=2,
            decoders=DECODERS,
            snr_db=snr_db,
            payload_bytes=16,
            pilot_gain_db=pilot_gain_db,
            errors=2000,
            max_frames=300_000,
        )
        curves = {decoder: result.curve(decoder, "ser") for decoder in DECODERS}
        baseline = curves["pilot"].crossing(LEVEL).value
        rows = []
        for decoder, label in DECODERS.items():
            colour = plots.draw(axes, curves[decoder], label)
            needed = curves[decoder].crossing(LEVEL)
            published = PUBLISHED_GAINS.get(decoder, math.nan)
            if decoder in PUBLISHED_GAINS:
                stated = f"{label}, paper's gain"
                plots.draw_published(axes, [baseline - published], [LEVEL], stated, color=colour)
            cells = (*needed, baseline - needed.value, published)
            rows.append([label, *map(format_decibels, cells)])
        axes.set_title(title, fontsize=10)
        axes.set_ylim(1e-5, 1)
        lab.table(
            f"{title}: SNR in dB for a symbol error rate of {LEVEL:g}",
            ["decoder", "SNR", "95% from", "to", "gain over pilots only", "in the paper"],
            rows,
        )
    lab.save(figure, "figure-4")

"""The Golden code and spatial multiplexing: each decoder beside the known channel."""

from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_decibels
from ..sweeps.theory_lines import theory_along

LEVEL = 3e-3
#: Code, antennas at each end, and SNR in dB.
CASES = [("golden-qpsk", 2, "8:2:20"), ("golden-16qam", 2, "16:2:28"),
         ("blast4-16qam", 4, "16:2:28")]
DECODERS = {
    "zf": "Zero forcing",
    "mmse": "MMSE",
    "mmse:cancellation=true": "MMSE with cancellation",
    "sphere": "Sphere",
    "list": "List, told nothing",
    "coherent": "Known channel",
}
LOOKS = [*map(plots.style, (0, 2, 3, 4)), dict(plots.style(1), linewidth=2.2),
         dict(color="black", marker="", linestyle="-")]


def run(lab: laboratory) -> None:
    figure, panels = plots.new_figure(len(CASES), share_y=True)
    rows = []
    for axes, (name, antennas, snr_db) in zip(panels, CASES):
        result = lab.sweep(name, name, n_rx=antennas, decoders=DECODERS, snr_db=snr_db,
                           errors=1500, max_frames=12_000)
        curves = {decoder: result.curve(decoder) for decoder in DECODERS}
        for (decoder, label), look in zip(DECODERS.items(), LOOKS):
            plots.draw(axes, curves[decoder], label, **look)
        if not lab.quick:
            bound = theory_along(result.settings)
            plots.draw_theory(axes, bound.x, bound.ber, "Union bound")
        axes.set_title(f"{name}, {antennas}×{antennas}", fontsize=10)
        axes.set_ylim(LEVEL / 30, 0.3)
        known, listed, sphere = (
            curves[each].crossing(LEVEL).value for each in ("coherent", "list", "sphere"))
        cells = (known, listed, listed - known, sphere - known)
        rows.append([name, *(format_decibels(value, 2) for value in cells)])
    lab.table(f"SNR in dB for a bit error rate of {LEVEL:g}, with one pilot block",
              ["code", "known channel", "list", "list's loss", "sphere's loss"], rows)
    lab.save(figure, "linear-codes")

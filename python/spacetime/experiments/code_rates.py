"""Bits per symbol against the SNR needed, for every family of codes."""

import math

from ..spacetime_python import code
from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_decibels

LEVEL = 1e-3
PAYLOAD_BYTES = 36  # whole blocks of most codes
FAMILIES = {
    "One antenna": ["siso-bpsk", "siso-qpsk", "siso-16qam", "siso-64qam"],
    "Alamouti": ["alamouti-bpsk", "alamouti-qpsk", "alamouti-8psk", "alamouti-16qam",
                 "alamouti-64qam"],
    "Golden": ["golden-qpsk", "golden-16qam"],
    "Two streams": ["blast2-qpsk", "blast2-16qam", "blast2-64qam"],
    "Four streams": ["blast4-qpsk", "blast4-16qam"],
    "Orthogonal, four antennas": ["ostbc4-bpsk", "ostbc4-qpsk", "ostbc4-16qam"],
    "Trellis": ["tsc-qpsk-32", "tsc-8psk-32", "tsc-16qam-16"],
    "Orthogonal, three antennas": ["ostbc3-qpsk"],
    "Quasi-orthogonal": ["qostbc4-qpsk"],
    "Differential": ["diff-alamouti-bpsk", "diff-alamouti-qpsk"],
    "Asymmetric": ["asym-alamouti-qpsk"],
    "Self-matching": ["sm-alamouti-qpsk"],
}
#: By the number of receive antennas.
PANELS = {2: [family for family in FAMILIES if family != "Four streams"], 4: list(FAMILIES)[:7]}
MARKERS = "osD^vPX<>*hp"


def _needed_snr_db(lab: laboratory, name: str, n_rx: int) -> float:
    """The known channel, which is quick, shows where the list decoder's few points should lie."""
    link = dict(n_rx=n_rx, payload_bytes=PAYLOAD_BYTES)
    if lab.quick:
        centre = 20.0
    else:
        rough = lab.sweep(f"{name}-{n_rx}-known", name, decoders="coherent", snr_db="-2:2:36",
                          errors=100, max_frames=3000, **link)
        centre = round(rough.curve("coherent").crossing(LEVEL).value)
    snr_db = [centre + step for step in ([0] if lab.quick else [-1, 1, 3])]
    result = lab.sweep(f"{name}-{n_rx}", name, decoders="list", snr_db=snr_db, errors=400,
                       max_frames=20_000, **link)
    return result.curve("list").crossing(LEVEL).value


def run(lab: laboratory) -> None:
    figure, panels = plots.new_figure(len(PANELS), share_y=True)
    figure.set_size_inches(10.5, 5)
    needed: dict[str, dict[int, float]] = {name: {} for each in FAMILIES.values() for name in each}
    for axes, (n_rx, families) in zip(panels, PANELS.items()):
        for family in families[:2] if lab.quick else families:
            names, index = FAMILIES[family], list(FAMILIES).index(family)
            for name in names:
                needed[name][n_rx] = _needed_snr_db(lab, name, n_rx)
            axes.plot([needed[name][n_rx] for name in names], [code(name).rate for name in names],
                      label=family, linewidth=1.1, markersize=5.5,
                      **dict(plots.style(index), marker=MARKERS[index]))
        axes.set_title(f"{n_rx} receive antennas", fontsize=10)
        axes.set_xlabel(f"SNR per receive antenna for a bit error rate of {LEVEL:g} (dB)")
    rates = [1, 2, 3, 4, 6, 8, 12, 16]
    panels[0].set_yscale("log")
    panels[0].set_yticks(rates, labels=map(str, rates))
    panels[0].minorticks_off()
    panels[0].set_ylim(0.65, 19)
    panels[0].set_ylabel("Bits per symbol")
    lines = {line.get_label(): line for axes in panels for line in axes.lines}
    figure.legend(lines.values(), lines, loc="lower center", ncol=6, fontsize=8, frameon=False)
    figure.set_layout_engine("constrained", rect=(0, 0.09, 1, 0.91))
    lab.table(
        f"SNR in dB for a bit error rate of {LEVEL:g}, with the list decoder",
        ["code", "bits per symbol", *(f"{n_rx} receive antennas" for n_rx in PANELS)],
        [[name, f"{code(name).rate:g}",
          *(format_decibels(needed[name].get(n_rx, math.nan)) for n_rx in PANELS)]
         for name in sorted(needed, key=lambda name: code(name).rate)])
    lab.save(figure, "code-rates")

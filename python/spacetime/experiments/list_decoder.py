"""The list decoder, told nothing, beside the papers' decoders and the known-channel bound."""

from typing import Any, NamedTuple

from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_decibels, format_rate, sweep_result


class case(NamedTuple):
    name: str
    title: str
    code: str
    measure: str
    rivals: dict[str, str]
    settings: dict[str, Any]
    #: The SNRs at which the table gives rates; without any, it gives the SNR for LEVEL.
    quoted_snr_db: tuple[float, ...] = ()


LEVEL = 1e-3
UNTOLD = "list:omega0=unknown"
TRELLIS_RIVALS = {"pilot": "Pilots only", "glrt": "GLRT", "ewd": "EWD"}
CASES = [
    case("trellis", "16-QAM trellis code, 2×2, block fading", "tsc-16qam-16", "ser", TRELLIS_RIVALS,
         dict(snr_db="12:1:22", max_frames=300_000)),
    case("weak-pilots", "The same, with pilots 7 dB weaker", "tsc-16qam-16", "ser", TRELLIS_RIVALS,
         dict(snr_db="12:1:27", pilot_gain_db=-7, max_frames=200_000)),
    case("alamouti", "Alamouti QPSK, 2×2, $f_D T_s$ = 0.00637", "alamouti-qpsk", "ber",
         {"kalman:known:parallel_blocks=0": "Kalman, told Doppler and SNR"},
         dict(snr_db="6:2:18", doppler=0.00637, payload_bytes=40, max_frames=60_000), (10,)),
    case("differential", "Differential Alamouti BPSK, 2×1, $f_D T_s$ = 0.02", "diff-alamouti-bpsk",
         "ber", {"blp:taps=two-block": "Two-block", "blp:order=3:degree=1": "BLP (3,1)"},
         dict(snr_db="10:5:30", doppler=0.02, n_rx=1, max_frames=400_000), (20, 30)),
]
RIVAL_STYLES = (2, 3, 4)


def _tabulate(lab: laboratory, each: case, result: sweep_result, labels: dict[str, str]) -> None:
    curves = {label: result.curve(decoder, each.measure) for decoder, label in labels.items()}
    title = f"{each.name}, {each.measure.upper()} with 95% intervals"
    if each.quoted_snr_db:
        rows = [
            [label, *(format_rate(curve.at(x), interval=True) for x in each.quoted_snr_db)]
            for label, curve in curves.items()
        ]
        lab.table(title, ["decoder", *(f"{x:g} dB" for x in each.quoted_snr_db)], rows)
        return
    bound = result.curve("coherent", each.measure).crossing(LEVEL).value
    rows = []
    for label, curve in curves.items():
        needed = curve.crossing(LEVEL)
        cells = (*needed, needed.value - bound)
        rows.append([label, *(format_decibels(value, 2) for value in cells)])
    lab.table(title, ["decoder", f"dB for {LEVEL:g}", "from", "to", "over the bound"], rows)


def run(lab: laboratory) -> None:
    figure, panels = plots.new_figure(2, 2)
    for axes, each in zip(panels, CASES):
        labels = {**each.rivals, UNTOLD: "List, told nothing", "coherent": "Known channel"}
        result = lab.sweep(each.name, each.code, decoders=labels, errors=3000, **each.settings)
        looks = [plots.style(index) for index in RIVAL_STYLES[: len(each.rivals)]]
        looks.append(dict(plots.style(1), linewidth=2.2))
        looks.append(dict(color="black", marker="", linestyle="--"))
        for (decoder, label), look in zip(labels.items(), looks):
            plots.draw(axes, result.curve(decoder, each.measure), label, **look)
        axes.set_title(each.title, fontsize=10)
        if not each.quoted_snr_db:
            axes.set_ylim(bottom=LEVEL / 100)
        _tabulate(lab, each, result, labels)
    lab.save(figure, "list-decoder")

"""Lam, Plataniotis and Pasupathy's Figures 3 to 5: the Kalman decoder and its remedies."""

from typing import Any, NamedTuple

import numpy as np

from .. import spacetime_python as native
from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import curve, format_rate
from ._lam_link import AS_PRINTED, KALMAN, N_RX, lam_sweep

SNR_DB = "0:2.5:20"
TABLED_SNR_DB = (5, 10, 15, 20)
TWO_BLOCK = "blp:order=1:degree=0"


class scheme(NamedTuple):
    label: str
    code: str
    pilot_blocks: int
    decoder: str = KALMAN
    #: Bit error rates that the paper's text and Table V state, by SNR.
    published: dict[float, float] = {}
    settings: dict[str, Any] = {}


SCHEMES = {
    "no-remedy": scheme("Alamouti, no remedy", "alamouti-qpsk", 0, published={20: 0.5}),
    "pilot-single": scheme(
        "Alamouti, pilot, one filter",
        "alamouti-qpsk",
        1,
        AS_PRINTED,
        {10: 2e-2, 15: 6e-4, 20: 7e-7},
    ),
    "pilot": scheme("Alamouti, pilot", "alamouti-qpsk", 1),
    "asymmetric": scheme("Alamouti, asymmetric block", "asym-alamouti-qpsk", 0),
    "sm": scheme("Self-matching", "sm-alamouti-qpsk", 0, KALMAN, {10: 2e-3, 15: 4e-5, 20: 4e-7}),
    "sm-data": scheme("Self-matching, data above", "sm-asym-alamouti-qpsk", 0),
    "sm-data-equal": scheme(
        "The same, design_mse=1", "sm-asym-alamouti-qpsk", 0, settings={"design_mse": 1}
    ),
    "coherent": scheme("Alamouti, channel known", "alamouti-qpsk", 0, "coherent"),
    "differential": scheme("Cyclic, no reference", "cyclic-16", 0, TWO_BLOCK, {20: 7e-3}),
    "differential-pilot": scheme("Cyclic, reference block", "cyclic-16", 1, TWO_BLOCK),
}


def _figure_3(lab: laboratory) -> None:
    snr_db = 20
    noise_power = 10 ** (-snr_db / 10)
    mse = np.linspace(0, 1, 201)
    alamouti, cyclic = native.code("alamouti-qpsk"), native.code("cyclic-16")
    # A differential receiver's estimate is the last block, whatever a filter may know.
    one_block = np.full_like(mse, noise_power / (1 + noise_power))
    curves = {
        "Alamouti": native.kalman_ber(alamouti, N_RX, snr_db, mse),
        "Self-matching": native.kalman_ber(native.code("sm-alamouti-qpsk"), N_RX, snr_db, mse),
        "Cyclic, differential": native.kalman_ber(cyclic, N_RX, snr_db, one_block),
        "Alamouti, channel known": native.kalman_ber(alamouti, N_RX, snr_db, 0 * mse),
    }
    figure, (axes,) = plots.new_figure()
    for index, (label, rates) in enumerate(curves.items()):
        plots.draw_theory(axes, mse, rates, label, color=plots.style(index)["color"], linestyle="-")
    plots.draw_published(axes, [0], [1e-7], "Alamouti, in the paper", color=plots.style(0)["color"])
    plots.draw_published(axes, [0.5], [1e-4], "Cyclic, in the paper", color=plots.style(2)["color"])
    axes.legend(fontsize=8, loc=(0.56, 0.56))
    axes.set(xlabel=r"Channel mean-square error $\sigma^2$", ylabel="Bit error rate")
    axes.set_title("Equation (8), QPSK, 2x2, at 20 dB", fontsize=10)
    lab.save(figure, "figure-3")
    shown = [0, 20, 40, 100]
    lab.table(
        "Figure 3: bit error rate by equation (8) at 20 dB",
        ["scheme", *(f"mse {value:g}" for value in mse[shown])],
        [[label, *(f"{rate:.1e}" for rate in rates[shown])] for label, rates in curves.items()],
    )


def _figures_4_and_5(lab: laboratory) -> None:
    rate_figure, (rate_axes,) = plots.new_figure()
    error_figure, (error_axes,) = plots.new_figure()
    rows: dict[str, list[list[str]]] = {"ber": [], "mse": []}

    def tabulate(label: str, measured: curve) -> None:
        cells = [format_rate(measured.at(x)) for x in TABLED_SNR_DB]
        rows[measured.measure].append([label, *cells])

    for index, (name, each) in enumerate(SCHEMES.items()):
        tracks = each.decoder.startswith("kalman")
        result = lam_sweep(
            lab,
            name,
            each.code,
            snr_db=SNR_DB,
            decoders=[each.decoder],
            pilot_blocks=each.pilot_blocks,
            channel_error=tracks,
            **each.settings,
        )
        for axes, measure in [(rate_axes, "ber"), (error_axes, "mse")][: 1 + tracks]:
            plots.draw(axes, result.curve(each.decoder, measure), each.label, **plots.style(index))
            tabulate(each.label, result.curve(each.decoder, measure))
        stated = list(each.published), list(each.published.values())
        plots.draw_published(rate_axes, *stated, "", color=plots.style(index)["color"])
    plots.draw_published(rate_axes, [], [], "Stated in the paper")

    # A frame that is all pilots but its last byte stands for one whose data are known.
    known = lam_sweep(
        lab,
        "known-data",
        "alamouti-qpsk",
        snr_db=SNR_DB,
        payload_bytes=1,
        pilot_blocks=79,
        max_frames=4000,
        channel_error=True,
    ).curve(KALMAN, "mse")
    plots.draw(error_axes, known, "Data known", color="black", marker="", linestyle="--")
    tabulate("Data known", known)

    for figure, name in [(rate_figure, "figure-4"), (error_figure, "figure-5")]:
        figure.set_size_inches(7.6, 4.4)
        figure.axes[0].set_title("QPSK, 2x2, $f_D T_s$ = 0.00637", fontsize=10)
        figure.axes[0].legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        lab.save(figure, name)
    header = ["scheme", *(f"{x} dB" for x in TABLED_SNR_DB)]
    lab.table("Figure 4: bit error rate", header, rows["ber"])
    lab.table("Figure 5: mean-square error of the predicted channel", header, rows["mse"])


def run(lab: laboratory) -> None:
    _figure_3(lab)
    _figures_4_and_5(lab)

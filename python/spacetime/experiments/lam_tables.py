"""Lam, Plataniotis and Pasupathy's Tables IV and V: code properties and error rates."""

import numpy as np

from .. import spacetime_python as native
from ..arrays import encode
from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_rate
from ._lam_link import AS_PRINTED, DOPPLER, KALMAN, N_RX, lam_sweep

# By code and sigma^2: least determinant, trace and eigenvalue, and the largest correlation.
TABLE_IV = {
    ("alamouti-qpsk", 0): (4, 4, 2, 4),
    ("cyclic-16", 0): (1.3726, 2.3431, 0.3045, 4),
    ("sm-alamouti-qpsk", 0.38): (8.4016, 5.7971, 2.8986, 12.8074),
    ("sm-alamouti-qpsk", 0.04): (14.7929, 7.6923, 3.8462, 15.4083),
}
SNR_DB = (10, 15, 20)
# The paper's experimental and theoretical bit error rates at those SNRs.
TABLE_V = {
    "alamouti-bpsk": ((4e-4, 1e-5, 0), (4e-4, 8e-6, 2e-7)),
    "alamouti-qpsk": ((2e-2, 6e-4, 7e-7), (2e-2, 8e-4, 8e-7)),
    "alamouti-16qam": ((2e-1, 1e-1, 1e-2), (1e-1, 7e-2, 1e-2)),
    "ostbc4-qpsk": ((6e-3, 3e-5, 0), (5e-3, 2e-5, 2e-8)),
    "sm-alamouti-qpsk": ((2e-3, 4e-5, 4e-7), (1e-3, 2e-5, 4e-7)),
    "sm-alamouti-16qam": ((2e-1, 3e-2, 3e-4), (1e-1, 2e-2, 4e-4)),
    "sm-ostbc4-qpsk": ((2e-3, 3e-6, 0), (1e-3, 3e-6, 4e-9)),
}
LARGER_MSE = 0.38  # Table IV's for 5 dB


def _properties(name: str, mse: float) -> list[float]:
    code = native.code(name)
    frame = native.frame_format(code, 1, pilot_blocks=0, design_mse=mse)
    # Each has 16 blocks, chosen by the byte's upper half. The paper gives each antenna unit power.
    sent = encode(frame, np.arange(16) << 4)[:, : code.block_symbols]
    blocks = np.sqrt(code.n_tx) * sent.astype(complex)
    first, second = (blocks[each] for each in np.triu_indices(len(blocks), 1))
    distances = np.linalg.svd(first - second, compute_uv=False) ** 2
    correlations = np.linalg.svd(first.conj().swapaxes(1, 2) @ second, compute_uv=False) ** 2
    return [distances.prod(1).min(), distances.sum(1).min(), distances.min(), correlations.max()]


def _table_iv(lab: laboratory) -> None:
    rows = []
    for (name, mse), published in TABLE_IV.items():
        pairs = zip(_properties(name, mse), published)
        rows.append([name, mse or "-", *(f"{found:.4f} ({stated})" for found, stated in pairs)])
    header = ["code", "mse", "determinant", "trace", "least eigenvalue", "correlation"]
    lab.table("Table IV, with the paper's values in brackets", header, rows)


def _table_v(lab: laboratory) -> None:
    figure, panels = plots.new_figure(2, share_y=True)
    rows = []
    for index, (name, (experiment, theory)) in enumerate(TABLE_V.items()):
        code = native.code(name)
        settings = dict(snr_db=SNR_DB, pilot_blocks=0 if code.is_self_matching else 1)
        settings["max_frames"] = 200_000 if code.block_bits <= 4 else 40_000
        result = lam_sweep(lab, name, name, decoders=[KALMAN, AS_PRINTED], **settings)
        measured, as_printed = result.curve(KALMAN), result.curve(AS_PRINTED)
        larger = None
        if code.is_self_matching:
            fixed = lam_sweep(lab, f"{name}-fixed", name, design_mse=LARGER_MSE, **settings)
            larger = fixed.curve(KALMAN)
        for snr_db, *published in zip(SNR_DB, experiment, theory):
            bound = native.kalman_ber(code, N_RX, snr_db, native.kalman_mse(code, DOPPLER, snr_db))
            rows.append(
                [
                    name,
                    snr_db,
                    format_rate(measured.at(snr_db), interval=True),
                    format_rate(as_printed.at(snr_db)),
                    format_rate(larger.at(snr_db)) if larger else "-",
                    f"{published[0]:.0e}" if published[0] else "no errors",
                    f"{bound:.1e}",
                    f"{published[1]:.0e}",
                ]
            )
        axes = panels[code.is_self_matching]
        colour = plots.draw(axes, measured, name, **plots.style(index))
        stated = [rate or np.nan for rate in experiment]
        plots.draw_published(axes, SNR_DB, stated, "", color=colour)
    for axes, title in zip(panels, ["With a pilot block", "Self-matching"]):
        plots.draw_published(axes, [], [], "Table V, experimental")
        axes.set_title(title, fontsize=10)
        axes.set_ylim(1e-9, 1)  # room for the legend
    lab.save(figure, "table-5")
    header = ["code", "SNR (dB)", "measured (95% interval)", "parallel_blocks=0"]
    header += [f"design_mse={LARGER_MSE}", "paper", "equation (8)", "paper's theory"]
    lab.table("Table V: bit error rate", header, rows)


def run(lab: laboratory) -> None:
    _table_iv(lab)
    _table_v(lab)

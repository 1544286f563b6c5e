"""Soft against hard bits into GNU Radio's convolutional decoder, and how true the ratios are."""

from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr
from matplotlib.axes import Axes

from ..arrays import detector, encode, fade
from ..spacetime_python import code, frame_format
from ..sweeps import plots
from ..sweeps.intervals import error_rate, estimate, tally
from ..sweeps.laboratory import laboratory
from ..sweeps.results import curve, format_decibels

DECODERS = {"list": "List", "coherent": "Known channel"}
SNR_DB = np.arange(6, 12.6, 0.5)
CALIBRATION_SNR_DB = 12
LEVEL = 1e-4

# A word of the rate-1/2, constraint-length-7 code is spread over 32 frames of 128 bits.
WORD_BITS = 2048
CONVOLUTIONAL_CODE = (WORD_BITS, 7, 2, [79, 109], 0)
FRAME_BITS, FRAMES_PER_WORD = 128, 32
LLR_SCALE = 0.25  # GNU Radio's decoder clips its input at 2.7


def _through(source: Any, block: Any) -> np.ndarray:
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(source, block, sink)
    graph.run()
    return np.array(sink.data(), np.uint8)


def _protect(words: np.ndarray) -> np.ndarray:
    """Coded and interleaved bits, a row per frame."""
    kernel = fec.cc_encoder_make(*CONVOLUTIONAL_CODE, fec.CC_TAILBITING, False)
    source = blocks.vector_source_b(words.ravel())
    coded = _through(source, fec.extended_encoder(kernel, None, "11"))
    return coded.reshape(-1, FRAME_BITS, FRAMES_PER_WORD).swapaxes(1, 2).reshape(-1, FRAME_BITS)


def _corrected_rate(words: np.ndarray, levels: np.ndarray) -> estimate:
    kernel = fec.cc_decoder.make(*CONVOLUTIONAL_CODE, -1, fec.CC_TAILBITING, False)
    ordered = levels.reshape(-1, FRAMES_PER_WORD, FRAME_BITS).swapaxes(1, 2).ravel()
    decoded = _through(
        blocks.vector_source_f(ordered.tolist()), fec.extended_decoder(kernel, None, None, "11")
    )
    wrong = (decoded.reshape(words.shape) != words).sum(axis=1)
    errors = tally(int(wrong.sum()), int((wrong**2).sum()), int(wrong.max()))
    return error_rate(errors, words.size, len(words), len(words), np.count_nonzero(wrong))


def _ratios(name: str, bits: np.ndarray, snr_db: float, seed: int) -> np.ndarray:
    frame = frame_format(code("tsc-16qam-16"), FRAME_BITS // 8)
    received, channel = fade(encode(frame, np.packbits(bits, axis=1)), 2, snr_db, seed=seed)
    decoder = detector(name, frame, 2)
    found = decoder.detect(received, channel if decoder.needs_channel else None, llrs=True)
    return np.asarray(found.llrs)


def _draw_calibration(axes: Axes, bits: np.ndarray, seed: int) -> None:
    for index, (name, label) in enumerate(DECODERS.items()):
        llrs = _ratios(name, bits, CALIBRATION_SNR_DB, seed).ravel()
        bins = np.minimum(np.abs(llrs), 12).astype(int)
        claimed = np.bincount(bins, 1 / (1 + np.exp(np.minimum(np.abs(llrs), 80))))
        wrong = np.bincount(bins, (llrs > 0) != bits.ravel())
        counted = wrong >= 10
        sizes = np.bincount(bins)[counted]
        axes.loglog(claimed[counted] / sizes, wrong[counted] / sizes, label=label,
                    **dict(plots.style(1 - index), linestyle="none"))
    plots.draw_theory(axes, [1e-4, 0.5], [1e-4, 0.5], "Perfectly calibrated")
    axes.set_xlabel("Chance of error that the ratio claims")
    axes.set_ylabel("Share of those bits that are wrong")
    axes.set_title(f"Before FEC, at {CALIBRATION_SNR_DB} dB", fontsize=10)


def run(lab: laboratory) -> None:
    shape = (2 if lab.quick else 1000, WORD_BITS)
    words = np.random.default_rng(lab.seed).integers(0, 2, shape, np.uint8)
    bits = _protect(words)
    snrs_db = SNR_DB[::7] if lab.quick else SNR_DB
    figure, (rates_panel, calibration_panel) = plots.new_figure(2)
    rows = []
    for index, (name, label) in enumerate(DECODERS.items()):
        rates: dict[str, list[estimate]] = {"hard": [], "soft": []}
        for snr_db in snrs_db:
            llrs = _ratios(name, bits, snr_db, lab.seed)
            rates["hard"].append(_corrected_rate(words, np.sign(llrs)))
            rates["soft"].append(_corrected_rate(words, LLR_SCALE * llrs))
        needed = []
        for (kind, found), dashes in zip(rates.items(), ("--", "-")):
            # Past the first point under LEVEL, too few words are wrong to tell much.
            counted = np.cumprod([True, *(rate.value > LEVEL for rate in found[:-1])]) == 1
            columns = (each[counted] for each in (snrs_db, *np.transpose(found)))
            measured = curve(f"{label}, {kind} bits", "snr_db", "ber", *columns)
            plots.draw(rates_panel, measured, **dict(plots.style(1 - index), linestyle=dashes))
            needed.append(measured.crossing(LEVEL).value)
        rows.append([label, *map(format_decibels, (*needed, needed[0] - needed[1]))])
    rates_panel.set_title("After FEC: 16-QAM trellis code, 2×2, rate 1/2", fontsize=10)
    _draw_calibration(calibration_panel, bits, lab.seed)
    lab.table(f"SNR in dB for a bit error rate of {LEVEL:g} after FEC",
              ["decoder", "hard bits", "soft bits", "gain"], rows)
    lab.save(figure, "soft-bits")

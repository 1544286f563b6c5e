"""One antenna, a single carrier and space-time OFDM, side by side as echoes grow."""

from typing import Any

from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_rate

SNR_DB = 4.0
SPREADS = [each * 1e-9 for each in (10, 20, 50, 100, 200, 500, 1000)]
#: By folder: the label, the code, and the rest of the link.
LINKS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "one-antenna": ("OFDM, 1x1", "siso-qpsk", {"n_rx": 1, "waveform": "ofdm"}),
    "single-carrier": ("Single carrier, 2x2", "alamouti-qpsk", {"samples_per_symbol": 2}),
    "ofdm": ("OFDM, 2x2", "alamouti-qpsk", {"waveform": "ofdm"}),
    "ofdm-256": (
        "OFDM, 2x2, 256 tones, prefix 64",
        "alamouti-qpsk",
        {"waveform": "ofdm", "fft_size": 256, "prefix": 64},
    ),
}


def run(lab: laboratory) -> None:
    figure, panels = plots.new_figure(2)
    spreads, rows = SPREADS[::3] if lab.quick else SPREADS, []
    for name, (label, code, link) in LINKS.items():
        result = lab.packet_sweep(
            name,
            code,
            profile="exponential",
            delay_spread=spreads,
            snr_db=SNR_DB,
            errors=30,
            max_packets=300,
            **link,
        )
        (decoder,) = result.decoders
        for axes, measure in zip(panels, result.usual_measures):
            plots.draw(axes, result.curve(decoder, measure), label)
        rows.append([label, *(format_rate(result.curve(decoder).at(each)) for each in spreads)])
    figure.suptitle(f"QPSK, ldpc-1/2, 500 bytes, 20 MS/s, SNR {SNR_DB:g} dB", fontsize=10)
    lab.table(
        "Packet error rate by RMS delay spread",
        ["link", *(f"{1e9 * each:.0f} ns" for each in spreads)],
        rows,
    )
    lab.save(figure, "echoes")

"""What a sweep of packets has counted, and the goodput that follows."""

import math
from typing import Any

import numpy as np

from ..support.tables import format_table
from .curves import AXES, PACKET_MEASURES, PACKET_RATES, curve
from .intervals import estimate
from .results import format_decibels, format_rate, point, sweep_result

#: The packet error rate at which the table compares the decoders with the outage limit.
COMPARED_RATE = 0.1


class packet_result(sweep_result):
    """Of a `packet_sweep`. A point's `frames` are packets."""

    FORMAT = "gr-spacetime-packet-sweep"
    RATES = PACKET_RATES

    @property
    def measures(self) -> list[str]:
        return list(PACKET_MEASURES)

    @property
    def usual_measures(self) -> list[str]:
        return ["per", "goodput"]

    def estimate_at(self, where: point, decoder: str, measure: str) -> estimate:
        if measure != "goodput":
            return super().estimate_at(where, decoder, measure)
        lost = super().estimate_at(where, decoder, "per")
        bursts = self.settings["sample_rate"] / self.settings["burst_samples"]
        most = 8 * self.settings["packet_bytes"] * bursts / 1e6
        rates = 0.0 if math.isnan(lost.value) else lost.value, lost.high, lost.low
        return estimate(*(most * (1 - rate) for rate in rates))

    def curve(self, decoder: str, measure: str = "per") -> curve:
        return super().curve(decoder, measure)

    def outage_snr_db(self, rate: float = COMPARED_RATE) -> float:
        """Where the outage limit falls to this packet error rate; NaN if it does not."""
        if self.outage is None:
            return math.nan
        snr_db, lost = np.array(self.outage["snr_db"]), np.array(self.outage["per"])
        return curve("limit", "snr_db", "per", snr_db, lost, lost, lost).crossing(rate).value

    def subject(self) -> list[str]:
        fec = self.settings["fec"]
        parts = ["uncoded" if fec == "none" else fec, f"{self.settings['packet_bytes']} bytes"]
        if "fft_size" in self.settings:
            parts.append(f"OFDM {self.settings['fft_size']}+{self.settings['prefix']}")
        if "profile" in self.settings:
            spread = self.settings.get("delay_spread")
            scale = f" {1e9 * spread:g} ns" if isinstance(spread, float) else ""
            parts.append(self.settings["profile"] + scale)
        return parts

    def counts_at(self, where: point, decoder: str) -> dict[str, Any]:
        errors = where.decoders[decoder].errors
        return {
            "fec": self.settings["fec"],
            "snr_db": where.snr_db,
            "doppler": where.doppler,
            **({"delay_spread": where.value} if self.settings["axis"] == "delay_spread" else {}),
            "packets": where.frames,
            "packets_lost": errors["per"].errors,
            "packets_missed": errors["missed"].errors,
        }

    def table(self) -> str:
        header = [AXES[self.settings["axis"]], "decoder", "packets", "lost", "missed"]
        header += ["PER (95% interval)", "Mbit/s"]
        rows = [
            [
                f"{each.value:g}",
                decoder,
                each.frames,
                counts.failures,
                counts.errors["missed"].errors,
                format_rate(self.estimate_at(each, decoder, "per"), interval=True),
                f"{self.estimate_at(each, decoder, 'goodput').value:.4f}",
            ]
            for each in self.counted_points()
            for decoder, counts in each.decoders.items()
        ]
        return format_table(header, rows) + self._crossings()

    def _crossings(self) -> str:
        if self.settings["axis"] != "snr_db":
            return ""
        needed = {name: self.curve(name).crossing(COMPARED_RATE).value for name in self.decoders}
        needed["the outage limit"] = self.outage_snr_db()
        parts = [
            f"{format_decibels(snr_db)} dB for {name}"
            for name, snr_db in needed.items()
            if not math.isnan(snr_db)
        ]
        return f"\n\n{COMPARED_RATE:.0%} are lost at {', '.join(parts)}" if parts else ""

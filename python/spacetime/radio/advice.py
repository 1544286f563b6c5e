"""What to do about a radio's findings. The thresholds are rules of thumb, untried on hardware."""

from typing import Iterator

from ..support.plurals import counted
from .check import antenna_links, channel_levels, findings

MOST_CLIPPED_SHARE = 1e-5
HIGHEST_PEAK_DBFS = -3.0
LOWEST_LEVEL_DBFS = -70.0  # a 12-bit converter's own noise is at -74
HIGHEST_DC_DBFS = -40.0
LOWEST_SNR_DB = 15.0
WIDEST_SPREAD_DB = 15.0
LARGEST_OFFSET_SHARE = 0.02  # of the sample rate; the default format follows 0.0375


def _on_levels(name: str, levels: channel_levels) -> Iterator[str]:
    if levels.clipped_share > MOST_CLIPPED_SHARE:
        yield f"{name} clips: lower the gain by 10 dB, or add attenuation."
    elif levels.peak_dbfs > HIGHEST_PEAK_DBFS:
        yield f"{name} is close to clipping: lower the gain by 6 dB."
    if levels.level_dbfs < LOWEST_LEVEL_DBFS:
        yield f"{name} is below the converter's own noise: raise the gain."
    if levels.dc_dbfs > max(HIGHEST_DC_DBFS, levels.level_dbfs - 10):
        yield f"{name} has strong DC: set --lo-offset, or look for a carrier on this frequency."


def _on_packets(name: str, links: antenna_links, rate: float) -> Iterator[str]:
    counts = links.counts
    if counts["wrong_format"]:
        yield f"{name} hears packets in another format: give the transmitter's link options."
    elif not links.gains_db:
        yield f"{name} hears no sound packet: check its cable, its port and the transmit gain."
    elif links.snr_db < LOWEST_SNR_DB:
        yield f"{name} has a low SNR: raise the transmit gain, or remove attenuation."
    elif counts["crc_failed"] > counts["received"] / 10:
        yield f"{name} loses packets at a good SNR: suspect clipping, echoes or interference."
    if abs(links.frequency_offset) > LARGEST_OFFSET_SHARE * rate:
        yield f"{name} hears the carrier {links.frequency_offset:.0f} Hz off: correct --freq."


def _on_transmit_antennas(links: list[antenna_links]) -> Iterator[str]:
    # On two cables each antenna reaches one channel alone, so only its best link counts.
    best = [max(gains) for gains in zip(*(each.gains_db for each in links if each.gains_db))]
    for antenna, gain in enumerate(best):
        if (deficit := max(best) - gain) > WIDEST_SPREAD_DB:
            yield f"Transmit antenna {antenna} is {deficit:.0f} dB weaker: check its cable."


def problems(found: findings) -> list[str]:
    lines = []
    if found.overflows:
        overflows = counted(found.overflows, "overflow")
        lines.append(f"The host fell behind ({overflows}): lower the rate, or use a faster port.")
    if found.sent and found.sent.failed:
        bursts = counted(found.sent.failed, "burst")
        lines.append(f"{bursts} did not leave whole: raise --lead-time, or lower the rate.")
    expects_packets = found.sent or any(each.counts["detected"] for each in found.links)
    for channel, (levels, links) in enumerate(zip(found.channels, found.links)):
        lines += _on_levels(f"Channel {channel}", levels)
        if expects_packets:
            lines += _on_packets(f"Channel {channel}", links, found.sample_rate)
    return lines + list(_on_transmit_antennas(found.links))

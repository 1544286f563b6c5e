"""No input makes a decoder put out NaN, and none harms the frames that follow it for long."""

import numpy as np
import pytest
from block_cases import DRAWS, clear_link, generator, pick, random_frame
from gnuradio import spacetime as st

pytestmark = pytest.mark.filterwarnings("ignore:overflow")  # infinity is as welcome as the rest

LARGEST = np.finfo(np.float32).max
SETTLING_FRAMES = 20
OUTPUTS = ("soft_symbols", "channel_estimate", "channel_track", "snr_db")
PACKET_OUTPUTS = ("soft_symbols", "channel", "snr_db", "frequency_offset", "clock_offset_ppm",
                  "position")


def only(received, place):
    kept = np.zeros_like(received)
    kept[place] = received[place]
    return kept


def with_spike(received, rng):
    spiked = received.copy()
    spiked[:, rng.integers(received.shape[1]), 0] = 1e25
    return spiked


# Each makes (frames, symbols, n_rx) out of good frames.
SIGNALS = {
    "noise": lambda good, rng: rng.normal(size=good.shape) + 1j * rng.normal(size=good.shape),
    "constant": lambda good, rng: np.ones_like(good),
    "tone": lambda good, rng: np.exp(2j * np.arange(good.size)).reshape(good.shape),
    "first symbol alone": lambda good, rng: only(good, np.s_[:, 0]),
    "last symbol alone": lambda good, rng: only(good, np.s_[:, -1]),
    "one antenna alone": lambda good, rng: only(good, np.s_[:, :, -1]),
    "spike": with_spike,
    "any magnitude": lambda good, rng: good * 10 ** rng.uniform(-44, 37, good.shape),
    "a scale per frame": lambda good, rng: good * 10 ** rng.uniform(-36, 36, (len(good), 1, 1)),
    "denormal": lambda good, rng: good * 1e-39,
    "least normal": lambda good, rng: good * 1e-38,
    "saturated": lambda good, rng: LARGEST * (np.sign(good.real) + 1j * np.sign(good.imag)),
    "nearly saturated": lambda good, rng: good * 5e37,
}


@pytest.mark.parametrize("kernel", ["", "volk"])
@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize("name", st.decoder_names())
def test_outputs_stay_finite_and_decoding_resumes(name, draw, kernel, monkeypatch):
    monkeypatch.setenv("SPACETIME_KERNEL", kernel)
    rng = generator(name, draw, "hostile")
    frame, n_rx = random_frame(rng, name), int(rng.integers(2, 5))
    payloads, good, channel = clear_link(rng, frame, n_rx, frames=SETTLING_FRAMES + 4)
    detector = st.detector(name, frame, n_rx)
    wanted = dict.fromkeys(OUTPUTS + ("llrs",) * detector.gives_llrs, True)
    faults = []
    for kind, make in SIGNALS.items():
        found = detector.detect(make(good[:4], rng), channel[:4], **wanted)
        faults += [f"{kind}: {output}" for output in wanted
                   if not np.isfinite(getattr(found, output)).all()]
        after = detector.detect(good, channel, **wanted)
        faults += [f"after {kind}: {output}" for output in wanted
                   if not np.isfinite(getattr(after, output)).all()]
        if (after.payloads != payloads)[SETTLING_FRAMES:].any():
            faults.append(f"after {kind}: wrong bits")
    assert not faults, f"{frame}, n_rx={n_rx}: {faults}"


def odd_frame(rng):
    """Any antenna count, no pilots or lopsided ones, perhaps a code without diversity."""
    n_tx = int(rng.integers(1, 5))
    digits = [["".join(map(str, rng.integers(0, 4, n_tx))) for _ in range(rng.integers(1, 3))]
              for _ in range(rng.integers(1, 4))]
    code = pick(rng, lambda: st.code(pick(rng, *st.code.names())),
                lambda: st.code.from_generators("|".join(map(" ".join, digits)), 4),
                lambda: st.code.from_cyclic_group(8, [1, *rng.integers(1, 8, n_tx - 1)]))()
    pilots = pick(rng, 0, 0, 1, 3)
    return st.frame_format(code, pick(rng, 1, 2, 7), pilots,
                           0 if code.family == "differential" else pick(rng, -40, 0, 40),
                           pilot_period=pick(rng, 0, 1) if pilots else 0)


@pytest.mark.parametrize("kernel", ["", "volk"])
@pytest.mark.parametrize("draw", range(20 * len(DRAWS)))
def test_outputs_stay_finite_on_odd_frames(draw, kernel, monkeypatch):
    monkeypatch.setenv("SPACETIME_KERNEL", kernel)
    rng = generator(draw, "odd")
    frame, n_rx = odd_frame(rng), int(rng.integers(1, 9))
    _, good, channel = clear_link(rng, frame, n_rx, frames=2)
    kind = pick(rng, *SIGNALS)
    received = np.concatenate([good, SIGNALS[kind](good, rng), good])
    faults = []
    for name in st.decoder_names(frame):
        detector = st.detector(name, frame, n_rx)
        wanted = dict.fromkeys(OUTPUTS + ("llrs",) * detector.gives_llrs, True)
        found = detector.detect(received, np.concatenate(3 * [channel]), **wanted)
        faults += [f"{name}: {output}" for output in wanted
                   if not np.isfinite(getattr(found, output)).all()]
    assert not faults, f"{frame}, {frame.pilot_gain_db} dB, n_rx={n_rx}, {kind}: {faults}"


@pytest.mark.parametrize("draw", DRAWS)
def test_the_packet_receiver_resumes(draw):
    rng = generator(draw, "hostile packets")
    air = st.packet_format(st.frame_format(st.code("tsc-qpsk-4")))
    burst = st.packet_transmitter(air).modulate(bytes(range(200)))
    good = np.exp(2j * np.pi * rng.random((2, 2))) @ burst + 1e-3 * rng.normal(size=burst.shape)
    gap = np.zeros((2, 200))
    receiver = st.packet_receiver(air, 2, soft_symbols=True)
    faults = []
    for kind, make in SIGNALS.items():
        # From the start, and from behind a sound header.
        for start in (0, burst.shape[1] // 2):
            hostile = good.copy()
            hostile[:, start:] = make(good.T[None, start:], rng)[0].T
            packets = receiver.push(np.hstack([hostile, gap, good]).astype(np.complex64))
            packets += receiver.flush()
            if not (packets and packets[-1].crc_ok):
                faults.append(f"after {kind} from {start}: the next packet is lost")
            for packet in packets:
                faults += [f"{kind} from {start}: {output}" for output in PACKET_OUTPUTS
                           if not np.isfinite(getattr(packet, output)).all()]
    assert not faults, str(faults)

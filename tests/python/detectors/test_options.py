"""Every decoder obeys its options' descriptions, and takes frames in any batches."""

import numpy as np
import pytest
from block_cases import clear_link, generator, random_frame
from gnuradio import spacetime as st
from gnuradio.spacetime import cli

EACH_DECODER = pytest.mark.parametrize("name", st.decoder_names())


@EACH_DECODER
def test_numbers_outside_their_ranges_are_refused_by_name(name):
    frame = random_frame(generator(name), name)
    running = st.detector(name, frame, 4)
    for option in st.describe_decoder(name).options:
        for value in (option.low - 1, 2 * option.high + 1, "x"):
            if option.type != "gains" or value == "x":
                with pytest.raises(ValueError, match=option.name):
                    st.detector(name, frame, 4, **{option.name: value})
        with pytest.raises(ValueError, match="must be from" if option.live else "can change"):
            running.set_option(option.name, option.low - 1)


@EACH_DECODER
def test_the_kernel_is_an_option_that_overrules_the_environment(name, monkeypatch):
    frame = st.frame_format(st.code({"glrt": "tsc-qpsk-4", "ewd": "tsc-qpsk-4",
                                     "blp": "diff-alamouti-qpsk"}.get(name, "alamouti-qpsk")))
    payloads, received, channel = clear_link(generator(name), frame, 2)
    best = st.kernel_names()[1]
    monkeypatch.setenv("SPACETIME_KERNEL", "scalar")
    used = {}
    for kernel in ("auto", "fused", *st.kernel_names()):
        detector = st.detector(name, frame, 2, kernel=kernel)
        used[kernel] = detector.kernel
        assert (detector.decode(received, channel) == payloads).all()
    assert (used["auto"], used["fused"]) == (used["scalar"], best)
    assert used["volk"] == (best if name in ("list", "zf", "mmse", "sphere") else "volk")
    absent = "neon" if "neon" not in st.kernel_names() else "avx2"
    with pytest.raises(ValueError, match=f"this CPU cannot run the kernel '{absent}'"):
        st.decoder(name, frame, 2, kernel=absent)


@EACH_DECODER
def test_batching_changes_nothing(name):
    rng = generator(name, "batches")
    frame = random_frame(rng, name)
    sent = st.encode(frame, rng.integers(0, 256, (150, frame.payload_bytes)))
    received, channel = st.fade(sent, 4, 12.0, 0.001)
    received[7] = np.nan

    def outputs(cuts):
        detector = st.detector(name, frame, 4)
        parts = [detector.detect(*each, soft_symbols=True, snr_db=True, llrs=detector.gives_llrs)
                 for each in zip(np.split(received, cuts), np.split(channel, cuts))]
        return {key: np.concatenate([vars(part)[key] for part in parts]).tobytes()
                for key, value in vars(parts[0]).items() if value is not None}

    assert outputs([]) == outputs(range(1, 150)) == outputs([3, 20, 21, 90])


def test_an_initial_channel_arrives_whole_in_any_form():
    frame = st.frame_format(st.code("alamouti-qpsk"), pilot_blocks=0)
    payloads, received, channel = clear_link(generator("initial"), frame, 2)
    gains = channel[0, 0]
    for form in (gains, gains.ravel().tolist(), str(gains.ravel().tolist())):
        assert (st.decode("glrt", frame, received, initial_channel=form) == payloads).all()
    assert (st.decode("glrt", frame, received, initial_channel=-gains) != payloads).all()


def test_the_command_explains_every_option(capsys):
    assert cli.main(["decoders", "kalman"]) == 0
    text = capsys.readouterr().out
    assert all(f"  {option}=" in text for option in st.decoder_options("kalman"))
    assert cli.main(["decoders", "kalmann"]) == 2

"""Outer codes, in message bits: BPSK in noise, near the code's limit and well above it."""

from functools import partial

from harness import Bench, Peer

ITPP = "IT++ bp_decode"
# Scheme, Es/N0 in dB, and the peer.
CASES = [("ldpc-1/2", -1, ITPP), ("ldpc-1/2", 5, ITPP), ("ldpc-3/4", 2, ITPP),
         ("ldpc-3/4", 5, ITPP), ("conv-1/2", 3, "gr-fec cc_decoder")]


def run(bench: Bench) -> None:
    for scheme, level, peer in CASES:
        ours, theirs = (partial(bench.program_rate, "fec_rate", side, scheme, str(level))
                        for side in ("ours", "peer"))
        bench.row(f"{scheme}, Es/N0 {level} dB", ours, Peer(peer, theirs))

"""A sweep's result.json for text_parsers.py: it is shown, and joined to a larger sweep."""

import functools
import json
import tempfile
from pathlib import Path

from gnuradio import spacetime as st


@functools.cache
def sweeps(budget):
    settings = dict(decoders="pilot", snr_db=[0, budget], errors=budget)
    return [st.sweep("alamouti-qpsk", max_frames=budget, channel_error=True, **settings),
            st.packet_sweep("alamouti-qpsk", max_packets=budget, fec="none", packet_bytes=9,
                            **settings)]


def read_result(data):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "result.json").write_bytes(data)
        result = st.load_sweep(folder)
        assert repr(result) and result.table()
        sweeps(9)[b"packet-sweep" in data].check(folder)


def results():
    def text(planned):
        with tempfile.TemporaryDirectory() as folder:
            planned.run(folder, workers=1)
            return json.dumps(json.loads(Path(folder, "result.json").read_text())).encode()
    return [text(each) for each in sweeps(2)]

"""Code files, as people save them and as they get them wrong."""

import numpy as np
import pytest
from gnuradio import spacetime as st

GENERATORS = """# Delay diversity, by Tarokh, Seshadri and Calderbank. Größe: 4
spacetime-code: 1

psk: 4   # QPSK
generators: 02 20 | 01 10
"""
TABLE = """spacetime-code: 1
name: by table
constellation: 1 j -1 -j
state 0: 0,0/0 0,1/1 0,2/2 0,3/3
state 1: 1,0/0 1,1/1 1,2/2 1,3/3
state 2: 2,0/0 2,1/1 2,2/2 2,3/3
state 3: 3,0/0 3,1/1 3,2/2 3,3/3
"""


def sends_the_same(code, name):
    payload = bytes(range(7, 256, 4))[:48]
    one, other = (st.encode(st.frame_format(each), payload) for each in (code, st.code(name)))
    return np.allclose(one, other, atol=1e-6)


@pytest.mark.parametrize("text", [GENERATORS, TABLE], ids=["generators", "table"])
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("cp1252"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.upper().replace(" ", " \t").strip().encode(),
        lambda text: text.replace(" ", "\u00a0").replace("-1", "\u22121").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, text, saved):
    (tmp_path / "mine.txt").write_bytes(saved(text))
    code = st.load_code(tmp_path / "mine.txt")
    assert sends_the_same(code, "tsc-qpsk-4")
    assert code.name.lower().split() == (["mine"] if text is GENERATORS else ["by", "table"])


@pytest.mark.parametrize("name", [name for name in st.code.names() if name.startswith("tsc")])
def test_an_exported_code_reads_back(name):
    assert sends_the_same(st.parse_code(st.code_text(st.code(name))), name)


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "line 1: the file is empty"),
        ("psk: 4", "line 1: a code file must begin with"),
        (GENERATORS.replace("code: 1", "code: 3"), "line 2: .*version is 3; this release reads 1"),
        (GENERATORS.replace("psk:", "pks:"), "line 4: unknown key 'pks'.*Did you mean 'psk'"),
        (GENERATORS.replace("psk:", "psk"), "line 4: expected 'KEY: VALUE'"),
        (GENERATORS.replace("psk: 4", "psk: four"), "line 4: psk is 'four'"),
        (GENERATORS.replace("psk: 4", ""), "line 5: generators need"),
        (GENERATORS.replace("20", "25"), "line 5: generator '25'"),
        (GENERATORS + "psk: 8", "line 6: 'psk' was already given on line 4"),
        (TABLE.replace("-j", "-k"), "line 3: '-k' is not a point"),
        (TABLE.replace("-j", "nan"), "line 3: the point 'nan' must be finite"),
        (TABLE.replace("1,2/2", "1,4/2"), "line 5: a label is '4'"),
        (TABLE.replace("1,2/2", "1,2/4"), "line 5: a next state is '4'"),
        (TABLE.replace("1,2/2", "1/2"), "line 5: every branch needs a label for each antenna"),
        (TABLE.replace(" 2,3/3", ""), "line 6: state 2 has 3 branches; it needs 4"),
        (TABLE.replace("state 2", "state 4"), "line 7: .*without a line for state 2"),
        (TABLE.replace("/0", "/1"), "line 7: no tail"),
    ],
)
def test_a_wrong_file_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "mine.txt").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=f"mine.txt, {message}"):
        st.load_code(tmp_path / "mine.txt")

"""The decoders' sections of docs/decoders.md."""

import textwrap

from gnuradio import spacetime as st
from gnuradio.spacetime.decoders.wording import allowed_values, default_text

MARK = "<!-- ./run describe writes the rest of this page from the decoders' descriptions. -->\n"


def section(name: str) -> str:
    described = st.describe_decoder(name)
    rows = [
        f"| `{each.name}`{' †' * each.live} | `{default_text(each)}` | {allowed_values(each)} "
        f"| {each.help} |"
        for each in described.options
        if each.name != "kernel"
    ]
    summary = textwrap.fill(described.summary, 100, break_on_hyphens=False)
    header = ["| Parameter | Default | Values | Meaning |", "|---|---|---|---|"]
    return "\n".join(["", f"### {name}_decoder", "", summary, "", *header, *rows, ""])


def with_sections(page: str) -> str:
    names = sorted(st.decoder_names(), key=lambda name: name != "list")
    return page[:page.index(MARK)] + MARK + "".join(map(section, names))

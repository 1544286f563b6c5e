"""Writes every file that follows from the decoders' descriptions and the bindings."""

from pathlib import Path

import reference
import stubs
import yaml
from decoder_block import definition, offer_decoders
from gnuradio import spacetime as st

ROOT = Path(__file__).resolve().parents[2]


def wanted_files() -> dict[Path, str]:
    paths = {name: ROOT / "grc/decoders" / f"{name}.yaml" for name in st.decoder_names()}
    entries = {name: yaml.safe_load(path.read_text()) for name, path in paths.items()}
    files = {ROOT / f"grc/spacetime_{name}_decoder.block.yml": definition(name, entry)
             for name, entry in entries.items()}
    receiver, page = ROOT / "grc/spacetime_packet_rx.block.yml", ROOT / "docs/decoders.md"
    files[receiver] = offer_decoders(receiver.read_text(), entries)
    files[page] = reference.with_sections(page.read_text())
    files[ROOT / "python/spacetime/spacetime_python.pyi"] = stubs.native_stub()
    files[ROOT / "python/spacetime/__init__.pyi"] = stubs.package_stub()
    return files


if __name__ == "__main__":
    for path, text in wanted_files().items():
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
            print(f"Wrote {path.relative_to(ROOT)}")

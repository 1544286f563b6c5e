"""A decoder's GRC block, from its description and its entry in grc/decoders."""

import functools
import re
from typing import Any

import yaml
from gnuradio import spacetime as st
from gnuradio.spacetime.decoders.wording import explanation

Entry = dict[str, Any]

LABELS = {"omega0": "TVST rate", "snr_db": "SNR"}
DTYPES = {"flag": "bool", "integer": "int", "real": "real", "choice": "enum",
          "gains": "complex_vector"}
# Label, type, what the Outputs field calls it, and its help.
OUTPUTS = [
    ("payload", "byte", "Payload", "packed bytes, most significant bit first."),
    ("soft", "complex", "Also soft symbols",
     "each symbol, combined over the antennas, for a constellation sink."),
    ("channel", "complex", "Also channel",
     "per frame, the gains at its end, receive antenna fastest, at the scale of the input."),
    ("snr", "float", "Also SNR", "per frame, signal power over noise power in dB."),
    ("llr", "float", "Also LLRs", "per payload bit, log P(1)/P(0), as the FEC decoders take it."),
]
SHARED_HELP = """\
Frame format: the variable that the encoder uses.
Receive antennas: 1 to 8. Each input takes one sample per symbol, at any scale.
Outputs: how many show. End any that you do not need in a Null Sink."""
FRAMING_HELP = ("Frames are counted from the start of the stream, and a packet_len tag realigns "
                "them. A frame that holds NaN, infinity or only zeros gives zeros, tagged "
                "bad_frame.")
MATRIX = "${ frame.n_tx * n_rx }"
SEARCH_WORDS = "(MIMO, STBC, Alamouti)"
IMPORT_CPP = "<%! from gnuradio.spacetime.grc import cpp %>"
CPP_TEMPLATES = {
    "includes": ["#include <gnuradio/spacetime/decoder.h>", "#include <iostream>"],
    "declarations": "gr::spacetime::decoder::sptr ${id};",
    "make": IMPORT_CPP + "${cpp.make_decoder(id)}",
    "callbacks": [IMPORT_CPP + "${cpp.callbacks(id)}"],
    "link": ["gnuradio::gnuradio-spacetime"],
    "packages": ["gnuradio-spacetime"],
}


class field:
    """An option, with what the entry says about its look."""

    def __init__(self, option: st.option, entry: Entry) -> None:
        self.option, self.name = option, option.name
        self.look = entry.get("fields", {}).get(self.name, {})
        self.prominent = self.name in entry.get("prominent", [])
        self.default = self.look.get("default", option.default)
        self.when = self.look.get("when")
        self.label = self.look.get("label") or LABELS.get(
            self.name, self.name.replace("_", " ").capitalize())

    def spelled(self, value: Any) -> str:
        return value if self.look.get("bare") else repr(value)

    def parameter(self) -> Entry:
        option = self.option
        made: Entry = {"id": self.name,
                       "label": self.label + (f" ({option.unit})" if option.unit else "")}
        if not self.prominent:
            made["category"] = "Advanced"
        plain_dtype = "raw" if self.default is None else DTYPES[option.type]
        made["dtype"] = self.look.get("dtype", plain_dtype)
        made["default"] = self.spelled(self.default)
        if option.type in ("flag", "choice"):
            values = option.choices or [False, True]
            made["options"] = [self.spelled(value) for value in values]
            made["option_labels"] = self.look.get("option_labels", option.choices or ["No", "Yes"])
        if self.when:
            made["hide"] = f"${{ 'none' if {self.when} else 'all' }}"
        elif not self.prominent:  # on the canvas only once it is changed
            usual = made["default"] if made["dtype"] == "enum" else self.default
            unchanged = f"len({self.name}) == 0" if usual == [] else f"{self.name} == {usual!r}"
            made["hide"] = f"${{ 'part' if {unchanged} else 'none' }}"
        return made

    def value(self) -> str:
        """As the generated program has it. A hidden field leaves the option at its default."""
        if self.when:
            return f"${{{self.name} if {self.when} else None}}"
        return f"'${{{self.name}}}'" if self.look.get("bare") else f"${{{self.name}}}"

    def help(self) -> str:
        return f"{self.label}: {explanation(self.option).replace('If unset', 'If None')}"


@functools.cache
def sample_detector(name: str) -> st.detector:
    frames = (st.frame_format(st.code(code)) for code in st.code.names())
    return st.detector(name, next(each for each in frames if name in st.decoder_names(each)), 4)


def output_port(place: int, label: str, dtype: str) -> Entry:
    port = {"label": label, "dtype": dtype, **({"vlen": MATRIX} if label == "channel" else {})}
    return {**port, "hide": f"${{ int(outputs) < {place + 1} }}"} if place else port


def channel_inputs(detector: st.detector, entry: Entry) -> list[Entry]:
    port = {"label": "channel", "dtype": "complex", "vlen": MATRIX}
    if "channel_input" in entry:
        return [{**port, "hide": f"${{ not {entry['channel_input']} }}"}]
    return [port] * detector.needs_channel


class block_dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", text, "|" if "\n" in text else None)


block_dumper.add_representer(str, block_dumper.represent_text)


def definition(name: str, entry: Entry) -> str:
    described, detector = st.describe_decoder(name), sample_detector(name)
    fields = [field(option, entry) for option in described.options]
    outputs = OUTPUTS if detector.gives_llrs else OUTPUTS[:-1]
    arguments = ["${frame}", "n_rx=${n_rx}", *(f"{each.name}={each.value()}" for each in fields)]
    block = {
        "id": f"spacetime_{name}_decoder",
        "label": f"{entry['label']} {SEARCH_WORDS}",
        "category": "[Space-Time]/Decoders",
        "flags": ["python", "cpp"],
        "parameters": [
            {"id": "frame", "label": "Frame format", "dtype": "raw", "default": "frame",
             "hide": "part"},
            {"id": "n_rx", "label": "Receive antennas", "dtype": "int", "default": "2"},
            {"id": "outputs", "label": "Outputs", "dtype": "enum", "default": "1",
             "options": [str(place + 1) for place in range(len(outputs))],
             "option_labels": [output[2] for output in outputs], "hide": "part"},
            *(each.parameter() for each in fields)],
        "inputs": [
            {"label": "rx", "dtype": "complex",
             "multiplicity": "${ n_rx if n_rx in range(1, 9) else 8 }"},
            *channel_inputs(detector, entry)],
        "outputs": [output_port(place, *output[:2]) for place, output in enumerate(outputs)],
        "asserts": ["${ spacetime.grc.check(locals()) }"],
        "templates": {
            "imports": "from gnuradio import spacetime",
            "make": f"spacetime.{name}_decoder(\n    " + ",\n    ".join(arguments) + ")",
            "callbacks": [f"spacetime.grc.follow(self.${{id}}.set_{each.name}, ${{{each.name}}})"
                          for each in fields if each.option.live]},
        "cpp_templates": CPP_TEMPLATES,
        "documentation": "\n\n".join([
            f"{described.summary} {entry.get('note', '')}".rstrip(),
            "\n".join([SHARED_HELP, *(each.help() for each in fields)]),
            "\n".join(f"{output[0]}: {output[3]}" for output in outputs),
            FRAMING_HELP]),
        "file_format": 1,
    }
    text = yaml.dump(block, Dumper=block_dumper, sort_keys=False, allow_unicode=True, width=400)
    return f"# Written by `./run describe`. Edit decoders/{name}.yaml, or the options.\n{text}"


def offer_decoders(receiver: str, entries: dict[str, Entry]) -> str:
    """The packet receiver's definition, with every decoder that a radio can feed in its list."""
    names = sorted((name for name in entries if not sample_detector(name).needs_channel),
                   key=lambda name: name != "list")
    labels = [entries[name]["label"].removesuffix(" Decoder") for name in names]
    lists = f"  options: [{', '.join(names)}]\n  option_labels: [{', '.join(labels)}]\n"
    changed, found = re.subn(r"  options: \[list,.*\n  option_labels: .*\n", lists, receiver)
    if found != 1:
        raise ValueError("the packet receiver's definition has no list of decoders")
    return changed

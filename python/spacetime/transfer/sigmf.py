"""SigMF metadata to and from text. Nothing here touches a file."""

import json
import math
import re
from dataclasses import dataclass, field
from typing import Any, Optional, Union

from ..support.names import suggestion
from ..spacetime_python import __version__
from .datatypes import datatype, datatype_named
from .settings import EVERY_SETTING, Settings

META = ".sigmf-meta"
DATA = ".sigmf-data"
ARCHIVE = ".sigmf"
LARGEST_METADATA = 1 << 26
SIGMF_VERSION = "1.2.0"
NAMESPACE = "spacetime"
NAMESPACE_VERSION = "1.2.0"

_MOST_COUNT = 2**63 - 1
_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass
class metadata:
    datatype: datatype
    channels: int = 1
    #: Those that the recording gives.
    settings: Settings = field(default_factory=dict)
    #: The name of the data file, if it is not the usual one.
    dataset: Optional[str] = None
    #: Bytes that are no samples, as (the sample that they precede, how many), ascending.
    headers: list[tuple[int, int]] = field(default_factory=list)
    trailing_bytes: int = 0
    #: The data is cut short if it has fewer samples per channel.
    least_samples: int = 0
    #: Faults that do not keep the samples from being read.
    remarks: list[str] = field(default_factory=list)
    sample_rate: Optional[float] = None
    #: The centre of the recorded band, in Hz.
    frequency: Optional[float] = None


def sigmf_names(name: str) -> tuple[str, str]:
    """The metadata's and the data's, from either or from their common stem."""
    stem = name[: -len(META)] if name.lower().endswith((META, DATA)) else name
    return name if name.lower().endswith(META) else stem + META, stem + DATA


def metadata_text(
    stored: datatype,
    channels: int,
    samples: int,
    settings: Settings,
    sample_rate: float,
    frequency: Optional[float] = None,
    dataset: Optional[str] = None,
    header_bytes: int = 0,
) -> str:
    ours = {f"{NAMESPACE}:{name}": value for name, value in settings.items() if value != ""}
    # The oldest version that holds the settings, so that older releases read what they can.
    version = NAMESPACE_VERSION if "waveform" in settings else "1.1.0"
    if "waveform" not in settings and settings.get("fec", "none") == "none":
        ours.pop(f"{NAMESPACE}:fec", None)
        version = "1.0.0"
    capture = {"core:sample_start": 0, "core:frequency": frequency}
    capture["core:header_bytes"] = header_bytes or None
    document = {
        "global": {
            "core:datatype": stored.name,
            "core:version": SIGMF_VERSION,
            "core:num_channels": channels,
            "core:sample_rate": sample_rate,
            "core:recorder": f"gr-spacetime {__version__}",
            "core:description": "A file in space-time coded bursts, one channel per antenna",
            "core:extensions": [{"name": NAMESPACE, "version": version, "optional": True}],
            **({"core:dataset": dataset} if dataset else {}),
            **ours,
        },
        "captures": [{key: value for key, value in capture.items() if value is not None}],
        # By this a reader can tell that the data was cut short.
        "annotations": [
            {"core:sample_start": 0, "core:sample_count": samples, "core:label": "bursts"}
        ],
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _shown(value: Any) -> str:
    if isinstance(value, (dict, list)):
        return "an object" if isinstance(value, dict) else "a list"
    text = json.dumps(value)
    return text if len(text) <= 40 else f"{text[:40]}..."


def _object_of(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if members.setdefault(key, value) is not value and members[key] != value:
            raise ValueError(f"{_shown(key)} is given twice, with different values")
    return members


def _document(text: Union[str, bytes]) -> dict[str, Any]:
    if isinstance(text, bytes):
        # Another code page can spoil only descriptions, which are not used.
        text = text.decode(json.detect_encoding(text), "replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if not text.strip():
        raise ValueError("the metadata is empty")
    try:
        document = json.loads(text, object_pairs_hook=_object_of, strict=False)
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            raise ValueError(f"the metadata is cut short at line {error.lineno}") from None
        place = f"line {error.lineno}, column {error.colno}"
        advice = "; save it as UTF-8" if "\ufffd" in text else ""
        raise ValueError(f"the metadata is not JSON: {error.msg} at {place}{advice}") from None
    except RecursionError:
        raise ValueError("the metadata is nested too deeply") from None
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise ValueError('the metadata has no "global" object, so it is not SigMF')
    return document


def _typed(key: str, value: Any, kind: type, most: int = 2**31 - 1) -> Any:
    if kind is int and type(value) is float and value.is_integer():
        value = int(value)
    if kind is float and type(value) is int and abs(value) <= _MOST_COUNT:
        value = float(value)
    fits = type(value) is kind
    if not fits or (kind is float and not math.isfinite(value)):
        raise ValueError(f"{key} is {_shown(value)}; it must be {_TYPE_NAMES[kind]}")
    if kind is int and not 0 <= value <= most:
        raise ValueError(f"{key} is {_shown(value)}; it must be from 0 to {most}")
    if kind is str and re.search("[\0\ud800-\udfff]", value):
        raise ValueError(f"{key} is {_shown(value)}, which is not valid text")
    return value


def _count(members: dict[str, Any], key: str, default: int = 0) -> int:
    value = members.get(key)
    return default if value is None else _typed(key, value, int, _MOST_COUNT)


def _objects(members: dict[str, Any], key: str) -> list[dict[str, Any]]:
    listed = members.get(key) or []
    if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
        raise ValueError(f"{key} must be a list of objects")
    return listed


def _version(what: str, value: Any) -> tuple[int, int]:
    """Major and minor."""
    match = isinstance(value, str) and re.match(r"\s*v?(\d{1,9})\.(\d{1,9})", value)
    if not match:
        raise ValueError(f'{what} is {_shown(value)}; it must be text such as "1.0.0"')
    return int(match[1]), int(match[2])


def _check_versions(members: dict[str, Any], remarks: list[str]) -> None:
    version = members.get("core:version")
    if version is not None and _version("core:version", version)[0] > 1:
        raise ValueError(f"core:version is {_shown(version)}; this release reads SigMF 1")
    extensions = members.get("core:extensions")
    # Drafts of SigMF listed extensions in an object, and none of those is ours.
    for each in [] if isinstance(extensions, dict) else _objects(members, "core:extensions"):
        if each.get("name") == NAMESPACE:
            what = f"the version of the {NAMESPACE} extension"
            if _version(what, each.get("version")) > _version(what, NAMESPACE_VERSION):
                raise ValueError(
                    f"{what} is {_shown(each['version'])}; this release reads {NAMESPACE_VERSION}"
                )
        elif each.get("optional") is False:
            remarks.append(f"it requires the extension {_shown(each.get('name'))}, ignored here")


def _settings(members: dict[str, Any]) -> Settings:
    known = {f"{NAMESPACE}:{name}": name for name in EVERY_SETTING}
    settings = {}
    for key, value in members.items():
        if key in known:
            settings[known[key]] = _typed(key, value, type(EVERY_SETTING[known[key]]))
        elif key.strip().lower().startswith(f"{NAMESPACE}:"):
            raise ValueError(f"unknown setting {_shown(key)}.{suggestion(key[:80], known)}")
    return settings


def _dataset(members: dict[str, Any]) -> Optional[str]:
    if members.get("core:dataset") is None:
        if members.get("core:metadata_only") is True:
            raise ValueError("core:metadata_only says that there are no samples")
        return None
    name: str = _typed("core:dataset", members["core:dataset"], str)
    if name in ("", ".", "..") or re.search(r"[/\\]", name):
        raise ValueError(f"core:dataset is {_shown(name)}; it must name a file in the same folder")
    return name


def _starts(segments: list[dict[str, Any]], offset: int) -> list[int]:
    """Counted from the data's first sample. Some tools include core:offset, and some do not."""
    starts = [_count(each, "core:sample_start") for each in segments]
    return [each - offset for each in starts] if min(starts, default=0) >= offset else starts


def _hertz(members: dict[str, Any], key: str, remarks: list[str]) -> Optional[float]:
    try:
        value = None if members.get(key) is None else _typed(key, members[key], float)
    except ValueError as error:
        remarks.append(f"{error}, and is ignored")
        return None
    return value if value and value > 0 else None


def _read_segments(document: dict[str, Any], found: metadata) -> None:
    offset = _count(document["global"], "core:offset")
    captures = _objects(document, "captures")
    found.frequency = _hertz(captures[0], "core:frequency", found.remarks) if captures else None
    starts = _starts(captures, offset)
    sizes = [_count(each, "core:header_bytes") for each in captures]
    found.headers = sorted((start, size) for start, size in zip(starts, sizes) if size)
    try:
        notes = _objects(document, "annotations")
        counts = [_count(each, "core:sample_count") for each in notes]
        starts += map(sum, zip(_starts(notes, offset), counts))
    except ValueError as error:
        found.remarks.append(f"its annotations are ignored: {error}")
    found.least_samples = max(starts, default=0)


def parse_metadata(text: Union[str, bytes]) -> metadata:
    """What a .sigmf-meta file says. Any input gives a result or ValueError."""
    document = _document(text)
    members = document["global"]
    remarks: list[str] = []
    _check_versions(members, remarks)
    if "core:datatype" not in members:
        raise ValueError("the metadata has no core:datatype")
    stored = _typed("core:datatype", members["core:datatype"], str)
    try:
        found = metadata(datatype_named(stored), remarks=remarks)
    except ValueError as error:
        raise ValueError(f"core:datatype: {error}") from None
    found.channels = _count(members, "core:num_channels", 1)
    if found.channels == 0:
        raise ValueError("core:num_channels is 0; it must be 1 or more")
    found.sample_rate = _hertz(members, "core:sample_rate", remarks)
    found.settings = _settings(members)
    found.dataset = _dataset(members)
    found.trailing_bytes = _count(members, "core:trailing_bytes")
    _read_segments(document, found)
    return found

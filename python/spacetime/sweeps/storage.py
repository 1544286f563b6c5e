"""A sweep's folder: result.json, which is also its checkpoint, and result.csv."""

import csv
import fcntl
import io
import json
import math
import os
import pathlib
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, Iterator, Optional, Sequence

from .batches import flat_settings  # noqa: F401, where release 0.1 had it
from .intervals import CONFIDENCE, tally
from .labels import distinctions
from .notation import whole_number
from .packet_results import packet_result
from .results import Path, decoder_counts, point, sweep_result

VERSION = 1
RESULT_FILE = "result.json"
CSV_FILE = "result.csv"

_KINDS = (sweep_result, packet_result)
_PLOTTED_SETTINGS = "code n_rx payload_bytes snr_db ebn0_db doppler channel_file".split()
_POINT_FIELDS = [each.name for each in fields(point) if each.name != "decoders"]


def _interval(result: sweep_result, where: point, decoder: str, measure: str) -> dict[str, Any]:
    rate = result.estimate_at(where, decoder, measure) if where.frames > 0 else [math.nan] * 3
    return {
        name: number if math.isfinite(number) else None
        for name, number in zip(("value", "low", "high"), rate)
    }


def _decoder_record(result: sweep_result, where: point, decoder: str) -> dict[str, Any]:
    counts = where.decoders[decoder]
    record: dict[str, Any] = {"batches_with_errors": counts.batches_with_errors}
    for measure in result.measures:
        record[measure] = _interval(result, where, decoder, measure)
        if measure == "mse":
            record[measure].update(sum=counts.channel_error, squares=counts.channel_error_squares)
        elif measure in counts.errors:
            record[measure].update(vars(counts.errors[measure]))
    return record


def _counts_from(record: dict[str, Any], rates: tuple[str, ...]) -> decoder_counts:
    sums = record.get("mse", {"sum": 0, "squares": 0})
    return decoder_counts(
        {rate: tally(*(int(record[rate][each.name]) for each in fields(tally))) for rate in rates},
        int(record["batches_with_errors"]),
        float(sums["sum"]),
        float(sums["squares"]),
    )


def _replace(path: pathlib.Path, text: str) -> None:
    """A kill at any moment leaves the old file or the new one."""
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(text, encoding="utf-8")
    partial.replace(path)


def save_json(result: sweep_result, folder: pathlib.Path) -> None:
    document = {
        "format": result.FORMAT,
        "version": VERSION,
        "spacetime_version": result.spacetime_version,
        "confidence": CONFIDENCE,
        "settings": result.settings,
        "trials_per_frame": result.trials_per_frame,
        **({} if result.outage is None else {"outage": result.outage}),
        "points": [
            {
                **{name: getattr(each, name) for name in _POINT_FIELDS},
                "decoders": {name: _decoder_record(result, each, name) for name in each.decoders},
            }
            for each in result.points
        ],
    }
    indent = 1 if result.finished else None  # indenting is slow, and checkpoints are frequent
    _replace(folder / RESULT_FILE, json.dumps(document, indent=indent) + "\n")


def _rows(result: sweep_result) -> list[dict[str, Any]]:
    rows = []
    for decoder in result.decoders:
        for each in result.counted_points():
            row = {"code": result.settings["code"], "decoder": decoder}
            row.update(result.counts_at(each, decoder))
            for measure in result.measures:
                numbers = _interval(result, each, decoder, measure).values()
                for part, number in zip(("", "_low", "_high"), numbers):
                    row[measure + part] = None if number is None else f"{number:.6g}"
            rows.append(row)
    return rows


def _save_rows(rows: list[dict[str, Any]], path: pathlib.Path) -> None:
    text, columns = io.StringIO(), {name: None for row in rows for name in row}
    writer = csv.DictWriter(text, list(columns), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    _replace(path, text.getvalue())


def save_csv(result: sweep_result, folder: pathlib.Path) -> None:
    _save_rows(_rows(result), folder / CSV_FILE)


def save_comparison(results: Sequence[sweep_result], path: pathlib.Path) -> None:
    rows = [
        {"sweep": label, "n_rx": result.settings["n_rx"], **row}
        for label, result in zip(distinctions([each.settings for each in results]), results)
        for row in _rows(result)
    ]
    _save_rows(rows, path)


def _result_from(document: dict[str, Any], kind: type[sweep_result]) -> sweep_result:
    settings = document["settings"]
    unit = "packets" if kind is packet_result else "frames"
    for name in _PLOTTED_SETTINGS:
        if name not in {**settings, **settings["frame"]}:
            raise KeyError(name)
    for name in ("errors", f"max_{unit}", f"batch_{unit}"):
        settings[name] = whole_number(name, settings[name], 1, 10**15)
    points = [
        point(
            decoders={
                name: _counts_from(each["decoders"][name], kind.RATES)
                for name in settings["decoders"]
            },
            **{name: each[name] for name in _POINT_FIELDS},
        )
        for each in document["points"]
    ]
    if not points or [each.value for each in points] != settings[settings["axis"]]:
        raise ValueError("its points are not those of its settings")
    if wrong := [each.cluster for each in points if each.cluster not in ("frame", "batch")]:
        raise ValueError(f'a cluster is {json.dumps(wrong[0])}, not "frame" or "batch"')
    trials, version = document["trials_per_frame"], document["spacetime_version"]
    result = kind(settings, trials, points, version, document.get("outage"))
    repr(result)
    result.table()  # reads every count, so that a damaged one is found here
    return result


def load_sweep(path: Path) -> sweep_result:
    """Reads a sweep's result.json, given that file or its folder. It need not be finished."""
    file = pathlib.Path(path)
    if file.is_dir():
        file /= RESULT_FILE
    try:
        document = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{file} is not a sweep's JSON result: {error}") from None
    named = document.get("format") if isinstance(document, dict) else None
    kind = next((each for each in _KINDS if each.FORMAT == named), None)
    if kind is None:
        usual = sweep_result.FORMAT
        raise ValueError(f'{file} is not a sweep\'s result: it lacks "format": "{usual}"')
    if document.get("version") != VERSION:
        raise ValueError(
            f"{file} has format version {json.dumps(document.get('version'))}, and this release "
            f"of gr-spacetime reads version {VERSION}"
        )
    try:
        return _result_from(document, kind)
    except KeyError as error:
        raise ValueError(f"{file} is damaged: {error} is missing") from None
    except (ArithmeticError, AttributeError, TypeError, ValueError) as error:
        raise ValueError(f"{file} is damaged: {error}") from None


def check_folder(folder: pathlib.Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; a sweep's results need a folder")


def stored_in(folder: Optional[pathlib.Path]) -> Optional[sweep_result]:
    return load_sweep(folder) if folder and (folder / RESULT_FILE).exists() else None


@contextmanager
def locked(folder: Optional[pathlib.Path]) -> Iterator[None]:
    """Makes the folder, and keeps other sweeps out of it."""
    if folder is None:
        yield
        return
    check_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another sweep is running in {folder}") from None
        except OSError:
            pass  # some network file systems cannot lock a folder
        yield
    finally:
        os.close(handle)

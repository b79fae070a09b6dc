"""What earlier releases stored, in today's terms. Nothing on the disk is changed.

No other module tells one format from another. To change a format, raise `FORMAT`, and add a step
from the last one to `_STEPS`.
"""

import codecs
import csv
import json
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from .amplifier.montages import UNKNOWN
from .errors import UserError

FORMAT = 2

Stored = dict[str, Any]
Kind = Literal["booth", "session", "other"]

# Up to 0.2.0 aadlab kept no list of its files, so they are known by how they begin.
_TABLES = {
    "accuracy": "participant,condition,method,split,window_s",
    "answers": "participant,trial,condition,name,question",
    "arithmetic": "participant,trial,exercise",
    "channels": "participant,session,channel",
    "columns": "file,column,meaning",
    "correlations": "participant,trial,condition",
    "directions": "participant,condition,direction",
    "electrodes": "participant,electrodes,n_electrodes",
    "features": "participant,session,condition",
    "gating": "participant,method,window_s",
    "gating_slopes": "method,slope_per_percent",
    "grand_average": "condition,method,split",
    "learning_curve": "participant,share,minutes",
    "left_out": "kind,by,participant",
    "matrix": "participant,session,sentence",
    "matrix_variability": "n_participants,mean,sd_between_participants",
    "networks_pipeline_1": "participant,condition,method",
    "networks_pipeline_2": "participant,condition,method",
    "null": "participant,method,shift",
    "order_control": "participant,condition,method",
    "other_participants": "participant,training,n_others",
    "participants": "participant,two-speakers,two-conversations",
    "patterns": "participant,session,component",
    "quality": "participant,session,trial",
    "responses": "participant,lag_s,speech",
    "scores": "rank,participant,session",
    "statistics": "topic,comparison,test",
    "switch_duration": "participant,condition,method",
    "switches": "participant,trial,method",
    "tracking": "participant,trial,method,r_attended",
    "trials": "participant,trial,adjusted_accuracy",
}
_EXPORTED_ANSWERS = codecs.BOM_UTF8 + (
    b"participant,trial,condition,name,question,value,correct,seconds,source,earlier\n"
)
_CERTIFICATE = rb"(?s)<!DOCTYPE html>.*<title>Booth certificate</title>.* by aadlab 0\.[12]\.0"
_REPORT = rb"(?s)<!doctype html>.* aadlab 0\.[12]\.0, \d{4}-"
_ERROR_LOG = rb"[-\d]+ [:,\d]+ ERROR aadlab\."
_FIGURE = rb"(?s).*<dc:title>Drawn by aadlab</dc:title>"
_FIRST_BYTES = 10_000


def upgraded(values: Stored, kind: Kind, place: object) -> Stored:
    """The content of a file, in today's format. One that names no format has the first."""
    named = values.get("format", 1)
    known = [str(version) for version in range(1, FORMAT + 1)]
    if str(named) not in known:
        raise UserError(
            f"{place}: this aadlab reads formats up to {FORMAT}, and not {named!r}. Upgrade, if a "
            "newer aadlab wrote the file."
        )
    for version in range(int(named), FORMAT):
        if step := _STEPS.get((kind, version)):
            values = step(values)
    return values | {"format": FORMAT}


def _booth_of_format_1(booth: Stored) -> Stored:
    """allow_uncalibrated let a person hear sound of an unknown level. It is passed over."""
    if not isinstance(levels := booth.get("levels"), dict):
        return booth
    kept = {name: value for name, value in levels.items() if name != "allow_uncalibrated"}
    return booth | {"levels": kept}


def _session_of_format_1(record: Stored) -> Stored:
    """In 0.1.0 nobody could choose a cap, and up to 0.2.0 a study had no [sound_level]."""
    booth, study = record.get("booth"), record.get("study")
    if not (isinstance(booth, dict) and isinstance(study, dict)):
        return record  # it is damaged, which its reader will say
    booth = _booth_of_format_1(booth)
    if isinstance(amplifier := booth.get("amplifier", {}), dict):
        booth = booth | {"amplifier": {"montage": UNKNOWN} | amplifier}
    study = {"sound_level": {"default": 0, "weighting": "none"}} | study
    return record | {"booth": booth, "study": study}


_STEPS: dict[tuple[Kind, int], Callable[[Stored], Stored]] = {
    ("booth", 1): _booth_of_format_1,
    ("session", 1): _session_of_format_1,
}
"""By the format that each starts from. Other files have not changed."""


def unlisted_outputs(folder: Path, listed: Collection[str]) -> dict[str, list[Path]]:
    """The files of each output that an earlier release wrote here, apart from the `listed` ones."""
    found = {path.name: [path] for path in folder.glob("*.csv") if _is_answer_export(path)}
    for output, name, start in (
        ("booth-certificate.html", "booth-certificate.html", _CERTIFICATE),
        ("errors.log", "errors.log", _ERROR_LOG),
    ):
        if re.match(start, _start_of(folder / name)):
            found[output] = [folder / name]
    if "results" not in listed:
        found["results"] = list(_results(folder))
    return {output: files for output, files in found.items() if files and output not in listed}


def _results(folder: Path) -> Iterator[Path]:
    settings = folder / "settings.json"
    with suppress(ValueError, TypeError, RecursionError):
        if is_ours := "aadlab" in json.loads(_start_of(settings, 10**7) or b"{}"):
            yield settings
        if not (is_ours or (folder.name == "results" and (folder.parent / "study.toml").exists())):
            return
        yield from _tables(folder)
        if not (folder / "figures").is_symlink():
            for drawing in sorted(folder.glob("figures/*.svg")):
                if re.match(_FIGURE, _start_of(drawing)):
                    yield from filter(_start_of, [drawing.with_suffix(".csv"), drawing])
        if re.match(_REPORT, _start_of(folder / "report.html")):
            yield folder / "report.html"


def _tables(folder: Path) -> Iterator[Path]:
    """columns.csv shows if a researcher has added a column."""
    described: dict[str, list[str]] = {}
    lines = _start_of(folder / "columns.csv", 10**6).decode(errors="replace").splitlines()
    with suppress(csv.Error):
        for row in csv.DictReader(lines):
            described.setdefault(row.get("file", ""), []).append(row.get("column") or "")
    for name in sorted({f"{table}.csv" for table in _TABLES} | described.keys()):
        if Path(name).name != name or not name.endswith(".csv"):
            continue
        header = _start_of(folder / name).partition(b"\n")[0].decode(errors="replace")
        if name in described:
            is_ours = header == ",".join(described[name])
        else:
            is_ours = header.startswith(_TABLES[name.removesuffix(".csv")])
        if is_ours:
            yield folder / name


def _is_answer_export(path: Path) -> bool:
    return _start_of(path).startswith(_EXPORTED_ANSWERS)


def _start_of(path: Path, n_bytes: int = _FIRST_BYTES) -> bytes:
    """Nothing of a link, or of what cannot be read."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                return file.read(n_bytes)
    return b""

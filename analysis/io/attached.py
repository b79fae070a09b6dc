"""Recordings that another program made: LabRecorder's XDF, or a file with our triggers."""

import json
import re
import shutil
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...protocols.amplifier.trigger_inputs import trigger_columns
from ...protocols.errors import UserError
from ...protocols.files.disk import sync
from ...protocols.session import FORMAT, Session, journal
from ...protocols.session.journal import Event
from ...stimuli import clicks
from .formats.signals import Eeg, Signals, one_channel, open_raw, raw_signals
from .recording import EegRecording, complete_trials, read_recording

SLACK, MOST_DRIFT = 0.05, 2e-3  # by which a span may differ between two clocks: seconds, and more


class _Placed(NamedTuple):
    markers: list[Event]
    shift: float


def own_recordings(session: Session, problems: list[str]) -> list[EegRecording]:
    """A file from a start that failed at once holds nothing, and must not spoil the others."""
    recordings = []
    for path in session.recordings():
        try:
            recordings.append(read_recording(path, session))
        except UserError as error:
            problems += error.problems
    return recordings


def attached_recordings(session: Session, own: list[EegRecording]) -> list[EegRecording]:
    recordings = []
    for about in sorted(session.folder.glob("attached/[0-9]*/attached.json")):
        facts = json.loads(about.read_bytes())
        recordings.append(_read(about.parent / facts["file"], session, own, facts["stream"], True))
    return recordings


def attach(session: Session, path: Path, stream: str = "", anyway: bool = False) -> list[int]:
    """Copy the file in, once it is known to fit. Returns the numbers of its trials."""
    if not path.is_file():
        raise UserError(f"{path} is not there. Name the recording's file.")
    recording = _read(path, session, own_recordings(session, []), stream, anyway)
    trials = sorted({markers[0]["trial"] for markers in complete_trials(recording.events)})
    if recording.eeg is None:
        raise UserError(f"{path} lacks the session's EEG stream. Name another with --stream.")
    if not trials:
        raise UserError(f"{path} holds no complete trial of {session.folder}. Check both names.")
    partial = session.folder / "attached" / "part"
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    for file in _with_companions(path):
        sync(shutil.copyfile(file, partial / file.name))
    about = {"format": FORMAT, "file": path.name, "stream": stream}
    (partial / "attached.json").write_text(json.dumps(about) + "\n", encoding="utf-8")
    partial.rename(next(at for n in count(1) if not (at := partial.with_name(f"{n:02d}")).exists()))
    return trials


def _with_companions(path: Path) -> set[Path]:
    if path.suffix.lower() == ".xdf":
        return {path}
    files = {path, *map(Path, open_raw(path).filenames)}
    if (header := path.with_suffix(".vhdr")).exists():
        named = re.findall(r"(?m)^MarkerFile=(.+?)\s*$", header.read_text(errors="replace"))
        files |= {header, header.with_suffix(".vmrk"), *(path.parent / name for name in named)}
    return set({file.name: file for file in files if file.exists()}.values())


def _read(
    path: Path, session: Session, own: list[EegRecording], stream: str, anyway: bool
) -> EegRecording:
    if path.suffix.lower() == ".xdf":
        return read_recording(path, session, stream, trusted=anyway)
    raw, booth = open_raw(path), session.booth
    signals = raw_signals(path, raw)
    times, codes = _triggers(raw, signals, booth.timing.trigger_channel)
    if clicks.END not in codes:
        raise UserError(
            f"{path} holds none of aadlab's triggers. The session needs trigger_port in "
            "booth.toml. Otherwise list the trials in a trial table."
        )
    events = [event for recording in own for event in recording.events]
    attempts = complete_trials(events or journal.read(session.journal))
    last = {markers[0]["trial"]: markers for markers in attempts}
    placed = [each for markers in last.values() if (each := _place(markers, times, codes))]
    apart = np.abs(np.diff([each.markers[0]["time"] for each in placed]))
    slipped = np.abs(np.diff([each.shift for each in placed])) > SLACK + MOST_DRIFT * apart
    if slipped.sum() > len(slipped) / 2 and not anyway:
        raise UserError(
            f"{path}: the time between its trials is not that of {session.folder}. Is it another "
            "session's file? If its recording was paused between trials, add --anyway."
        )
    markers = [marker for each in placed for marker in each.markers]
    return EegRecording(Eeg(signals, booth.eeg), markers, times)


def _triggers(raw: Any, signals: Signals, named: str) -> tuple[np.ndarray, np.ndarray]:
    """Their times and codes, from a channel or else from markers such as "S 12"."""
    for column in trigger_columns(signals.channels, named):
        places, codes = clicks.find_codes(one_channel(signals, column, 0, np.inf), signals.sfreq)
        if clicks.END in codes:
            return places / signals.sfreq, codes
    notes = zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
    found = [(at, code[1]) for at, text in notes if (code := re.search(r"(?:^|S\s*)(\d+)$", text))]
    times, codes = np.array(found, dtype=float).reshape(-1, 2).T
    return times - 0.5 / signals.sfreq, codes  # the edge came before the sample that shows it


def _place(markers: list[Event], times: np.ndarray, codes: np.ndarray) -> _Placed | None:
    """Move a trial onto the file's clock, by the last start that has an end in the right place."""
    start, length = markers[0]["time"], markers[-1]["time"] - markers[0]["time"]
    ends = times[codes == clicks.END]
    for begun in times[codes == clicks.start_code(markers[0]["trial"])][::-1]:
        span = ends[np.abs(ends - begun - length).argmin()] - begun
        if abs(span - length) < SLACK + MOST_DRIFT * length:
            moved = [m | {"time": begun + (m["time"] - start) * span / length} for m in markers]
            return _Placed(moved, begun - start)
    return None

"""Recordings that another program made: LabRecorder's XDF, or a file with our triggers."""

import json
import re
import shutil
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...protocols.amplifier.trigger_inputs import trigger_columns
from ...protocols.errors import UserError
from ...protocols.files.disk import new_folder
from ...protocols.files.locks import changing
from ...protocols.migrations import FORMAT
from ...protocols.session import Session, journal
from ...protocols.session.journal import Event
from ...stimuli import clicks
from .formats import brainvision
from .formats.any_format import RecordingFile, files_of, open_recording
from .formats.mne_files import open_with_mne
from .formats.signals import Eeg, one_channel
from .marked_eeg import EegRecording, complete_trials, read_recording

EVENTS_AND_HEADERS = (".evt", ".seg", ".dpa", ".dpo", ".dap", ".rs3", ".cef", ".ceo")  # ANT, Curry
HALF_A_PORT = 16  # the codes that four lines can carry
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
    if not path.exists():
        raise UserError(f"{path} is not there. Name the recording's file.")
    recording = _read(path, session, own_recordings(session, []), stream, anyway)
    trials = sorted({markers[0]["trial"] for markers in complete_trials(recording.events)})
    if recording.eeg is None:
        raise UserError(f"{path} lacks the session's EEG stream. Name another with --stream.")
    if not trials:
        raise UserError(f"{path} holds no complete trial of {session.folder}. Check both names.")
    about = {"format": FORMAT, "file": path.name, "stream": stream}
    places = (session.folder / "attached" / f"{number:02d}" for number in count(1))
    with (
        changing(session.folder),
        new_folder(next(at for at in places if not at.exists()), "attached.json") as made,
    ):
        for file in _with_companions(path):
            copy = made / file.relative_to(path.parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
        (made / "attached.json").write_text(json.dumps(about) + "\n", encoding="utf-8")
    return trials


def _with_companions(path: Path) -> set[Path]:
    if path.suffix.lower() == ".xdf":
        return {path}
    if path.is_dir():
        return {file for file in path.rglob("*") if file.is_file()}
    if brainvision.is_header(header := brainvision.header_of(path)):
        return {header, *brainvision.companions(header).files}
    read = [Path(file).name for file in open_with_mne(path).raw.filenames if file]
    beside = (file for file in files_of([path]) if file.suffix.lower() in EVENTS_AND_HEADERS)
    return {path, *beside, *map(path.with_name, read)}


def _read(
    path: Path, session: Session, own: list[EegRecording], stream: str, anyway: bool
) -> EegRecording:
    if path.suffix.lower() == ".xdf":
        return read_recording(path, session, stream, trusted=anyway)
    booth = session.booth
    file = open_recording(path, booth.eeg)
    times, codes = _triggers(file, booth.timing.trigger_channel)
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
    return EegRecording(Eeg(file.eeg, booth.eeg), markers, times)


def _triggers(file: RecordingFile, named: str) -> tuple[np.ndarray, np.ndarray]:
    """Their times and codes, from a channel or else from markers such as "S 12"."""
    for signals in (file.eeg, *file.others):
        for column in trigger_columns(signals.channels, named):
            values = one_channel(signals, column, 0, np.inf)
            places, codes = clicks.find_codes(values, signals.sfreq)
            if clicks.END in codes:
                return file.clock.real(places / signals.sfreq), codes
    notes = (note for each in file.markers() for note in zip(each.times, each.texts, strict=True))
    times, codes = _codes_of_markers(notes)
    return times - 0.5 / file.eeg.sfreq, codes  # the edge came before the sample that shows it


def _codes_of_markers(notes: Iterable[tuple[float, str]]) -> tuple[np.ndarray, np.ndarray]:
    """BrainVision Recorder splits an 8-bit port in two: 251 is "S 11" and "R 15", at one time."""
    stimuli: dict[float, int] = {}
    responses: dict[float, int] = {}
    for time, text in notes:
        if code := re.search(r"(?:^|(S|R)\s*)(\d+)$", text):
            (responses if code[1] == "R" else stimuli)[time] = int(code[2])
    codes = stimuli
    if max([*stimuli.values(), *responses.values()], default=0) < HALF_A_PORT:
        codes = {
            time: stimuli.get(time, 0) + HALF_A_PORT * responses.get(time, 0)
            for time in stimuli | responses
        }
    times = sorted(codes)
    return np.array(times, dtype=float), np.array([codes[time] for time in times], dtype=float)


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

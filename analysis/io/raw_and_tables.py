"""A session as an MNE `Raw`, and as pandas tables."""

from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...protocols.errors import UserError
from ...protocols.session import Session, journal
from ...protocols.session.journal import Event
from . import behaviour
from .attached import attached_recordings, own_recordings
from .formats.gaps import find_gaps
from .formats.timestamps import dejitter
from .marked_eeg import EegRecording
from .session_trials import heard_times

UNLISTED = ("position", "step", "note")  # a note may name someone
Annotation = tuple[float, float, str, int | None, str | None]
COLUMNS = ["onset", "duration", "description", "trial", "sound"]


def read_raw(session: str | PathLike[str]) -> Any:
    """A session's EEG for MNE, with its events as annotations.

    Nothing is filtered, except that rates from 1,000 Hz up are lowered to between 500 and 1,000.
    Drop-outs are filled with the last value, and annotated as ``BAD_gap``.

    Parameters
    ----------
    session : str or Path
        A session's folder.

    Returns
    -------
    mne.io.Raw
        In memory. Its data are (channels, samples), in volts.

    Examples
    --------
    >>> from aadlab.examples import simulated_session
    >>> raw = read_raw(simulated_session())
    >>> len(raw.ch_names), raw.info["sfreq"]
    (32, 500.0)
    """
    import mne

    opened = _open(session)
    raws = [as_raw(opened, recording)[0] for recording in recordings_with_eeg(opened)]
    return mne.concatenate_raws(raws, verbose="error")


def read_tables(session: str | PathLike[str]) -> dict[str, pd.DataFrame]:
    """What happened in a session, and what was answered.

    Parameters
    ----------
    session : str or Path
        A session's folder.

    Returns
    -------
    dict of DataFrame
        "events" has a row for each line of the journal, and "trials" one for each segment.
        "answers", "arithmetic" and "matrix" are as in the results. Times are in seconds.

    Examples
    --------
    >>> from aadlab.examples import simulated_session
    >>> trials = read_tables(simulated_session())["trials"]
    >>> trials["target"].tolist()[:2]
    ['left', 'right']
    """
    opened = _open(session)
    events = journal.read(opened.journal)
    complete = {
        event["trial"] for event in events if event["event"] == "trial_end" and event["complete"]
    }
    trials = [
        (t.number, t.condition, t.duration, t.number in complete, s.onset, s.condition, s.target)
        for t in opened.record.plan.trials
        for s in t.segments
    ]
    names = ["trial", "condition", "duration", "complete", "onset", "task", "target"]
    return {
        "events": pd.DataFrame(events),
        "trials": pd.DataFrame(trials, columns=names),
        "answers": behaviour.answers([opened]),
        "arithmetic": behaviour.exercises([opened]),
        "matrix": behaviour.matrix_tracks([opened]),
    }


def recordings_with_eeg(session: Session) -> list[EegRecording]:
    """The attached ones, or else its own."""
    problems: list[str] = []
    own = own_recordings(session, problems)
    if found := attached_recordings(session, own) or [each for each in own if each.eeg]:
        return found
    raise UserError(" ".join(problems or [f"{session.folder} holds no EEG."]))


def as_raw(session: Session, recording: EegRecording) -> tuple[Any, pd.DataFrame]:
    """With the table of its annotations, which also names their trials and sounds."""
    import mne

    assert recording.eeg is not None
    sfreq, (times, eeg) = recording.eeg.sfreq, recording.eeg.read(-np.inf, np.inf)
    gaps = find_gaps(times, sfreq)
    times = dejitter(times, sfreq, gaps)
    repeats = np.ones(len(times), dtype=int)
    for gap in gaps:
        repeats[gap - 1] = max(1, round((times[gap] - times[gap - 1]) * sfreq))
    places = (np.cumsum(repeats) - repeats) / sfreq
    onsets = np.interp(heard_times(recording, session.booth.timing), times, places)
    rows = _rows(session, [e | {"time": t} for e, t in zip(recording.events, onsets, strict=True)])
    rows += [
        (places[g - 1] + 1 / sfreq, (repeats[g - 1] - 1) / sfreq, "BAD_gap", None, None)
        for g in gaps
    ]
    table = pd.DataFrame(rows, columns=COLUMNS).sort_values(["onset", "duration"], kind="stable")

    info = mne.create_info(recording.eeg.channels, sfreq, "eeg")
    info["line_freq"] = session.booth.amplifier.mains
    volts = np.multiply(eeg.repeat(repeats, axis=0).T, 1e-6, dtype=np.float64)
    raw: Any = mne.io.RawArray(volts, info, verbose="error")
    listed: Any = [table[name].tolist() for name in COLUMNS[:3]]
    raw.set_annotations(mne.Annotations(*listed), verbose="error")
    return raw, table


def _rows(session: Session, events: list[Event]) -> list[Annotation]:
    rows: list[Annotation] = []
    for index, event in enumerate(events):
        name, time, number = event["event"], event["time"], event.get("trial")
        if name == "trial_start":
            later = events[index:]
            last = next(
                (n for n, e in enumerate(later) if e["event"] == "trial_end"), len(later) - 1
            )
            rows += _trial_rows(session, later[: last + 1])
        elif name == "pause":
            end = next((e for e in events[index:] if e["event"] == "resume"), events[-1])
            rows.append((time, end["time"] - time, "BAD_pause", None, None))
        elif name == "rest_start":  # an order to stop or to skip also ends it
            ends = (e for e in events[index + 1 :] if e["event"] in ("rest_end", "order"))
            end = next(ends, events[-1])
            rows.append((time, end["time"] - time, f"rest/{event['name']}", None, None))
        elif name not in (*UNLISTED, "segment", "trial_end", "rest_end", "resume"):
            detail = event.get("picture") or event.get("name")
            rows.append((time, 0.0, f"{name}/{detail}" if detail else name, number, None))
    return rows


def _trial_rows(session: Session, markers: list[Event]) -> list[Annotation]:
    first, last = markers[0], markers[-1]
    number, span = first["trial"], (first["time"], last["time"] - first["time"])
    kind = "trial" if last.get("complete") else "BAD_unfinished"
    rows: list[Annotation] = [(*span, f"{kind}/{first['condition']}", number, None)]
    plan = next(trial for trial in session.record.plan.trials if trial.number == number)
    for source in plan.sources:
        file = session.sound_file(source.sound).name
        is_noise, place = source.target is None, source.loudspeaker
        name = f"noise/{place}" if is_noise else f"sound/{place}/{source.target}"
        rows.append((*span, name, number, file))
    for segment, end in pairwise([*(m for m in markers if m["event"] == "segment"), last]):
        name = f"attend/{segment['target'] or 'nothing'}/{segment['condition']}"
        rows.append((segment["time"], end["time"] - segment["time"], name, number, None))
    return rows


def _open(folder: str | PathLike[str]) -> Session:
    if not (Path(folder) / "session.json").is_file():
        raise UserError(f"{folder} is no session. Name a folder such as sessions/sub-01/ses-01.")
    return Session(Path(folder))

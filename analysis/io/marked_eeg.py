"""A session's recordings: each one's EEG, with the markers on the same clock."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...protocols.amplifier.trigger_inputs import StreamIdentity, carries_triggers_of, marked_codes
from ...protocols.errors import UserError
from ...protocols.session import MARKER_STREAM, Session, journal
from ...protocols.session.journal import Event, parse_event, public_part
from .formats.signals import Eeg, stream_signals
from .formats.xdf import XdfStream, read_streams

SAME_TIME = 1e-6
TAIL = 2.5  # seconds after a file's last marker, which a power cut may have kept from it


class EegRecording(NamedTuple):
    eeg: Eeg | None
    events: list[Event]
    triggers: np.ndarray | None = None
    """Their times, if the file keeps them apart from its channels."""
    marked_triggers: tuple[np.ndarray, ...] = ()
    """The times of the pulses in each of the amplifier's marker streams."""
    manufacturer: str = ""
    """The amplifier's, as its stream names it."""


def read_recording(
    path: Path, session: Session, eeg_stream: str = "", trusted: bool = True
) -> EegRecording:
    """An XDF file, ours or LabRecorder's. Other booths' streams in it are passed over.

    Of a `trusted` file, a lone marker stream counts even if the journal does not know it.
    """
    streams = [stream for stream in read_streams(path) if stream.chunks]
    written = journal.read(session.journal)
    events, host = [], ""
    marking = [stream for stream in streams if stream.name == MARKER_STREAM]
    for stream in marking:
        lone = trusted and len(marking) == 1
        if own := _own_markers(stream, written) or (_events(stream) if lone else []):
            events, host = events + own, stream.text("hostname")
    if not events:
        raise UserError(f'{path} holds none of this session\'s markers ("{MARKER_STREAM}").')
    booth, name = session.booth, eeg_stream or session.record.equipment.eeg_stream
    fitting = [s for s in streams if (s.name == name if name else s.kind.lower() == "eeg")]
    if len(fitting) > 1:
        host = (booth.amplifier.host or host).lower()
        fitting = [s for s in fitting if s.text("hostname").lower() == host] or fitting
    if len(fitting) > 1:
        listed = ", ".join(f'"{s.name}" on {s.text("hostname") or "?"}' for s in fitting)
        raise UserError(
            f"{path} has several streams that could be the EEG: {listed}. "
            "Name one with --stream, or export it with the markers to a file of its own."
        )
    if not fitting:
        return EegRecording(None, events)
    eeg = Eeg(stream_signals(fitting[0], booth.amplifier), booth.eeg)
    marked = tuple(
        _trigger_times(stream)
        for stream in (streams if booth.timing.trigger_port else ())
        if stream.name == booth.timing.trigger_stream
        or carries_triggers_of(_identity(fitting[0]), _identity(stream))
    )
    maker = fitting[0].text(".//manufacturer")
    return EegRecording(eeg, events, None, marked, maker)


def complete_trials(events: list[Event]) -> Iterator[list[Event]]:
    """The markers of each, from its start to its end."""
    start = None
    for index, event in enumerate(events):
        if event["event"] == "trial_start":
            start = index
        elif event["event"] == "trial_end":
            if start is not None and event["complete"]:
                yield events[start : index + 1]
            start = None


def _identity(stream: XdfStream) -> StreamIdentity:
    source = stream.text("source_id"), stream.text("hostname")
    return StreamIdentity(stream.name, *source, stream.sfreq)


def _trigger_times(stream: XdfStream) -> np.ndarray:
    times, markers = zip(*((times, values[:, 0]) for times, values in stream.read()), strict=True)
    return marked_codes(np.concatenate(times), np.concatenate(markers))[0]


def _own_markers(stream: XdfStream, written: list[Event]) -> list[Event]:
    """Nothing if the journal does not know them. What a crash kept from the file is added."""
    markers, sent = _events(stream), _events(replace(stream, offsets=[]))
    times = np.array([event["time"] for event in written])
    for marker, original in zip(markers[::-1], sent[::-1], strict=True):
        for at in np.flatnonzero(np.abs(times - original["time"]) < SAME_TIME)[::-1]:
            if public_part(written[at] | {"time": 0}) == public_part(original | {"time": 0}):
                later = takewhile(lambda e: e["event"] != "session_start", written[at + 1 :])
                later = [event for event in later if event["time"] < sent[-1]["time"] + TAIL]
                shift = marker["time"] - original["time"]
                return markers + [event | {"time": event["time"] + shift} for event in later]
    return []


def _events(stream: XdfStream) -> list[Event]:
    return [
        event | {"time": float(time)}
        for times, texts in (stream.read() if stream.dtype is None else ())
        for time, text in zip(times, texts[:, 0], strict=True)
        if (event := parse_event(text))
    ]

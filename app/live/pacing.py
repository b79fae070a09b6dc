"""Replay a session's verdicts at a chosen speed."""

import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path

import pylsl

from ...analysis.io.sessions import cache_folder
from ...analysis.live.replay import replay
from ...paradigm.acquisition import streams
from ...protocols.session import Session
from ...protocols.session.verdicts import Verdict
from .messages import Decided
from .serving import STREAM, Outlet


def paced(session: Session, speed: float, method: str = "") -> Iterator[Verdict]:
    """At `speed` times real time, and then also on LSL. 0 is as fast as it goes."""
    verdicts = replay(session, cache_folder(session.folder), method=method)
    if not speed:
        yield from verdicts
        return
    if session.record.simulated:
        streams.keep_on_this_machine()
    else:
        streams.silence_lsl_log()
    outlet, due = Outlet(session, f"{STREAM}-replay"), 0.0
    for verdict in verdicts:
        time.sleep(max(0, due - time.monotonic()))
        due = time.monotonic() + 1 / speed
        outlet.push(verdict, pylsl.local_clock())
        yield verdict


def for_a_window(window: Connection, folder: Path, speed: float, method: str = "") -> None:
    for verdict in paced(Session(folder), speed, method):
        window.send(Decided(verdict))

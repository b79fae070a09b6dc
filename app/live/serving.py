"""The live decoder's processes. They only listen: to LSL, and to the session's files."""

import logging
import multiprocessing
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import pylsl
from pylsl.util import LostError
from threadpoolctl import threadpool_limits

from ...analysis.io.sessions import cache_folder
from ...analysis.live.follower import Follower
from ...analysis.live.training import LiveDecoder, Trainer
from ...paradigm.acquisition import streams
from ...paradigm.acquisition.monitor import live_feed
from ...paradigm.acquisition.recorder import POLL as RECORDER_POLL
from ...paradigm.worker import set_priority, spawn
from ...protocols.errors import DeviceError
from ...protocols.files.log import logging_to
from ...protocols.migrations import FORMAT
from ...protocols.session import Session, journal
from ...protocols.session.verdicts import Verdict
from .messages import Decided

STREAM = "aadlab-attention"
POLL = 0.02


logger = logging.getLogger(__name__)


class Outlet:
    """A sample for each verdict: each target's probability, the tracking, and its chance band."""

    def __init__(self, session: Session, name: str) -> None:
        competing = (trial for trial in session.record.plan.trials if len(trial.talkers) > 1)
        self._targets = sorted({target for trial in competing for target in trial.talkers})
        labels = [*self._targets, "tracking", "band"]
        source_id = f"{name}-{session.marker_source}"
        info = pylsl.StreamInfo(name, "Attention", len(labels), 0, pylsl.cf_float32, source_id)
        info.set_channel_labels(labels)
        self._outlet = pylsl.StreamOutlet(info)

    def push(self, verdict: Verdict, time: float) -> None:
        values = [verdict.probabilities.get(target, np.nan) for target in self._targets]
        self._outlet.push_sample([*values, verdict.tracking, verdict.band], time)


def follow(watcher: Connection, folder: Path, eeg_uid: str) -> None:
    """Sends ("verdict", fields), until the session ends or the watcher does."""
    session = Session(folder)
    if session.record.simulated:
        streams.keep_on_this_machine()
    with _failure_logged(session), _training(folder) as trainer, threadpool_limits(1):
        feed, markers = live_feed(session.booth, eeg_uid), _markers(session)
        outlet, decoder = Outlet(session, STREAM), None
        eeg_stream = session.record.equipment.eeg_stream
        delay = session.booth.timing.amplifier_delay
        follower = Follower(session, feed.channels, feed.sfreq, lambda _: decoder, delay)
        trainer.send(_n_finished(session))
        while markers and not watcher.poll(POLL):
            decoder = _newest(trainer) or decoder
            try:
                texts, times = markers.pull_chunk()
            except LostError:
                return
            for (text,), stamp in zip(texts, times, strict=True):
                event = journal.parse_event(text) or {"event": ""}
                follower.add_marker(event | {"time": stamp})
                if event.get("complete"):
                    trainer.send(_n_finished(session))
                if event["event"] == "stream_back" and event["stream"] == eeg_stream:
                    feed = live_feed(session.booth, event["uid"])
            follower.add_eeg(*feed.pull())
            for verdict in follower.verdicts():
                outlet.push(verdict, verdict.time)
                late = round(pylsl.local_clock() - verdict.time, 4)
                watcher.send(Decided(verdict))
                line = {"event": "verdict", "format": FORMAT, **verdict._asdict(), "late": late}
                journal.append(session.live_output, line, sync=False)


@contextmanager
def _failure_logged(session: Session) -> Iterator[None]:
    with logging_to(session.log):
        try:
            yield
        except (EOFError, ConnectionError):
            raise  # the watcher has ended
        except Exception:
            logger.exception("The live decoder has stopped.")
            raise


def _markers(session: Session) -> Any:
    """None if the session is over already."""
    found = pylsl.resolve_byprop("source_id", session.marker_source, timeout=streams.PATIENCE)
    if not found:
        return None
    inlet = pylsl.StreamInlet(found[0], recover=False)
    with streams.answering(found[0].name()):
        inlet.open_stream(streams.PATIENCE)
    return inlet


def _n_finished(session: Session) -> int:
    return sum(bool(event.get("complete")) for event in journal.read(session.journal))


def _newest(trainer: Connection) -> LiveDecoder | None:
    try:
        news = trainer.recv() if trainer.poll() else None
    except (EOFError, OSError):
        raise DeviceError("Its training has ended unexpectedly.") from None
    if isinstance(news, Exception):
        raise news
    return news


@contextmanager
def _training(folder: Path) -> Iterator[Connection]:
    process, connection = spawn("live training", _train, folder)
    try:
        yield connection
    finally:
        process.kill()
        process.join()


def _train(follower: Connection, folder: Path) -> None:
    """Is sent the number of finished trials, and answers with a decoder or None."""
    set_priority("lowest")
    if parent := multiprocessing.parent_process():  # long work must not outlive it
        threading.Thread(target=lambda: (parent.join(), os._exit(0)), daemon=True).start()
    trainer = Trainer(Session(folder), cache_folder(folder))
    with threadpool_limits(1):
        _ = trainer.speech  # now, while there is nothing else to do
        while True:
            n_finished = follower.recv()
            time.sleep(3 * RECORDER_POLL)  # until the trial's end is in the file
            while follower.poll():
                n_finished = follower.recv()
            follower.send(trainer.train(n_finished))

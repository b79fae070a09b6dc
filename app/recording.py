"""`aadlab record`."""

import signal
import sys
import time
from contextlib import closing
from pathlib import Path

from pylsl import local_clock

from ..paradigm.acquisition.recorder import POLL, Recorder
from ..paradigm.acquisition.streams import find_streams
from ..protocols.files.disk import refuse_existing

NEWS = {
    "stream_lost": "has stopped sending",
    "stream_back": "is sending again",
    "stream_refused": "now names another stream, which is not recorded",
}


def record(out: Path, names: list[str], seconds: float | None) -> None:
    refuse_existing(out)
    streams = find_streams(list(dict.fromkeys(names)))
    out.parent.mkdir(parents=True, exist_ok=True)
    # Noted and not raised, so that a signal never interrupts a chunk.
    signals = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    with closing(Recorder(out, streams)) as recorder:
        print(f"Recording to {out}. Ctrl+C stops.", flush=True)
        end = time.monotonic() + (float("inf") if seconds is None else seconds)
        while not signals and (left := end - time.monotonic()) > 0:
            time.sleep(min(POLL, left))
            for news in recorder.poll():
                print(f'"{news["stream"]}" {NEWS[news["event"]]}.', file=sys.stderr)
        recorder.catch_up(local_clock())
    for name, count in recorder.counts.items():
        print(f"{name}: {count} samples")

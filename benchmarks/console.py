"""The console beside a restaurant trial: 64 channels at 8,192 Hz on view, and three videos.

    python benchmarks/console.py [SECONDS]

It needs Xvfb and JACK, as the tests do. The trial ends with Escape, to time the silence.
"""

import os
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pylsl
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from aadlab.analysis.io.formats.xdf import read_streams
from aadlab.paradigm.acquisition.streams import keep_on_this_machine

from measure import ROOT

sys.path += [str(ROOT / "tests"), str(ROOT / "tests" / "rigs")]
from console_user import User
from media import numbered_video
from processes import rig
from run import virtual_screen
from sound_servers import jack_server
from tiny_studies import give_calibration, tiny_restaurant

SECONDS = int(sys.argv[1]) if sys.argv[1:] else 600
PERIOD = 1024


def main(stack: ExitStack) -> None:
    keep_on_this_machine()
    folder, stream = Path(stack.enter_context(tempfile.TemporaryDirectory())), uuid.uuid4().hex
    videos = {f"conversations.talk{n}.video": "materials/film.mp4" for n in (1, 2, 3)}
    booth = {"sound.device": "system", "sound.block_size": PERIOD, "amplifier.stream": stream}
    study = tiny_restaurant(folder / "study", SECONDS + 10, videos | {"live.enabled": True}, booth)
    give_calibration(study)
    numbered_video(study / "materials" / "film.mp4", SECONDS + 10)
    os.environ["DISPLAY"] = stack.enter_context(virtual_screen("1366x768"))
    os.environ |= stack.enter_context(jack_server(PERIOD, synchronous=False))
    stack.enter_context(rig("counting_amplifier", stream, 64, 8192))
    user = User(study)
    user.run.event_seen.connect(
        lambda event: event["event"] == "screen" and user.run.mirror.typed.emit("space")
    )
    user.prepare(simulate=False, pseudonym=_with_three_conversations(study))
    user.wait(lambda: user.seen("trial_start"))
    waits, end = [], time.monotonic() + SECONDS
    while (before := time.monotonic()) < end:
        QTest.qWait(10)
        waits.append(time.monotonic() - before)
    pressed = pylsl.local_clock()
    QTest.keyClick(user.run.mirror, Qt.Key.Key_Escape)
    (pause,) = user.wait(lambda: user.seen("pause"))
    user.run.end()
    user.wait(lambda: not user.console.shared.running)
    user.console.close()

    eeg = read_streams(user.run.session.recordings()[0])[0]
    counts = np.concatenate([values[:, 0].copy() for _, values in eeg.read()])
    assert not user.seen("stream_lost")
    print(f"{len(counts)} samples, {np.sum(np.diff(counts) - 1):.0f} missing")
    print(f"{len(user.seen('underrun'))} underruns in {SECONDS} s, with buffers of {PERIOD} frames")
    print(f"The console's longest wait: {1000 * max(waits):.0f} ms")
    print(f"From Escape to the last sample's leaving the card: {pause['time'] - pressed:.3f} s")


def _with_three_conversations(study: Path) -> str:
    from aadlab.protocols.study import load_study

    plan = load_study(study).plan
    return next(str(n) for n in range(99) if plan(str(n)).trials[0].condition == "switch")


if __name__ == "__main__":
    with ExitStack() as stack:
        main(stack)

"""Answer in the participant's real window by real clicks or by a button box: pointer|buttons STUDY.

It prints the answers as JSON. With SCREENSHOTS set to a folder, it saves each screen.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

from aadlab.paradigm.display.pointer import SETTLING
from aadlab.paradigm.display.window import TITLE, WINDOWED, PsychoPyDisplay
from aadlab.paradigm.runner import run_session
from aadlab.paradigm.simulation.virtual import VirtualCard
from aadlab.paradigm.stage import Stage
from aadlab.protocols.session import Equipment, create_session, journal
from aadlab.protocols.study import load_booth, load_study

OK, ALONE, AGAIN = (0.18, -0.42), (0, -0.42), (-0.18, -0.42)
# Each is done once the participant has a screen to answer. A pair is a click, and a word a key.
SCRIPTS = {
    "pointer": [
        *[[ALONE]] * 2,
        [(0, -0.12), OK],
        [AGAIN],
        [ALONE],
        [(0, -0.12), OK],
        [OK],
        [ALONE],
        [(0, 0.12), (0, -0.04), OK],
        [(-0.6, 0.3), (0.2, -0.1), OK],
    ],
    "buttons": [
        *[["hold 2"]] * 2,
        ["3", "2"],
        ["1"],
        ["2"],
        ["3", "2"],
        ["2"],
        ["2"],
        ["2", "3", "3", "2"],
        ["3", "3", "3", "1", "3", "2"],
    ],
}
way, folder = sys.argv[1], Path(sys.argv[2])
study, booth = load_study(folder), load_booth(folder).using(["left", "right"])
equipment = Equipment(sound_card="", sfreq=8000, display="", eeg_stream="")
session = create_session(study, booth, study.stand_in("01"), equipment, None)
script = iter(SCRIPTS[way])


def xdotool(*words):
    find = ["search", "--sync", "--name", TITLE, "windowfocus", "--sync"]
    subprocess.run(["xdotool", *find, *map(str, words)], check=True, timeout=30)


def act(event):
    waits = event["event"] == "screen" and display._shown.buttons
    if not (waits or event["event"] == "question"):
        return
    time.sleep(SETTLING)
    for action in next(script):
        if isinstance(action, tuple):
            width, height = WINDOWED
            at = round(width / 2 + action[0] * height), round(height * (0.5 - action[1]))
            xdotool("mousemove", "--window", "%1", *at, "click", 1)
        elif action.startswith("hold"):  # until the key repeats
            xdotool(
                "sleep",
                0,
                "keydown",
                "--window",
                0,
                action[-1],
                "sleep",
                0.9,
                "keyup",
                "--window",
                0,
                action[-1],
            )
        else:
            xdotool("key", "--window", 0, action)


class Watched(PsychoPyDisplay):
    n_pictures = 0

    def show(self, screen):
        self._shown = screen
        return super().show(screen)

    def _flip(self):
        if pictures := os.environ.get("SCREENSHOTS"):
            for part in self._parts:
                part.draw()
            self.n_pictures += 1
            self._front.getMovieFrame(buffer="back").save(
                f"{pictures}/{way}-{self.n_pictures:02d}.png"
            )
            self._front.clearBuffer()
        return super()._flip()


with closing(Watched(booth, [], folder, session.participant_screen)) as display:
    card = VirtualCard(booth, 8000, lambda *_: time.sleep(0.002))
    unrecorded = SimpleNamespace(mark=lambda *_: None, news=list)
    assert run_session(Stage(session, booth, card, display, unrecorded, [act]))
assert next(script, None) is None
print(
    json.dumps([e["value"] for e in journal.read(session.journal) if e["event"].endswith("answer")])
)

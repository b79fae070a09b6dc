"""Show texts in the participant's real window, and save what it holds: SCRIPTS.json FOLDER."""

import json
import sys
from pathlib import Path

from aadlab.paradigm.display.window import PsychoPyDisplay
from aadlab.protocols.plan import Pane, Question, Screen
from aadlab.protocols.protocol import ParticipantScreen
from aadlab.protocols.study.booth import Booth, Monitor
from aadlab.protocols.tasks.reading import paginate

folder = Path(sys.argv[2])
display = PsychoPyDisplay(
    Booth(screen=Monitor(fullscreen=False)), ["front"], folder, ParticipantScreen()
)
window, flip = display._front, display._front.flip
window.flip = lambda: (window.getMovieFrame(buffer="back"), flip())  # the front one reads as black


def save(name):
    window.movieFrames.pop().save(folder / f"{name}.png")


for script, text in json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")).items():
    display.show(Screen(picture="text", text=text * 6))
    save(f"{script}-instruction")
    display.show(Screen(picture="page", text=paginate(text * 80)[0], footer=f"1/3   {text}"))
    save(f"{script}-page")
    choices = [text[:5], text[:12], text * 3]
    display.ask(Question(name="q", form="choice", text=text, choices=choices, hint=text), text[:12])
    save(f"{script}-question")
    display.ask(Question(name="q", form="rating", text=text * 4, choices=choices[:2]), "75")
    save(f"{script}-rating")
    display.ask(Question(name="q", form="text", text=text), text)
    save(f"{script}-remark")
    display.show(Screen(picture="panes", panes=[Pane(place="front", label=text, attend=True)]))
    save(f"{script}-tile")
display.close()

"""Hear each output, and click its loudspeaker on a plan of the room."""

import math
from typing import Any

from ....paradigm.calibration import NOISE_LEVEL
from ....paradigm.output_test import QUIET
from ....protocols.sounds import EARS
from ....protocols.study.booth import DIRECTIONS
from ....protocols.study.certificate import heard, holds
from ....protocols.study.editing import Keys
from ..messages import CardChosen, OutputPlaying, PlayOutput
from ..precaution import Precaution
from ..shared_state import SharedState
from ..widgets import Table, button, column, row
from . import work
from .step import AssistantStep
from .top_view import Spot, TopView

ADVICE = (
    "Turn the loudspeakers' amplifiers low, and play an output. Quiet bursts of noise come from "
    "one loudspeaker: click it on the plan, and the next output plays. “left” and “right” are "
    "the earphones, or the two loudspeakers of the paradigms that need only two."
)
NO_EARPHONES = (
    "Nobody knows yet how loud these outputs are. Are their amplifiers turned low, and is nobody "
    "wearing the earphones?"
)
LOUDER = 5  # dB
LOUDSPEAKERS_AWAY, EARS_AWAY = 5.0, 1.7  # in radii of the head


class LoudspeakersStep(AssistantStep):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.job.on(CardChosen, self.on_opened)
        self.job.on(OutputPlaying, self.on_playing)
        self._n_outputs, self._level = 0, QUIET
        self.playing = 0
        """The output, or 0."""
        self.table, self.plan = Table(["Output", "Heard from"]), TopView(radius=15)
        self.table.setFixedWidth(300)
        self.table.clicked.connect(lambda: self._play_selected() if self.playing else None)
        self.plan.clicked.connect(self._heard_from)
        precaution = Precaution(self, NO_EARPHONES)
        self.play = button("Play", lambda: precaution.then(self._play_selected), main=True)
        self.stop = button("Stop", lambda: self._play(0))
        self.louder = button("Louder", self._louder)
        self.nothing = button("No loudspeaker is on this output", lambda: self._heard_from(None))
        controls = column(self.table, row(self.play, self.louder, self.stop), self.nothing)
        self.lay_out(ADVICE, row(controls, self.plan, grow=[0, 1]))
        shared.escape.connect(lambda: self._play(0))
        self.job.ended.connect(lambda: self.on_playing(0))

    def enter(self) -> None:
        self._n_outputs, self._level = 0, QUIET
        self.begin("Opening the sound card", work.play_outputs, self.booth)

    def leave(self) -> None:
        self.job.send(None)

    def on_opened(self, n_outputs: int) -> None:
        self._n_outputs = n_outputs
        self.on_playing(0)
        self.table.selectRow(0)

    def on_playing(self, output: int) -> None:
        self.playing = output
        if self.status.tone != "fault":
            self.status.say(f"Output {output} is playing." if output else "", "warning")
        self.refresh()

    def refresh(self) -> None:
        outputs = self.booth.loudspeakers
        known = {name for name in outputs if holds(self.booth, heard(name))}
        self.table.fill(
            [
                (output, ", ".join(sorted(name for name in known if outputs[name] == output)))
                for output in range(1, self._n_outputs + 1)
            ]
        )
        self.plan.display(
            {
                name: Spot(*place, name in known, str(outputs[name]) if name in known else "")
                for name, place in self._places().items()
            }
        )
        self.play.setEnabled(not self.playing and (self._n_outputs > 0 or not self.job.busy))
        for part in (self.stop, self.nothing):
            part.setEnabled(self.playing > 0)
        self.louder.setEnabled(self.playing > 0 and self._level < NOISE_LEVEL)

    def _places(self) -> dict[str, tuple[float, float]]:
        places = {"left": (-EARS_AWAY, 0.0), "right": (EARS_AWAY, 0.0)}
        for name, degrees in (DIRECTIONS | self.booth.directions).items():
            angle = math.radians(degrees)
            at = LOUDSPEAKERS_AWAY * math.sin(angle), LOUDSPEAKERS_AWAY * math.cos(angle)
            places.setdefault(name, at)
        others = [name for name in self.booth.loudspeakers if name not in places]
        for index, name in enumerate(others):  # those with no direction stand in a row behind
            places[name] = 2.2 * (index - (len(others) - 1) / 2), -LOUDSPEAKERS_AWAY
        return places

    def _play_selected(self) -> None:
        if self.job.busy:
            self._play(max(0, self.table.currentRow()) + 1)
        else:  # the card did not open, or has gone
            self.enter()

    def _play(self, output: int) -> None:
        self.status.say("")
        self.on_playing(0)  # until the card confirms it, a click must not count
        self.job.send(PlayOutput(output, self._level))
        if output:
            self.table.selectRow(output - 1)

    def _louder(self) -> None:
        self._level += LOUDER
        self._play(self.playing)

    def _heard_from(self, name: str | None) -> None:
        if not (output := self.playing):
            self.status.say("Play an output first, and then click its loudspeaker.", "warning")
            return
        displaced = [other for other in self.booth.loudspeakers if self._gives_way(other, name)]
        changes: dict[Keys, Any] = {("loudspeakers", other): None for other in displaced}
        checks: dict[str, str | None] = {heard(other): None for other in displaced}
        if name:  # a file that lists no loudspeakers has the usual ones, which must not vanish
            kept = {("loudspeakers", each): at for each, at in self.booth.loudspeakers.items()}
            changes = kept | changes | {("loudspeakers", name): output}
            checks[heard(name)] = f"Heard on output {output}"
        if self.save(changes, **checks):
            self._level = QUIET  # the next one may be far louder
            self._play(output + 1 if output < self._n_outputs else 0)

    def _gives_way(self, other: str, name: str | None) -> bool:
        """Whether `other` loses its output, now that `name` was heard."""
        if self.booth.loudspeakers[other] != self.playing:
            return False
        # Ears and the loudspeakers of a scene never play together, so they may share outputs.
        return name is None or (other in EARS) == (name in EARS)

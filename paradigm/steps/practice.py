"""Practice: steps that can be repeated, and whose markers no analysis takes for a trial's."""

from collections.abc import Callable

from ...protocols.plan import Practice, Screen, Step, Trial
from ..devices import CONFIRM, GO_ON, PREVIOUS
from ..stage import Stage


def run_practice(stage: Stage, practice: Practice, perform: Callable[[Step], None]) -> None:
    key = None
    while key not in GO_ON:
        stage.practising = True
        try:
            for step in practice.steps:
                perform(step)
                if isinstance(step, Trial):  # which may play just the start of a real trial's sound
                    stage.card.silence()
        finally:
            stage.practising = False
        stage.show(Screen(picture="text", text=practice.prompt, buttons=(PREVIOUS, CONFIRM)))
        while (key := stage.next_key()) not in (*GO_ON, "backspace", PREVIOUS):
            pass
    stage.mark("practice_end", stage.now())

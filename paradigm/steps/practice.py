"""Practice: steps that can be repeated, and whose markers no analysis takes for a trial's."""

from collections.abc import Callable

from ...protocols.plan import Practice, Screen, Step, Trial
from ..stage import Stage


def run_practice(stage: Stage, practice: Practice, perform: Callable[[Step], None]) -> None:
    key = None
    while key != "space":
        stage.practising = True
        try:
            for step in practice.steps:
                perform(step)
                if isinstance(step, Trial):  # which may play just the start of a real trial's sound
                    stage.card.silence()
        finally:
            stage.practising = False
        stage.show(Screen(picture="text", text=practice.prompt))
        while (key := stage.next_key()) not in ("space", "backspace"):
            pass
    stage.mark("practice_end", stage.now())

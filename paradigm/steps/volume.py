"""The participant sets the volume for the rest of the session."""

import math

from ...protocols.plan import Volume
from ..devices import CONFIRM, NEXT, PREVIOUS
from ..stage import Stage

STEPS = {"up": 1, "right": 1, "down": -1, "left": -1, NEXT: 1, PREVIOUS: -1}
DONE = ("enter", CONFIRM)
PAUSE = 0.3


def set_volume(stage: Stage, step: Volume) -> None:
    """Never beyond the session's headroom, where the booth's limit or clipping begins."""
    record = stage.session.record
    lowest = -math.floor(step.span / step.step)
    highest = math.floor(min(step.span, record.headroom) / step.step)
    notch, key = 0, None

    def show() -> None:
        stage.display.ask(
            step.question, str(round(100 * (notch - lowest) / (highest - lowest or 1)))
        )

    stage.card.set_volume(1)
    show()
    while key not in DONE:
        with stage.playing(step.sources, PAUSE) as start:
            end = start + stage.frames(step.sources[0].sound.duration)
            while (key := stage.next_key(until=end)) not in (None, *DONE):
                notch = min(highest, max(lowest, notch + STEPS.get(key, 0)))
                stage.card.set_volume(10 ** (notch * step.step / 20))
                show()
    stage.card.silence()
    change = notch * step.step
    level = change + 10 * math.log10(sum(10 ** ((s.level or 0) / 10) for s in step.sources))
    known = record.equipment.calibrated
    stage.mark("volume", stage.now(), change=change, level=round(level, 1) if known else None)

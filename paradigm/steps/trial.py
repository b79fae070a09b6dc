"""A trial: its sound runs, and its screens and markers follow."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...protocols.plan import Screen, Trial
from ...stimuli import clicks
from ..stage import Stage
from .tasks import start_task

POSITION_INTERVAL = 1.0


def play_trial(stage: Stage, trial: Trial, once_started: Callable[[], None]) -> None:
    length = stage.frames(trial.duration)

    def mark(event: str, sample: int, **details: Any) -> None:
        time = stage.time_of(start + sample)
        stage.mark(event, time, trial=trial.number, sample=sample, **details)

    def cut(played: int) -> None:
        mark("trial_end", min(length, played), complete=False)

    def show(screen: Screen) -> None:
        nonlocal press
        stage.show(screen)
        press = start_task(stage, trial.number, screen)

    def go_on(sample: int) -> None:
        while key := stage.next_key(until=start + sample):
            if press:
                press(key)

    press: Callable[[str], None] | None = None
    agenda = [(0, partial(mark, "trial_start", 0, condition=trial.condition))]
    for segment in trial.segments:
        at = stage.frames(segment.onset)
        agenda.append((at, partial(mark, "segment", at, **segment.model_dump(exclude={"onset"}))))
    for screen in trial.screens:
        agenda.append((stage.frames(screen.onset), partial(show, screen)))
    interval = stage.frames(POSITION_INTERVAL)
    positions = () if stage.practising else range(interval, length, interval)
    agenda += [(at, partial(mark, "position", at)) for at in positions]
    seconds = range(interval, length - stage.frames(clicks.APART), interval)
    pulses = [(0, clicks.start_code(trial.number)), *((at, clicks.POSITION) for at in seconds)]
    pulses = [] if stage.practising else [*pulses, (length, clicks.END)]

    stage.dropped_frames = 0
    stage.card.exposure()  # what came before is not this trial's
    with stage.playing(trial.sources, trial.lead_in, cut, pulses) as start:
        once_started()
        for sample, action in sorted(agenda, key=lambda item: item[0]):
            go_on(sample)
            action()
        go_on(length)
        stage.wait_until(start + length)  # a last, late key is no answer to what comes next
    heard = stage.levels_heard(trial.duration)
    mark("trial_end", length, complete=True, dropped_frames=stage.dropped_frames, **heard)

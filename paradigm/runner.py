"""Perform a plan, step by step, on the sound card's clock."""

from collections.abc import Sequence
from contextlib import suppress
from typing import assert_never

from ..protocols.errors import DeviceError
from ..protocols.migrations import FORMAT
from ..protocols.plan import (
    Break,
    Instruction,
    MatrixTest,
    Practice,
    Questions,
    Rest,
    Screen,
    Step,
    Trial,
    Volume,
)
from ..protocols.session.resuming import beginning, bookmark, last_repeatable
from .devices import CONFIRM, GO_ON
from .stage import Interrupted, Stage
from .steps.matrix import run_matrix_test
from .steps.practice import run_practice
from .steps.questions import ask_questions
from .steps.trial import play_trial
from .steps.volume import set_volume


def run_session(stage: Stage) -> bool:
    """From the first unfinished step on. True if the plan ran to its end, False if stopped."""
    record, place = stage.session.record, bookmark(stage.session)
    steps = record.plan.steps
    stage.step = min(place.step, len(steps) - 1)
    stage.done += place.done
    stage.card.set_volume(10 ** (min(place.volume, record.headroom) / 20))
    stage.mark(
        "session_start",
        stage.now(),
        format=FORMAT,
        participant=record.participant,
        session=stage.session.folder.name,
        sfreq=stage.card.sfreq,
        simulated=record.simulated is not None,
    )
    try:
        index = place.step
        stage.break_wanted = index > 0  # no sound may take the participant by surprise
        while index < len(steps):
            index = _take_step(stage, steps, index)
        outcome = "finished"
    except (Interrupted, KeyboardInterrupt):
        outcome = "stopped"
    except Exception:
        with suppress(DeviceError):  # the first error is the one to tell
            stage.mark("session_end", stage.now(), outcome="failed")
        raise
    stage.mark("session_end", stage.now(), outcome=outcome)
    return outcome == "finished"


def _take_step(stage: Stage, steps: Sequence[Step], index: int) -> int:
    """Perform one, after any break that has been asked for. Returns the index of the next."""
    stage.step, step = index, steps[index]
    # Questions follow their trial at once, or the story would be forgotten.
    in_break = stage.break_wanted and not isinstance(step, Questions)
    try:
        _preload(stage, steps[index:])
        if in_break:
            stage.break_wanted, say = False, stage.session.phrases
            stage.mark("extra_break", stage.now())
            _perform(stage, Break(text=say("extra_break"), prompt=say("go_on")), ())
            return index
        stage.mark("step", stage.now(), kind=step.kind, **({"resumed": True} if stage.done else {}))
        _perform(stage, step, steps[index + 1 :])
        stage.done.clear()
        return index + 1
    except Interrupted as interruption:
        if interruption.order == "stop":
            raise
        stage.end_pause()
        if interruption.order == "repeat" or not in_break:
            stage.done.clear()
        if interruption.order == "repeat":
            meant = interruption.step
            is_yet_to_come = in_break and meant == index
            return _last_trial(steps[: meant if is_yet_to_come else meant + 1], default=index)
        return index if in_break else _after(steps, index)


def _last_trial(steps: Sequence[Step], default: int) -> int:
    at = last_repeatable(steps)
    return default if at is None else beginning(steps, at)


def _after(steps: Sequence[Step], skipped: int) -> int:
    """A skipped trial takes its questions with it."""
    step, following = steps[skipped], steps[skipped + 1 :][:1]
    about_it = isinstance(step, Trial) and any(isinstance(each, Questions) for each in following)
    return skipped + 2 if about_it else skipped + 1


def _perform(stage: Stage, step: Step, later: Sequence[Step]) -> None:
    match step:
        case Trial():  # the disk is left alone during a trial, unless another follows at once
            play_trial(stage, step, once_started=lambda: _preload(stage, later[:1]))
        case Questions():
            ask_questions(stage, step)
        case MatrixTest():
            run_matrix_test(stage, step)
        case Volume():
            set_volume(stage, step)
        case Practice():
            _preload(stage, step.steps)
            run_practice(stage, step, lambda each: _perform(stage, each, ()))
        case Rest():
            _rest(stage, step)
        case Instruction():
            _hold(stage, Screen(picture="text", text=step.text), step.duration)
        case Break():
            if step.shortest:
                _hold(stage, Screen(picture="text", text=step.text), step.shortest)
            _hold(stage, Screen(picture="text", text=f"{step.text}\n\n{step.prompt}".strip()), None)
        case _:
            assert_never(step)


def _hold(stage: Stage, screen: Screen, duration: float | None) -> None:
    """Show a screen for `duration` seconds, or else until the participant goes on."""
    if duration is None:
        stage.show(screen.model_copy(update={"buttons": (CONFIRM,)}))
        while stage.next_key() not in GO_ON:
            pass
    else:
        stage.show(screen)
        stage.wait(duration)


def _rest(stage: Stage, rest: Rest) -> None:
    stage.show(Screen(picture="fixation"))
    if rest.label:
        stage.mark("rest_start", stage.now(), name=rest.label)
    stage.wait(rest.duration)
    if rest.label:
        stage.mark("rest_end", stage.now(), name=rest.label)


def _preload(stage: Stage, steps: Sequence[Step]) -> None:
    """Start reading the next sound, if that is a trial's."""
    kinds = Trial | MatrixTest | Volume | Practice
    sounding = next((step for step in steps if isinstance(step, kinds)), None)
    if isinstance(sounding, Trial):
        stage.card.preload(stage.tracks(sounding.sources))

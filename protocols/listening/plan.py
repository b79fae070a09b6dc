"""The running order of listening against reading and arithmetic."""

import math
from collections.abc import Sequence
from random import Random

from ...stimuli.arithmetic import subtractions
from ...stimuli.latin_squares import square_row
from ..design import PRACTICE_TRIAL, ordered, practice, row_of
from ..materials import Materials
from ..plan import (
    Arithmetic,
    Break,
    Instruction,
    Pane,
    Plan,
    Practice,
    Question,
    Questions,
    Reading,
    Screen,
    Segment,
    Step,
    Trial,
    Volume,
)
from ..sounds import Sound, Source
from .needs import checked
from .settings import CONDITIONS, AlternatingPart, Listening

TARGET = "story"
ATTENDING = ("listening", "question")
VOLUME_SAMPLE = 20.0
EXERCISES_A_SECOND = 1  # more than anyone gets through
GOODBYE = 3.0


def make_plan(study: Listening, materials: Materials, rng: Random) -> Plan:
    """The volume, and then each part: its instruction, its story, its questions and a pause."""
    say = study.phrases
    durations, items, pages = checked(study, materials)
    steps: list[Step] = [Instruction(text=f"{say('welcome')}\n\n{say('go_on')}")]
    if study.sound.span:
        steps.append(_volume(study, materials))
    if study.practice.duration:
        steps.append(_practice(study, materials, rng))
    for number, name in enumerate(_running_order(study, rng), start=1):
        part = study.parts[name]
        if number > 1:
            text = say("pause", done=number - 1, total=len(study.parts))
            steps.append(
                Break(text=text, shortest=study.session.shortest_break, prompt=say("go_on"))
            )
        condition = CONDITIONS[name]
        instruction = say("paper" if condition == "reading" and not pages else condition)
        sources = _sources(part.story, durations[name], study)
        turns = (
            _turns(part, durations[name]) if isinstance(part, AlternatingPart) else [(0, condition)]
        )
        trial = _trial(number, condition, durations[name], sources, turns, study, pages, rng)
        questions = [
            item.question(f"content_{n}", say("how_to_choose"), rng)
            for n, item in enumerate(items[name], start=1)
        ]
        steps += [
            Instruction(text=f"{instruction}\n\n{say('go_on')}"),
            trial,
            Questions(trial=number, questions=tuple(questions)),
        ]
    steps.append(Instruction(text=say("goodbye"), duration=GOODBYE))
    return Plan(steps=tuple(steps))


def _running_order(study: Listening, rng: Random) -> list[str]:
    """The parts' names. The paper's order is that of study.toml."""
    names = list(study.parts)
    if study.counterbalance.order:
        return ordered(names, rng, True, "parts")
    if study.counterbalance.material:  # only the two halves of part 2 have one task
        names[1:3] = square_row(names[1:3], row_of(rng))
    return names


def _trial(
    number: int,
    condition: str,
    duration: float,
    sources: tuple[Source, ...],
    turns: Sequence[tuple[float, str]],
    study: Listening,
    pages: tuple[str, ...],
    rng: Random,
) -> Trial:
    screens = [_screen(*turn, condition, study, pages, rng) for turn in turns]
    return Trial(
        number=number,
        condition=condition,
        duration=duration,
        sources=sources,
        screens=(Screen(picture="fixation", onset=-study.session.cue), *screens),
        segments=tuple(
            Segment(onset=onset, condition=task, target=TARGET if task in ATTENDING else None)
            for onset, task in turns
        ),
    )


def _practice(study: Listening, materials: Materials, rng: Random) -> Practice:
    """Listening for a third of the time, and then subtractions."""
    sources = _sample(study, materials, study.practice.duration)
    duration = sources[0].sound.duration
    turns = [(0, "listening"), (duration / 3, "arithmetic")]
    trial = _trial(PRACTICE_TRIAL, "practice", duration, sources, turns, study, (), rng)
    return practice(study.phrases, study.phrases("practice_task"), [trial])


def _sample(study: Listening, materials: Materials, longest: float) -> tuple[Source, ...]:
    """Of the story that will have to be ignored, so that no question is given away."""
    file = study.sound.sample or study.part3.story
    (available,) = materials.durations(study.recording(file))
    return _sources(file, min(longest, available), study)


def _turns(part: AlternatingPart, duration: float) -> list[tuple[float, str]]:
    """The onset of each task. Listening fills the time between the blocks."""
    turns = {0.0: "listening"}
    for onset, task in part.blocks:
        turns |= {onset: task, onset + part.block: "listening"}
    return [(onset, task) for onset, task in turns.items() if onset < duration]


def _screen(
    onset: float, task: str, condition: str, study: Listening, pages: tuple[str, ...], rng: Random
) -> Screen:
    say, attend = study.phrases, _loudspeakers(study)
    match task:
        case "listening" if condition == "listening":
            return Screen(picture="fixation", onset=onset, attend=attend)
        case "listening" | "question":
            return Screen(picture="text", text=say(f"now_{task}"), onset=onset, attend=attend)
        case "arithmetic":
            n = math.ceil(EXERCISES_A_SECOND * max(study.part2a.block, study.part2b.block))
            numbers = subtractions(n, study.arithmetic.minuends, study.arithmetic.subtrahends, rng)
            exercises = Arithmetic(exercises=tuple(numbers), hint=say("how_to_solve"))
            return Screen(picture="text", onset=onset, task=exercises)
        case "reading" if pages:
            reading = Reading(pages=(*pages, say("end_of_text")), hint=say("how_to_turn"))
            return Screen(picture="text", task=reading)
        case "reading":
            return Screen(picture="text", text=say("now_paper"))
        case _:
            movie = Pane(place="front", label="", attend=None, video=study.movie.video)
            return Screen(picture="panes", panes=(movie,))


def _volume(study: Listening, materials: Materials) -> Volume:
    say = study.phrases
    ends, hint = (say("softer"), say("louder")), say("how_to_set")
    return Volume(
        question=Question(
            name="volume", form="slider", text=say("volume"), choices=ends, hint=hint
        ),
        sources=_sample(study, materials, VOLUME_SAMPLE),
        step=study.sound.step,
        span=study.sound.span,
    )


def _sources(file: str, duration: float, study: Listening) -> tuple[Source, ...]:
    settings, names = study.sound, _loudspeakers(study)
    recording = study.recording(file)
    sound = Sound(recording=recording, duration=duration, level=settings.level, loop=settings.loop)
    share = settings.start - 10 * math.log10(len(names))
    return tuple(Source(sound=sound, loudspeaker=n, target=TARGET, level=share) for n in names)


def _loudspeakers(study: Listening) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name.lower() for name in study.sound.loudspeakers))

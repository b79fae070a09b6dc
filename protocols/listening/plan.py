"""The running order of listening against reading and arithmetic."""

import math
from random import Random

from ...stimuli.arithmetic import subtractions
from ..errors import UserError, collecting
from ..materials import Materials
from ..plan import (
    Arithmetic,
    Break,
    Instruction,
    Pane,
    Plan,
    Question,
    Questions,
    Reading,
    Recording,
    Screen,
    Segment,
    Sound,
    Source,
    Step,
    Trial,
    Volume,
)
from ..tasks.questions import ListedQuestion, QuestionTable
from ..tasks.reading import read_pages
from .settings import AlternatingPart, Listening

TARGET = "story"
ATTENDING = ("listening", "question")
CONDITIONS = {
    "part1": "listening",
    "part2a": "alternating",
    "part2b": "alternating",
    "part3": "reading",
    "movie": "movie",
}
VOLUME_SAMPLE = 20.0
EXERCISES_A_SECOND = 1  # more than anyone gets through
TOO_SHORT = 0.5
GOODBYE = 3.0


def make_plan(study: Listening, materials: Materials, rng: Random) -> Plan:
    """The volume, and then each part: its instruction, its story, its questions and a pause."""
    say = study.phrases
    durations, items, pages = _checked(study, materials)
    steps: list[Step] = [Instruction(text=f"{say('welcome')}\n\n{say('go_on')}")]
    if study.sound.span:
        steps.append(_volume(study, materials))
    for number, (name, part) in enumerate(study.parts.items(), start=1):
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
        screens = [_screen(*turn, condition, study, pages, rng) for turn in turns]
        questions = [
            item.question(f"content_{n}", say("how_to_choose"), rng)
            for n, item in enumerate(items[name], start=1)
        ]
        steps += [
            Instruction(text=f"{instruction}\n\n{say('go_on')}"),
            Trial(
                number=number,
                condition=condition,
                duration=durations[name],
                sources=sources,
                screens=(Screen(picture="fixation", onset=-study.session.cue), *screens),
                segments=tuple(
                    Segment(
                        onset=onset, condition=task, target=TARGET if task in ATTENDING else None
                    )
                    for onset, task in turns
                ),
            ),
            Questions(trial=number, questions=tuple(questions)),
        ]
    steps.append(Instruction(text=say("goodbye"), duration=GOODBYE))
    return Plan(steps=tuple(steps))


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
    """On the story that will have to be ignored, so that no question is given away."""
    say, file = study.phrases, study.sound.sample or study.part3.story
    (available,) = materials.durations(_recording(file, study))
    ends, hint = (say("softer"), say("louder")), say("how_to_set")
    return Volume(
        question=Question(
            name="volume", form="slider", text=say("volume"), choices=ends, hint=hint
        ),
        sources=_sources(file, min(VOLUME_SAMPLE, available), study),
        step=study.sound.step,
        span=study.sound.span,
    )


def _sources(file: str, duration: float, study: Listening) -> tuple[Source, ...]:
    settings, names = study.sound, _loudspeakers(study)
    recording = _recording(file, study)
    sound = Sound(recording=recording, duration=duration, level=settings.level, loop=settings.loop)
    share = settings.start - 10 * math.log10(len(names))
    return tuple(Source(sound=sound, loudspeaker=n, target=TARGET, level=share) for n in names)


def _loudspeakers(study: Listening) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name.lower() for name in study.sound.loudspeakers))


def _recording(file: str, study: Listening) -> Recording:
    return Recording(file=file, longest_pause=None, silence_threshold=study.sound.silence_threshold)


def _checked(
    study: Listening, materials: Materials
) -> tuple[dict[str, float], dict[str, list[ListedQuestion]], tuple[str, ...]]:
    """Each part's duration and questions, and the pages to read."""
    durations, items, pages, table = {}, {}, (), None
    with collecting() as attempt:
        with attempt():
            table = QuestionTable(materials.folder / study.session.questions, list(CONDITIONS))
        with attempt():
            pages = read_pages(materials.folder / study.part3.text) if study.part3.text else ()
        for name in study.parts:
            with attempt():
                durations[name], length = _duration(name, study, materials)
                if table:
                    items[name] = _questionnaire(name, study, table, durations[name], length)
        with attempt():
            if "movie" in durations:
                materials.check_video(study.movie.video, durations["movie"] - TOO_SHORT)
    return durations, items, pages


def _duration(name: str, study: Listening, materials: Materials) -> tuple[float, float]:
    """Of the part, and of its whole story."""
    part, place = study.parts[name], f"{materials.folder / 'study.toml'}, [{name}]"
    (length,) = materials.durations(_recording(part.story, study))
    duration = part.duration or length
    if length < duration - TOO_SHORT and not study.sound.loop:
        raise UserError(
            f"{place}: {part.story} lasts {length:.0f} s, and duration is {duration:g}. "
            "Use a longer story, or set duration to 0 for all of it."
        )
    if (
        isinstance(part, AlternatingPart)
        and part.blocks
        and part.blocks[-1][0] + part.block > duration
    ):
        raise UserError(
            f"{place}: the block at {part.blocks[-1][0]:g} s would outlast the story, which ends "
            f"at {duration:.0f} s. Move or remove the block."
        )
    return duration, length


def _questionnaire(
    name: str, study: Listening, table: QuestionTable, duration: float, length: float
) -> list[ListedQuestion]:
    """In the story's order. A question on a part that is not played is not asked."""
    part, about_story = study.parts[name], CONDITIONS[name] in ("listening", "alternating")
    spans = (
        [(at, at + part.block, task) for at, task in part.blocks]
        if isinstance(part, AlternatingPart)
        else []
    )
    items = [item for item in table.items if item.material == name]
    with collecting() as attempt:
        for item in items:
            with attempt():
                _check_time(item, about_story, spans, math.inf if study.sound.loop else length)
        times = [item.time or 0 for item in items]
        for start, stop, task in spans:
            with attempt():
                if task == "question" and not any(start <= time < stop for time in times):
                    raise UserError(
                        f"{table.path}: {name} promises a question on {start:g} to {stop:g} s, and "
                        "has none. Add one, or remove that block in study.toml."
                    )
    asked = sorted(
        (item for item in items if (item.time or 0) < duration), key=lambda i: i.time or 0
    )
    if not asked and name != "movie":
        raise UserError(f"{table.path} has no question for {name} as it is played. Add some.")
    return asked


def _check_time(
    item: ListedQuestion, about_story: bool, spans: list[tuple[float, float, str]], end: float
) -> None:
    if not about_story and item.time is not None:
        raise item.row.problem(
            "time",
            "the story is ignored in this part, so nothing is asked about it. Empty the cell.",
        )
    if about_story and item.time is None:
        raise item.row.problem("time", "say when the story gives the answer, in seconds or m:ss.")
    if (item.time or 0) > end:
        raise item.row.problem("time", f"the story ends at {end:.0f} s. Correct the time.")
    for start, stop, task in spans:
        if task == "arithmetic" and start <= (item.time or 0) < stop:
            raise item.row.problem(
                "time",
                f"it falls in the arithmetic block from {start:g} to {stop:g} s, when nobody "
                "listens. Ask about another moment, or move the block in study.toml.",
            )

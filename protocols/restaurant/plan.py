"""The restaurant's running order: which conversation plays where, and what is asked about it."""

from collections import Counter
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from ..design import PRACTICE_TRIAL, Counterbalance, ordered, practice
from ..materials import Materials
from ..plan import (
    Break,
    Instruction,
    Pane,
    Place,
    Plan,
    Practice,
    Question,
    Questions,
    Screen,
    Segment,
    Step,
    Trial,
    shuffled,
)
from ..sounds import Overlap, Sound, Source
from ..tasks.matrix import matrix_steps
from ..tasks.questions import QuestionTable
from .needs import checked, question_spans
from .settings import Restaurant

CONDITIONS = ("two-speakers", "two-conversations", "sustained", "switch")
SIDES: tuple[Place, ...] = ("left", "right")
PLACES: tuple[Place, ...] = ("front", "left", "right")
SWITCHES: tuple[tuple[Place, Place], ...] = (
    ("front", "left"),
    ("front", "right"),
    ("left", "right"),
)
LOUDSPEAKERS = {
    "front": ("front-1", "front-2"),
    "left": ("back-left-1", "back-left-2"),
    "right": ("back-right-1", "back-right-2"),
}
# The paper's Table 2, each with the phrases for 0 and for 100.
RATINGS = {
    "intelligibility": ("nothing", "everything"),
    "effort": ("not_at_all", "extremely"),
    "giving_up": ("never", "constantly"),
    "fatigue": ("not_at_all", "extremely"),
    "difficulty": ("not_at_all", "extremely"),
    "switch_effort": ("not_at_all", "extremely"),
}
GOODBYE = 3.0


class Scene(NamedTuple):
    """A trial in outline: where to attend, in turn, and which material is at each place."""

    condition: str
    attended: tuple[Place, ...]
    cast: dict[Place, str]


def make_plan(study: Restaurant, materials: Materials, rng: Random) -> Plan:
    """Eight trials, each with its instruction and its questions, and a break after every third."""
    say, session = study.phrases, study.session
    table, balanced = checked(study, materials), study.counterbalance.material
    scenes = _running_order(study.counterbalance, rng)
    for scene in scenes:
        if scene.condition == "two-speakers":  # when balanced, the square says which is attended
            sides = sorted(SIDES, key=lambda side: balanced and side not in scene.attended)
            stories = ordered(study.stories, rng, balanced, "stories")
            scene.cast.update(zip(sides, stories, strict=False))
    conversations = ordered(study.conversations, rng, balanced, "conversations")
    _cast([scene for scene in scenes if not scene.cast], conversations, balanced)

    noise = study.noise.sources(
        study.noise.kind,
        level=study.noise.level,
        duration=session.duration,
        speech=[track for name in study.materials for track in study.tracks(name)],
        materials=materials,
        places=[first for first, _ in LOUDSPEAKERS.values()],
    )

    def instruction(text: str) -> Instruction:
        return Instruction(text=f"{text}\n\n{say('go_on')}")

    steps: list[Step] = [instruction(say("welcome"))]
    if study.practice.duration:
        steps.append(_practice(study, scenes, conversations, noise))
    for done, scene in enumerate(scenes):
        if done and done % session.break_after == 0:
            text = say("pause", done=done, total=len(scenes))
            steps.append(Break(text=text, shortest=session.shortest_break, prompt=say("go_on")))
        first, last = say(scene.attended[0]), say(scene.attended[-1])
        task = "attend_and_switch" if scene.condition == "switch" else "attend"
        steps += [
            instruction(say(task, number=done + 1, total=len(scenes), place=first, next=last)),
            _trial(done + 1, scene, study, (0, session.switch_at), session.duration, noise),
            Questions(trial=done + 1, questions=_questions(scene, study, table, rng)),
        ]
    if study.matrix.sentences:  # drawn last, so that adding the test changes no one's trials
        steps[:0] = [instruction(say("matrix")), *matrix_steps(study.matrix, materials, say, rng)]
    steps.append(Instruction(text=say("goodbye"), duration=GOODBYE))
    return Plan(steps=tuple(steps))


def _running_order(balance: Counterbalance, rng: Random) -> list[Scene]:
    """The four conditions in the participant's order. The trials of one condition stay together."""

    def sides(pair: Sequence[Place], name: str) -> tuple[Place, ...]:
        return tuple(ordered(pair, rng, balance.side, f"side of {name}"))

    blocks: dict[str, list[tuple[Place, ...]]] = {
        "two-speakers": [sides(SIDES, "speakers")[:1]],
        "two-conversations": [sides(SIDES, "conversations")[:1]],
        "sustained": [(place,) for place in PLACES],
        "switch": [sides(pair, " and ".join(pair)) for pair in SWITCHES],
    }
    return [
        Scene(condition, attended, {})
        for condition in ordered(CONDITIONS, rng, balance.order, "conditions")
        for attended in ordered(blocks[condition], rng, balance.order, condition)
    ]


def _cast(scenes: list[Scene], names: list[str], balanced: bool) -> None:
    """Give each place a conversation, and repeat as little as their number allows.

    When `balanced`, a place in `names` stands for the same task for every participant.
    """
    to_attend: Counter[str] = Counter()
    by_task = sorted(scenes, key=lambda scene: (scene.condition, sorted(scene.attended)))
    for scene in by_task if balanced else scenes:
        for place in scene.attended:
            free = [name for name in names if name not in scene.cast.values()]
            scene.cast[place] = min(free, key=lambda name: to_attend[name])
            to_attend[scene.cast[place]] += 1
    heard: Counter[str] = Counter()
    for scene in scenes:
        to_attend.subtract(scene.cast.values())
        for place in SIDES if scene.condition == "two-conversations" else PLACES:
            if place not in scene.cast:
                free = [name for name in names if name not in scene.cast.values()]
                scene.cast[place] = min(free, key=lambda name: (to_attend[name] > 0, heard[name]))
        heard.update(scene.cast.values())


def _practice(
    study: Restaurant, scenes: list[Scene], conversations: list[str], noise: list[Source]
) -> Practice:
    """Each place in turn. Conversations that no trial has come first, and then the ignored ones."""
    heard = {name for scene in scenes for name in scene.cast.values()}
    attended = {scene.cast[place] for scene in scenes for place in scene.attended}
    spare = sorted(conversations, key=lambda name: (name in attended, name in heard))
    scene = Scene("practice", PLACES, dict(zip(PLACES, spare, strict=False)))
    duration = min(study.practice.duration, study.session.duration)
    onsets = [duration * n / len(PLACES) for n in range(len(PLACES))]
    rating = Questions(trial=PRACTICE_TRIAL, questions=_ratings(study)[:1])
    trial = _trial(PRACTICE_TRIAL, scene, study, onsets, duration, noise)
    return practice(study.phrases, study.phrases("practice_task"), [trial, rating])


def _trial(
    number: int,
    scene: Scene,
    study: Restaurant,
    onsets: Sequence[float],
    duration: float,
    noise: list[Source],
) -> Trial:
    """The attended places take their turns from the `onsets` on."""
    places: list[Place] = [place for place in PLACES if place in scene.cast]
    sources = [
        Source(sound=sound, loudspeaker=loudspeaker, target=place, level=study.sound.at(place))
        for place in places
        for sound, loudspeaker in zip(
            _talkers(scene.cast[place], study), LOUDSPEAKERS[place], strict=False
        )
    ]

    def screen(onset: float, cued: Place) -> Screen:
        panes = []
        for place in places:
            material = study.materials[scene.cast[place]]
            label = f"{material.title or scene.cast[place]}\n\n{study.phrases(place)}"
            video = material.video or None
            panes.append(Pane(place=place, label=label, attend=place == cued, video=video))
        attend = tuple(source.loudspeaker for source in sources if source.target == cued)
        return Screen(picture="panes", onset=onset, attend=attend, panes=tuple(panes))

    turns: list[tuple[float, Place]] = list(zip(onsets, scene.attended, strict=False))
    return Trial(
        number=number,
        condition=scene.condition,
        duration=duration,
        sources=(*sources, *noise),
        screens=tuple(screen(onset or -study.session.cue, place) for onset, place in turns),
        segments=tuple(
            Segment(onset=onset, condition=scene.condition, target=place) for onset, place in turns
        ),
    )


def _talkers(name: str, study: Restaurant) -> list[Sound]:
    settings = study.sound
    tracks = study.tracks(name)
    corrected = len(tracks) == 2 and settings.overlap_correction > 0
    return [
        Sound(
            recording=track,
            duration=study.session.duration,
            level=settings.level,
            overlap=Overlap(partner=partner, correction=settings.overlap_correction)
            if corrected
            else None,
            loop=settings.loop,
        )
        for track, partner in zip(tracks, reversed(tracks), strict=True)
    ]


def _questions(
    scene: Scene, study: Restaurant, table: QuestionTable | None, rng: Random
) -> tuple[Question, ...]:
    """Multiple choice on what was attended, the six ratings, and a remark."""
    say, questions = study.phrases, []
    for place, (start, stop, n) in zip(
        scene.attended, question_spans(study, scene.condition), strict=True
    ):
        items = table.about(scene.cast[place], start, stop, n) if table else []
        for item in shuffled(items, rng)[:n]:
            name = f"content_{len(questions) + 1}"
            questions.append(item.question(name, say("how_to_choose"), rng))
    remark = Question(name="remark", form="text", text=say("remark"), hint=say("how_to_write"))
    return (*questions, *_ratings(study), remark)


def _ratings(study: Restaurant) -> list[Question]:
    say, hint = study.phrases, study.phrases("how_to_rate")
    return [
        Question(name=name, form="rating", text=say(name), choices=(*map(say, ends),), hint=hint)
        for name, ends in RATINGS.items()
    ]

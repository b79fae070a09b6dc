"""The restaurant's running order: which conversation plays where, and what is asked about it."""

from collections import Counter
from random import Random
from typing import NamedTuple

from ..errors import UserError, collecting
from ..materials import Materials
from ..plan import (
    Break,
    Instruction,
    Overlap,
    Pane,
    Place,
    Plan,
    Question,
    Questions,
    Screen,
    Segment,
    Sound,
    Source,
    Step,
    Trial,
    shuffled,
)
from ..tasks.matrix import matrix_test
from ..tasks.questions import QuestionTable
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
# The eight trials have 20 places for a conversation. Ten are attended, and two more fill trial 1.
FEWEST_CONVERSATIONS = {"never": 20, "ignored": 12, "any": 3}
TOO_SHORT = 0.5  # seconds; an export may lose its last frames
GOODBYE = 3.0


class Scene(NamedTuple):
    """A trial in outline: where to attend, in turn, and which material is at each place."""

    condition: str
    attended: tuple[Place, ...]
    cast: dict[Place, str]


def make_plan(study: Restaurant, materials: Materials, rng: Random) -> Plan:
    """Eight trials, each with its instruction and its questions, and a break after every third."""
    say, session = study.phrases, study.session
    table = _checked(study, materials)
    scenes = _running_order(rng)
    for scene in scenes:
        if scene.condition == "two-speakers":
            scene.cast.update(zip(SIDES, shuffled(study.stories, rng), strict=False))
    _cast([scene for scene in scenes if not scene.cast], shuffled(study.conversations, rng))

    def instruction(text: str) -> Instruction:
        return Instruction(text=f"{text}\n\n{say('go_on')}")

    steps: list[Step] = [instruction(say("welcome"))]
    for done, scene in enumerate(scenes):
        if done and done % session.break_after == 0:
            text = say("pause", done=done, total=len(scenes))
            steps.append(Break(text=text, shortest=session.shortest_break, prompt=say("go_on")))
        first, last = say(scene.attended[0]), say(scene.attended[-1])
        task = "attend_and_switch" if scene.condition == "switch" else "attend"
        steps += [
            instruction(say(task, number=done + 1, total=len(scenes), place=first, next=last)),
            _trial(done + 1, scene, study),
            Questions(trial=done + 1, questions=_questions(scene, study, table, rng)),
        ]
    if study.matrix.sentences:  # drawn last, so that adding the test changes no one's trials
        steps[:0] = [instruction(say("matrix")), matrix_test(study.matrix, materials, say, rng)]
    steps.append(Instruction(text=say("goodbye"), duration=GOODBYE))
    return Plan(steps=tuple(steps))


def _running_order(rng: Random) -> list[Scene]:
    """The four conditions in random order. The trials of one condition stay together."""
    blocks: dict[str, list[tuple[Place, ...]]] = {
        "two-speakers": [(shuffled(SIDES, rng)[0],)],
        "two-conversations": [(shuffled(SIDES, rng)[0],)],
        "sustained": [(place,) for place in PLACES],
        "switch": [tuple(shuffled(pair, rng)) for pair in SWITCHES],
    }
    return [
        Scene(condition, attended, {})
        for condition in shuffled(CONDITIONS, rng)
        for attended in shuffled(blocks[condition], rng)
    ]


def _cast(scenes: list[Scene], names: list[str]) -> None:
    """Give each place a conversation, and repeat as little as their number allows."""
    to_attend: Counter[str] = Counter()
    for scene in scenes:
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


def _trial(number: int, scene: Scene, study: Restaurant) -> Trial:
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

    turns: list[tuple[float, Place]] = list(
        zip((0, study.session.switch_at), scene.attended, strict=False)
    )
    return Trial(
        number=number,
        condition=scene.condition,
        duration=study.session.duration,
        sources=tuple(sources),
        screens=tuple(screen(onset or -study.session.cue, place) for onset, place in turns),
        segments=tuple(
            Segment(onset=onset, condition=scene.condition, target=place) for onset, place in turns
        ),
    )


def _talkers(name: str, study: Restaurant) -> list[Sound]:
    settings = study.sound
    tracks = study.materials[name].tracks(settings.silence_threshold)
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
    for place, (start, stop, n) in zip(scene.attended, _spans(study, scene.condition), strict=True):
        items = table.about(scene.cast[place], start, stop, n) if table else []
        for item in shuffled(items, rng)[:n]:
            name = f"content_{len(questions) + 1}"
            questions.append(item.question(name, say("how_to_choose"), rng))
    for name, ends in RATINGS.items():
        scale, hint = tuple(map(say, ends)), say("how_to_rate")
        questions.append(
            Question(name=name, form="rating", text=say(name), choices=scale, hint=hint)
        )
    remark = Question(name="remark", form="text", text=say("remark"), hint=say("how_to_write"))
    return (*questions, remark)


def _spans(study: Restaurant, condition: str) -> list[tuple[float, float, int]]:
    """The start and the end of each attended part of a trial, and its number of questions."""
    session, n = study.session, study.questions.per_trial
    if condition != "switch":
        return [(0, session.duration, n)]
    return [(0, session.switch_at, n - n // 2), (session.switch_at, session.duration, n // 2)]


def _checked(study: Restaurant, materials: Materials) -> QuestionTable | None:
    """The questions, once any participant's draw is known to find enough of everything."""
    table = None
    with collecting() as attempt:
        with attempt():
            _check_counts(study, materials)
        for name, material in study.materials.items():
            with attempt():
                _check_length(name, study, materials)
            with attempt():
                materials.check_video(material.video, study.session.duration - TOO_SHORT)
        with attempt():
            if study.matrix.sentences:
                matrix_test(study.matrix, materials, study.phrases, Random(0))
        if study.questions.per_trial:
            table = QuestionTable(materials.folder / study.questions.table, study.materials)
            for name in study.materials:
                halves = _spans(study, "switch") if name in study.conversations else []
                with attempt():
                    for span in [*_spans(study, "sustained"), *halves]:
                        table.about(name, *span)
    return table


def _check_counts(study: Restaurant, materials: Materials) -> None:
    place, reuse, problems = materials.folder / "study.toml", study.session.reuse, []
    if len(study.conversations) < FEWEST_CONVERSATIONS[reuse]:
        ways = ", ".join(f'"{way}" needs {n}' for way, n in FEWEST_CONVERSATIONS.items())
        problems.append(
            f"{place}: there is too little material. A session needs "
            f"{FEWEST_CONVERSATIONS[reuse]} conversations, and the study has "
            f"{len(study.conversations)}. Add [conversations.NAME] tables, "
            f"or change reuse ({ways})."
        )
    if len(study.stories) < len(SIDES):
        problems.append(
            f"{place}: there is too little material. The two competing speakers need 2 stories, "
            f"and the study has {len(study.stories)}. Add [stories.NAME] tables."
        )
    if problems:
        raise UserError(*problems)


def _check_length(name: str, study: Restaurant, materials: Materials) -> None:
    tracks = study.materials[name].tracks(study.sound.silence_threshold)
    durations, needed = materials.durations(*tracks), study.session.duration
    files = " and ".join(dict.fromkeys(str(materials.folder / track.file) for track in tracks))
    if study.sound.loop and max(durations) < needed and max(durations) - min(durations) > 0.01:
        raise UserError(f"{files} differ in length, and would slip in a loop. Export them alike.")
    if not study.sound.loop and max(durations) < needed - TOO_SHORT:  # one talker may end early
        raise UserError(
            f'{files}: there is too little material. "{name}" lasts {max(durations):.0f} s, and '
            f"a trial {needed:g} s. Use a longer recording, or lower duration in study.toml."
        )

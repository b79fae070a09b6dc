"""What the restaurant needs of its materials, whichever a participant is dealt."""

from random import Random
from typing import Any

from ..errors import UserError, collecting
from ..files.names import Excerpt
from ..materials import Materials
from ..roles import Role
from ..tasks.matrix import matrix_roles, matrix_steps
from ..tasks.questions import QuestionTable
from .settings import Restaurant

N_STORIES = 2
# The eight trials have 20 places for a conversation. Ten are attended, and two more fill trial 1.
FEWEST_CONVERSATIONS = {"never": 20, "ignored": 12, "any": 3}
TOO_SHORT = 0.5  # seconds; an export may lose its last frames


def roles(study: Restaurant) -> list[Role]:
    seconds = 0 if study.sound.loop else study.session.duration - TOO_SHORT
    each: dict[str, Any] = {"seconds": seconds, "many": True, "has_video": True}
    each["n_questions"] = study.questions.per_trial
    n_conversations = FEWEST_CONVERSATIONS[study.session.reuse]
    return [
        Role("story", ("stories",), "speech", N_STORIES, **each),
        Role("conversation", ("conversations",), "conversation", n_conversations, **each),
        Role("questions", ("questions", "table"), "questions", min(1, study.questions.per_trial)),
        Role("noise", ("noise", "file"), "noise", int(study.noise.kind == "recording")),
        *matrix_roles(study.matrix),
    ]


def question_spans(study: Restaurant, condition: str) -> list[tuple[float, float, int]]:
    """The start and the end of each attended part of a trial, and its number of questions."""
    session, n = study.session, study.questions.per_trial
    if condition != "switch":
        return [(0, session.duration, n)]
    return [(0, session.switch_at, n - n // 2), (session.switch_at, session.duration, n // 2)]


def checked(study: Restaurant, materials: Materials) -> QuestionTable | None:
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
                matrix_steps(study.matrix, materials, study.phrases, Random(0))
        if study.questions.per_trial:
            starts = {
                name: Excerpt.parse(study.tracks(name)[0].file).start for name in study.materials
            }
            table = QuestionTable(materials.folder / study.questions.table, starts)
            for name in study.materials:
                halves = question_spans(study, "switch") if name in study.conversations else []
                with attempt():
                    for span in [*question_spans(study, "sustained"), *halves]:
                        table.about(name, *span)
    return table


def _check_counts(study: Restaurant, materials: Materials) -> None:
    place, reuse, problems = materials.folder / "study.toml", study.session.reuse, []
    if len(study.conversations) < FEWEST_CONVERSATIONS[reuse]:
        ways = ", ".join(f'"{way}" needs {n}' for way, n in FEWEST_CONVERSATIONS.items())
        problems.append(
            f"{place}: there is too little material. A session needs "
            f"{FEWEST_CONVERSATIONS[reuse]} conversations, and the study has "
            f"{len(study.conversations)}. Add more with `aadlab add`, "
            f"or change reuse ({ways})."
        )
    if len(study.stories) < N_STORIES:
        problems.append(
            f"{place}: there is too little material. The two competing speakers need 2 stories, "
            f"and the study has {len(study.stories)}. Add more with `aadlab add`."
        )
    if problems:
        raise UserError(*problems)


def _check_length(name: str, study: Restaurant, materials: Materials) -> None:
    tracks = study.tracks(name)
    durations, needed = materials.durations(*tracks), study.session.duration
    files = " and ".join(dict.fromkeys(str(materials.folder / track.file) for track in tracks))
    if study.sound.loop and max(durations) < needed and max(durations) - min(durations) > 0.01:
        raise UserError(f"{files} differ in length, and would slip in a loop. Export them alike.")
    if not study.sound.loop and max(durations) < needed - TOO_SHORT:  # one talker may end early
        raise UserError(
            f'{files}: there is too little material. "{name}" lasts {max(durations):.0f} s, and '
            f"a trial {needed:g} s. Use a longer recording, or lower duration in study.toml."
        )

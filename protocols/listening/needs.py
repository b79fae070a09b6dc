"""What each part needs of its story, its questions and its text."""

import math

from ..errors import UserError, collecting
from ..files.names import Excerpt
from ..materials import Materials
from ..roles import Role
from ..tasks.questions import ListedQuestion, QuestionTable
from ..tasks.reading import read_pages
from .settings import CONDITIONS, AlternatingPart, Listening

TOO_SHORT = 0.5  # seconds; an export may lose its last frames


def roles(study: Listening) -> list[Role]:
    stories = []
    for name, part in study.parts.items():
        seconds, n_questions = max(0, part.duration - TOO_SHORT), int(name != "movie")
        if isinstance(part, AlternatingPart) and part.blocks:
            seconds = max(seconds, part.blocks[-1][0] + part.block)
            n_questions = max(1, len(part.question))
        seconds = 0 if study.sound.loop and part.duration else seconds
        asked = {"n_questions": n_questions, "topic": name}
        stories.append(Role(f"story of {name}", (name, "story"), seconds=seconds, **asked))
    return [
        *stories,
        Role(
            "reading text",
            ("part3", "text"),
            "text",
            int(bool(study.part3.text)),
            n_questions=1,
            topic="part3",
        ),
        Role("questions", ("session", "questions"), "questions"),
        *([Role("movie", ("movie", "video"), "video")] if study.movie.video else []),
        Role("volume sample", ("sound", "sample"), needed=0),
    ]


def checked(
    study: Listening, materials: Materials
) -> tuple[dict[str, float], dict[str, list[ListedQuestion]], tuple[str, ...]]:
    """Each part's duration and questions, and the pages to read."""
    durations, items, pages, table = {}, {}, (), None
    with collecting() as attempt:
        with attempt():
            starts = {name: Excerpt.parse(getattr(study, name).story).start for name in CONDITIONS}
            table = QuestionTable(materials.folder / study.session.questions, starts)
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
    (length,) = materials.durations(study.recording(part.story))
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
    may_be_later = study.sound.loop or Excerpt.parse(part.story).end < math.inf
    with collecting() as attempt:
        for item in items:
            with attempt():
                _check_time(item, about_story, spans, math.inf if may_be_later else length)
        times = [item.time or 0 for item in items]
        for start, stop, task in spans:
            with attempt():
                if task == "question" and not any(start <= time < stop for time in times):
                    raise UserError(
                        f"{table.path}: {name} promises a question on {start:g} to {stop:g} s, and "
                        "has none. Add one, or remove that block in study.toml."
                    )
    asked = sorted(
        (item for item in items if 0 <= (item.time or 0) < duration), key=lambda i: i.time or 0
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

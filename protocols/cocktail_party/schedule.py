"""A visit in outline: each trial's condition, and who is attended where, with which passage.

A block has each condition once, in the order of a Latin square. One voice is attended throughout a
block, so that its story goes on from trial to trial.
"""

from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import NamedTuple

from .. import Audiobook, Materials, Participant, Passage
from .settings import CocktailParty, Condition


class CastTalker(NamedTuple):
    voice: str
    place: str
    passage: Passage | None
    """None if that voice has run out of speech."""


class Outline(NamedTuple):
    condition: Condition
    talkers: list[CastTalker]
    """The attended one first. The second is attended after a switch."""
    duration: float

    @property
    def attended(self) -> list[CastTalker]:
        return self.talkers[: 2 if self.condition["switch"] == "yes" else 1]


class Visit(NamedTuple):
    practice: Outline | None
    trials: list[Outline]


def audiobooks(
    study: CocktailParty, materials: Materials, participant: Participant
) -> dict[str, Audiobook]:
    """By voice. Those that the study has yet to get are empty."""
    books = {
        voice: Audiobook(materials, [study.recording(name) for name in names], participant.heard)
        for voice, names in study.voices.items()
    }
    for number in range(len(books) + 1, len(study.talkers.places) + 1):
        books[f"talker {number}"] = Audiobook(materials, [])
    return books


def outline_visit(
    study: CocktailParty, books: Mapping[str, Audiobook], participant: Participant
) -> Visit:
    """This takes its passages out of the books."""
    session, n_talkers = study.session, len(study.talkers.places)
    row, later = participant.row - 1, participant.visit - 1
    # Of more voices than talkers, each participant hears some. They stay the same in every visit.
    voices = _turned(_turned(list(books), row)[:n_talkers], later)
    first_side = row + row // len(books) + later
    conditions = study.factors.conditions

    practice = None
    if session.practice:
        easy = conditions[0] | {"ratio": max(study.factors.ratio), "switch": "no", "task": "none"}
        places = _turned(_places(study, easy, first_side), first_side)
        passages = [books[voice].passage_to_ignore(session.practice) for voice in voices]
        practice = Outline(easy, list(map(CastTalker, voices, places, passages)), session.practice)

    trials = []
    attended_voices = _attended_voices(len(conditions), session.repeats, n_talkers)
    for block in range(session.repeats):
        for condition in participant.ordered(conditions, f"block {block + 1}"):
            # Like the squares of a chessboard, so that no level of a factor keeps to one side.
            square = sum(levels.index(condition[name]) for name, levels in study.factors if levels)
            side = first_side + square + block + block // n_talkers * (n_talkers > 1)
            places = _turned(_places(study, condition, side), side)
            own = _turned(voices, attended_voices[len(trials)])
            trials.append(_cast(condition, own, places, books, session.duration))
    return Visit(practice, trials)


def _attended_voices(n_conditions: int, n_blocks: int, n_voices: int) -> list[int]:
    """For each trial. Blocks that are left over after whole rounds are shared among the voices."""
    n_whole = n_blocks - n_blocks % n_voices
    n_left = (n_blocks - n_whole) * n_conditions
    whole = [block % n_voices for block in range(n_whole) for _ in range(n_conditions)]
    return whole + [trial * n_voices // n_left for trial in range(n_left)]


def _places(study: CocktailParty, condition: Condition, side: int) -> list[str]:
    """A lone talker with a direction has the two sides in turn."""
    reach, n_talkers = condition["direction"], len(study.talkers.places)
    if reach is None:
        return list(study.talkers.places)
    if n_talkers == 1:
        shares = [1 if side % 2 else -1]
    else:
        shares = [2 * index / (n_talkers - 1) - 1 for index in range(n_talkers)]
    return [f"{round(reach * share, 1) + 0:g}°" for share in shares]


def _cast(
    condition: Condition,
    voices: Sequence[str],
    places: Sequence[str],
    books: Mapping[str, Audiobook],
    seconds: float,
) -> Outline:
    n_attended = 2 if condition["switch"] == "yes" else 1
    passages = [books[voice].next_passage(seconds) for voice in voices[:n_attended]]
    duration = min((passage.duration for passage in passages if passage), default=seconds)
    passages += [books[voice].passage_to_ignore(duration) for voice in voices[n_attended:]]
    return Outline(condition, list(map(CastTalker, voices, places, passages)), duration)


def _turned(items: Sequence[str], steps: int) -> list[str]:
    first = steps % len(items)
    return list(islice(cycle(items), first, first + len(items)))

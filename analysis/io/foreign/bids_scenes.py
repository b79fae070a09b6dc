"""Which sounds of another lab's events.tsv make up a trial, and which of them was attended."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....protocols.errors import UserError
from ....protocols.files.sound import sound_seconds
from ....protocols.files.tables import Row
from .listed_trials import SHORTEST
from .listing import ListedTrial, Stimulus, Talkers, named_targets
from .onsets import SLACK

TOGETHER = 0.05  # seconds between the onsets of sounds that start as one
_IGNORED = r"ignor|un_?attend|non.?(target|attend)|distract|mask|compet"
_ATTENDED = r"attend|target"
_REMEDY = 'Add a column "attended" with yes or no, or list the trials in a trial table.'


class BidsEvent(NamedTuple):
    row: Row
    onset: float
    end: float
    kind: str
    """Its trial_type."""
    sound: Stimulus | None


class _Sounding(NamedTuple):
    event: BidsEvent
    sound: Stimulus
    scene: int
    """Sounds that start together have the same. It names their trial."""
    end: float
    is_timed: bool
    """Its row or its file says when it ends."""
    is_attended: bool | None = None

    def overlap(self, other: "_Sounding") -> float:
        return min(self.end, other.end) - max(self.event.onset, other.event.onset)


def cell(row: Row, column: str) -> str:
    text = row.cells.get(column, "")
    return "" if text.lower() == "n/a" else text


def trials_of_scenes(
    blank: ListedTrial, scenes: dict[int, list[BidsEvent]], unused: list[Row]
) -> Iterator[ListedTrial]:
    """A trial for each attended sound, against those that play meanwhile.

    The scenes are by their number, in the order of time. `unused` gets the rows of no trial.
    """
    sounds = _with_open_ends(_with_roles(list(_playing(scenes))))
    onsets, ends = np.array([(each.event.onset, each.end) for each in sounds]).reshape(-1, 2).T
    numbers = np.array([each.scene for each in sounds])
    used: set[int] = set()
    for number in scenes:
        together = [sounds[at] for at in np.flatnonzero(numbers == number)]
        first = next((each for each in together if each.is_attended), together[0])
        overlaps = np.minimum(ends, first.end) - np.maximum(onsets, first.event.onset)
        meanwhile = [sounds[at] for at in np.flatnonzero((overlaps > SLACK) | (numbers == number))]
        if not first.is_attended and len(meanwhile) > 1:
            roles = {each.is_attended for each in meanwhile}
            if True not in roles and None in roles:
                raise _problem(
                    first, f"{_several(meanwhile)}, and nothing says which was attended."
                )
        elif first.is_attended is not False:
            attended = [each for each in meanwhile if each.is_attended or each is first]
            rivals = [each for each in meanwhile if each not in attended]
            _refuse_several_attended(attended, rivals)
            ignored = _competing(rivals, first)
            used |= {each.event.row.line for own in (attended, *ignored) for each in own}
            yield _trial(blank, attended, ignored)
    unused += [each.event.row for each in sounds if each.event.row.line not in used]


def _playing(scenes: dict[int, list[BidsEvent]]) -> Iterator[_Sounding]:
    """An envelope's length is not known here. With no duration, it lasts until the next scene."""
    onsets = [events[0].onset for events in scenes.values()]
    for (number, events), following in zip(scenes.items(), [*onsets[1:], None], strict=False):
        for event in events:
            assert event.sound is not None
            ends = [event.end] if event.end - event.onset >= SHORTEST else []
            if not (file := event.sound.file).is_array:
                ends.append(event.onset + (event.sound.start or 0) + sound_seconds(file.path))
            end = min(ends, default=following or np.inf)
            yield _Sounding(event, event.sound, number, end, is_timed=bool(ends))


def _with_roles(sounds: list[_Sounding]) -> list[_Sounding]:
    """BIDS has no word for attention. Another column counts if it tells rival sounds apart."""
    named = [each._replace(is_attended=_is_attended(each.event)) for each in sounds]
    if _has_rivals(named) or any(cell(each.event.row, "attended") for each in sounds):
        return named
    columns = dict.fromkeys(column for each in sounds for column in each.event.row.cells)
    for column in (column for column in columns if column != "stim file"):
        own = [x._replace(is_attended=_role_in(cell(x.event.row, column))) for x in sounds]
        if _has_rivals(own):
            return own
    return named


def _has_rivals(sounds: list[_Sounding]) -> bool:
    """Whether an attended sound and an ignored one ever play at once."""
    return any(
        {one.is_attended, other.is_attended} == {True, False}
        and (one.overlap(other) > SLACK or one.scene == other.scene)
        for one, other in pairwise(sounds)
    )


def _with_open_ends(sounds: list[_Sounding]) -> list[_Sounding]:
    """An attended envelope of unknown length plays on when an ignored one starts."""
    onsets = [each.event.onset for each in sounds if each.is_attended] + [np.inf]
    return [
        each._replace(end=onsets[bisect(onsets, each.event.onset + TOGETHER)])
        if each.is_attended and not each.is_timed
        else each
        for each in sounds
    ]


def _is_attended(event: BidsEvent) -> bool | None:
    if said := cell(event.row, "attended").lower():
        if said not in ("yes", "no", "true", "false", "1", "0"):
            raise event.row.problem("attended", "write yes or no.")
        return said in ("yes", "true", "1")
    return _role_in(event.kind)


def _role_in(text: str) -> bool | None:
    if re.search(_IGNORED, text.lower()):
        return False
    return True if re.search(_ATTENDED, text.lower()) else None


def _refuse_several_attended(attended: list[_Sounding], rivals: list[_Sounding]) -> None:
    """Unless they are the talkers of one conversation, which "attend_left" twice does not say."""
    first, last = attended[0], attended[-1]
    is_said = all(cell(each.event.row, "attended") for each in attended)
    if first.scene != last.scene:
        text = f"this sound starts while that of row {first.event.row.line} plays"
        raise _problem(last, f"{text}, and both count as attended.")
    if len(attended) > 1 and not (rivals or is_said):
        raise _problem(first, f"{_several(attended)}, and each row calls its own attended.")


def _competing(rivals: list[_Sounding], attended: _Sounding) -> list[list[_Sounding]]:
    """Sounds that follow each other are one target. A brief one is none."""
    targets: list[list[_Sounding]] = []
    for rival in rivals:
        earlier = next((own for own in targets if own[-1].overlap(rival) < SLACK), None)
        if earlier is None:
            targets.append([rival])
        else:
            earlier.append(rival)
    half = (attended.end - attended.event.onset) / 2
    return [
        own
        for own in targets
        if own[0].scene == attended.scene
        or not attended.is_timed
        or sum(each.overlap(attended) for each in own) >= half
    ]


def _trial(
    blank: ListedTrial, attended: list[_Sounding], ignored: list[list[_Sounding]]
) -> ListedTrial:
    first = attended[0]
    onset, row = first.event.onset, first.event.row

    def talkers(sounds: list[_Sounding]) -> Talkers:
        stimuli = []
        for each in sounds:
            sound = each.sound
            if each.scene != first.scene:
                sound = sound._replace(start=each.event.onset - onset + (sound.start or 0))
            is_followed = each.scene != sounds[-1].scene
            stimuli.append(sound._replace(end=each.end - onset) if is_followed else sound)
        return tuple(stimuli)

    ends = [each.end for each in (*attended, *(own[-1] for own in ignored)) if each.is_timed]
    of_its_kind = first.event.kind if first.is_attended is None else ""
    return replace(
        blank,
        row=row,
        name=str(first.scene),
        condition=cell(row, "condition") or of_its_kind or blank.condition,
        targets=named_targets(talkers(attended), list(map(talkers, ignored))),
        onset=onset,
        duration=min(ends) - onset if ends else None,
    )


def _several(sounds: Sequence[_Sounding]) -> str:
    are_together = len({each.scene for each in sounds}) == 1
    return f"{len(sounds)} sounds {'start together' if are_together else 'play at once'}"


def _problem(sound: _Sounding, text: str) -> UserError:
    row = sound.event.row
    return UserError(f"{row.path}, row {row.line}: {text} {_REMEDY}")

"""Cut one voice's recordings into passages at their pauses, and give none twice."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .files.names import Excerpt, composed
from .materials import Materials
from .sounds import Recording

LEEWAY = 0.1  # of a passage's length, within which the longest pause is chosen
MOST_LEEWAY = 0.25  # speech without a pause that near is cut all the same
SHORTEST = 0.5  # of a passage's length; a shorter end of a recording joins the passage before it
SHORTEST_PAUSE = 0.1  # seconds; less is a stop within a word

Stretch = tuple[float, float]


class Passage(NamedTuple):
    """A part of an `Audiobook`.

    Parameters
    ----------
    recording : Recording
        For a `Sound`. Its long pauses are shortened.
    duration : float
        In seconds, as it is played.
    chapter : int
        Which of the audiobook's recordings it is from, counted from 0.

    Examples
    --------
    ``time_in_file`` says where a moment of it lies in its file, as a question's time does.

    >>> part = Recording(file="a.wav#t=10,70", longest_pause=None, silence_threshold=35)
    >>> Passage(part.model_copy(update={"cuts": ((20, 22),)}), 58, 0).time_in_file(30)
    42.0
    """

    recording: Recording
    duration: float
    chapter: int

    def time_in_file(self, seconds: float) -> float:
        return self.recording.time_in_file(seconds)


class Audiobook:
    """One voice's speech, which it gives out passage by passage.

    ``next_passage(seconds)`` goes on with the story, and ends in a pause near that length.
    ``passage_to_ignore(seconds)`` lasts at least that long. It is taken from the far end, so that
    the story which is attended misses nothing. Each gives a `Passage`, or None once the speech has
    run out. The attribute ``missing`` then counts the seconds that it could not give.

    Parameters
    ----------
    materials : Materials
    chapters : sequence of Recording
        In their order.
    heard : sequence of Recording
        What not to give: the `heard` of the `Participant`.

    Examples
    --------
    >>> story = sample_stories()[0]
    >>> chapter = Recording(file=story.name, longest_pause=0.5, silence_threshold=35)
    >>> book = Audiobook(Materials(story.parent), [chapter])
    >>> first, second = book.next_passage(60), book.next_passage(60)
    >>> 54 <= first.duration <= 66
    True
    >>> round(first.time_in_file(first.duration)), round(second.time_in_file(0))
    (56, 56)
    """

    def __init__(
        self, materials: Materials, chapters: Sequence[Recording], heard: Iterable[Recording] = ()
    ) -> None:
        self.missing = 0.0
        self._chapters = [_Chapter(materials, each, n) for n, each in enumerate(chapters)]
        for excerpt in (Excerpt.parse(recording.file) for recording in heard):
            for chapter in self._chapters:
                if composed(chapter.file) == composed(excerpt.file):
                    chapter.use_up(*map(chapter.as_played, excerpt[1:]))

    @property
    def seconds_left(self) -> float:
        return sum(stop - start for each in self._chapters for start, stop in each.free)

    def next_passage(self, seconds: float) -> Passage | None:
        for chapter in self._chapters:
            for start, stop in chapter.free:
                if (end := chapter.end_of_passage(start, stop, seconds)) is not None:
                    return chapter.take(start, end)
        self.missing += seconds
        return None

    def passage_to_ignore(self, seconds: float) -> Passage | None:
        for chapter in reversed(self._chapters):
            for start, stop in reversed(chapter.free):
                if stop - start >= seconds:
                    return chapter.take(chapter.start_before(start, stop - seconds, seconds), stop)
        self.missing += seconds
        return None


class _Chapter:
    """Its times are as played, after the pauses are shortened, unless they are `in_file`."""

    def __init__(self, materials: Materials, recording: Recording, number: int) -> None:
        self._recording, self._number = recording, number
        self.file, self._first, _ = Excerpt.parse(recording.file)
        self._last, pauses = materials.pauses(recording)
        lengths = pauses[:, 1] - pauses[:, 0]
        longest = recording.longest_pause
        self._cuts = np.zeros((0, 2))
        if longest is not None:
            self._cuts = pauses[lengths > longest + 0.01] + np.array([longest, -longest]) / 2
        self._length = self.as_played(self._last)
        self._pause_lengths = lengths[lengths >= SHORTEST_PAUSE]
        self._pauses = self._all_as_played(pauses[lengths >= SHORTEST_PAUSE].mean(axis=1))
        self.free: list[Stretch] = [(0.0, self._length)]

    def as_played(self, in_file: float) -> float:
        return float(self._all_as_played(np.array([in_file]))[0])

    def use_up(self, start: float, stop: float) -> None:
        rests = (x for a, b in self.free for x in ((a, min(b, start)), (max(a, stop), b)))
        self.free = [(a, b) for a, b in rests if b - a > 0.01]

    def end_of_passage(self, start: float, stop: float, seconds: float) -> float | None:
        """None if the free stretch is too short.

        Where it ends does not depend on `stop`, so everyone's passages are the same.
        """
        aim, left = start + seconds, self._length - start
        distances = np.abs(self._pauses - aim)
        if left < (1 + SHORTEST) * seconds:
            end = self._length if left >= SHORTEST * seconds else np.inf
        elif (near := distances <= LEEWAY * seconds).any():
            end = self._pauses[near][self._pause_lengths[near].argmax()]
        elif distances.min(initial=np.inf) <= MOST_LEEWAY * seconds:
            end = self._pauses[distances.argmin()]
        else:
            end = aim
        return float(end) if end <= stop + 0.01 else None

    def start_before(self, earliest: float, latest: float, seconds: float) -> float:
        """The last pause up to `latest`, unless that wastes too much."""
        pauses = self._pauses[(self._pauses >= earliest) & (self._pauses <= latest)]
        start = float(pauses.max(initial=earliest))
        return start if latest - start <= MOST_LEEWAY * seconds else latest

    def take(self, start: float, stop: float) -> Passage:
        self.use_up(start, stop)
        first, last = self._in_file(start + 0.002) - 0.002, self._in_file(stop - 0.002) + 0.002
        excerpt = Excerpt(self.file, max(self._first, round(first, 3)), round(last, 3))
        inside = (self._cuts[:, 0] > excerpt.start) & (self._cuts[:, 1] < excerpt.end)
        cuts = tuple((a, b) for a, b in self._cuts[inside].round(3).tolist())
        changes = {"file": str(excerpt), "longest_pause": None, "cuts": cuts}
        duration = excerpt.end - excerpt.start - sum(b - a for a, b in cuts)
        return Passage(self._recording.model_copy(update=changes), round(duration, 3), self._number)

    def _all_as_played(self, in_file: np.ndarray) -> np.ndarray:
        in_file = in_file.clip(self._first, self._last)
        if not len(self._cuts):
            return in_file - self._first
        removed = np.cumsum(np.diff(self._cuts, axis=1, prepend=self._cuts[:, :1]))
        return in_file - self._first - np.interp(in_file, self._cuts.ravel(), removed)

    def _in_file(self, played: float) -> float:
        before = self._all_as_played(self._cuts[:, 0]) < played
        return self._first + played + float(np.diff(self._cuts[before]).sum())

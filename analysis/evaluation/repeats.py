"""Find where a signal repeats an earlier one, also at another size, time or sign.

Each signal is reduced to its course from 2 to 8 Hz, at an even loudness. Its peaks are landmarks,
and the signs of the samples around one are its key in a table. So a landmark finds its earlier
like in a few looks, however many signals there are. Only then are the two compared at length.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, signal

BAND = (2, 8)  # Hz
APART = 0.25  # seconds between landmarks, at least
SPACING = 1 / 16  # seconds between the samples around one
N_AROUND, N_BITS = 20, 22  # such samples on each side, and how many of the nearest are its key
N_DOUBTFUL = 4  # bits nearest to zero, which are tried both ways
SHORTEST = 4.0  # seconds of a repeat, unless it is all of a shorter signal
NEARLY_ALL = 0.8
RHYTHMIC = 0.6  # correlation with itself up to a second later
MOST_TRIES = 20  # comparisons that fail, for each minute of a signal


class Repeat(NamedTuple):
    """In samples."""

    start: int
    size: int
    source: int
    """The number of the earlier signal, which may be this one."""
    source_start: int


class RepeatFinder:
    def __init__(self, sfreq: float, alike: float) -> None:
        """`alike` is the correlation from which on two stretches are the same."""
        self._sfreq, self._alike = sfreq, alike
        self._table = np.zeros(2**N_BITS, dtype=np.int32)
        """For each key the first landmark that had it, counted from 1."""
        self._courses: list[np.ndarray] = []
        self._shapes: list[np.ndarray] = []
        self._places: list[np.ndarray] = []
        self._firsts = [1]
        """The number of each signal's first landmark."""

    def add(self, values: np.ndarray) -> list[Repeat]:
        """The next signal, which later ones may repeat in turn."""
        course, places, shapes = self._landmarks(values)
        numbers = self._firsts[-1] + np.arange(len(places))
        keys = _keys(shapes)[:, 0]
        is_free = self._table[keys] == 0
        self._table[keys[is_free][::-1]] = numbers[is_free][::-1]  # the last assignment counts
        self._courses.append(course)
        self._shapes.append(shapes)
        self._places.append(places)
        self._firsts.append(self._firsts[-1] + len(places))
        return list(self._repeats(course, places, shapes, numbers))

    def look_up(self, values: np.ndarray) -> list[Repeat]:
        """A signal that is not kept."""
        course, places, shapes = self._landmarks(values)
        return list(self._repeats(course, places, shapes, np.full(len(places), self._firsts[-1])))

    def _landmarks(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The course, their samples in it, and their (landmarks, samples) shapes of size 1."""
        second = round(self._sfreq)
        course = np.zeros(len(values))
        if len(values) > max(second, 15) and np.ptp(values) > 0:
            course = signal.sosfiltfilt(_band_pass(self._sfreq), values - values.mean())
            power = ndimage.uniform_filter1d(course**2, second).clip(0)
            course /= np.sqrt(power + 0.01 * power.mean())
        sizes = np.abs(course)
        places, _ = signal.find_peaks(sizes, height=1, distance=max(1, APART * self._sfreq))
        before, top, after = sizes[places - 1], sizes[places], sizes[places + 1]
        exact = places + 0.5 * (before - after) / (before - 2 * top + after - 1e-12)
        steps = np.outer(np.arange(1, N_AROUND + 1), [1, -1]).ravel() * SPACING * self._sfreq
        shapes = np.interp(exact[:, None] + steps, np.arange(len(course)), course, 0, 0)
        norms = np.linalg.norm(shapes, axis=1).clip(1e-9) * np.sign(course[places])
        return course.astype(np.float32), places, (shapes / norms[:, None]).astype(np.float32)

    def _repeats(
        self, course: np.ndarray, places: np.ndarray, shapes: np.ndarray, numbers: np.ndarray
    ) -> Iterator[Repeat]:
        """Of the landmarks with lower `numbers`."""
        found = self._table[_keys(shapes)]
        own, tries = np.nonzero((found > 0) & (found < numbers[:, None]))
        sources = np.searchsorted(self._firsts, found[own, tries], "right") - 1
        is_known, failed = np.zeros(len(course), dtype=bool), set()
        most_failures = MOST_TRIES * (1 + len(course) / self._sfreq / 60)
        for landmark, source, number in zip(own, sources.tolist(), found[own, tries], strict=True):
            place, index = int(places[landmark]), number - self._firsts[source]
            if is_known[place] or shapes[landmark] @ self._shapes[source][index] < self._alike:
                continue
            shift = int(self._places[source][index]) - place
            if (source, shift) in failed or len(failed) > most_failures:
                continue
            failed.add((source, shift))
            for start, stop in self._alike_stretches(course, self._courses[source], place, shift):
                is_known[start:stop] = True
                failed.discard((source, shift))
                yield Repeat(start, stop - start, source, start + shift)
            if not is_known[place]:
                failed.add((source, shift))

    def _alike_stretches(
        self, course: np.ndarray, earlier: np.ndarray, place: int, shift: int
    ) -> list[tuple[int, int]]:
        """Of `course`, against `earlier` so many samples on. Silence in both is alike."""
        second = round(self._sfreq)
        first, last = max(0, -shift), min(len(course), len(earlier) - shift)
        if course is earlier and abs(shift) < second:
            return []
        x, y = course[first:last], earlier[first + shift : last + shift]
        products = x * y * np.sign(course[place] * earlier[place + shift])
        powers = (x * x + y * y) / 2
        shared, power = (ndimage.uniform_filter1d(each, 2 * second) for each in (products, powers))
        is_alike = (shared > (2 * self._alike - 1) * power) | (power < 0.1)
        fewest = min(SHORTEST * second, NEARLY_ALL * min(len(course), len(earlier)))
        stretches = []
        for a, b in np.flatnonzero(np.diff(is_alike, prepend=False, append=False)).reshape(-1, 2):
            sounding = powers[a:b].sum()  # about 1 for each sample that is not silent
            # Chance makes the shortest stretches alike more easily.
            needed = max(self._alike, 1 - 0.02 * sounding / second)
            is_same = b - a >= fewest and products[a:b].sum() > needed * sounding > second
            if is_same and not _is_a_rhythm(x[a:b], second, products[a:b].sum() / sounding):
                stretches.append((first + int(a), first + int(b)))
        is_all = sum(b - a for a, b in stretches) > NEARLY_ALL * (last - first)
        return [(first, last)] if is_all else stretches


def _keys(shapes: np.ndarray) -> np.ndarray:
    """(landmarks, keys): each one's own, and then those with its doubtful bits flipped."""
    near, bits = shapes[:, :N_BITS], 1 << np.arange(N_BITS)
    doubtful = bits[np.argsort(np.abs(near), axis=1)[:, :N_DOUBTFUL]]
    flips = doubtful @ np.transpose(list(product((0, 1), repeat=N_DOUBTFUL)))
    return ((near > 0) @ bits)[:, None] ^ flips


@lru_cache(4)
def _band_pass(sfreq: float) -> Any:
    """It moves down for signals that are sampled too slowly to have the band."""
    return signal.butter(2, BAND, "band", fs=max(sfreq, 2.5 * BAND[1]), output="sos")


def _is_a_rhythm(course: np.ndarray, second: int, match: float) -> bool:
    """A steady rhythm is like itself everywhere. A copy of one has to match far better still."""
    course = course[: 30 * second]
    echoes = signal.correlate(course, course, method="fft")[len(course) - 1 :]
    echo = echoes[max(1, second // 4) : second + 1].max(initial=0) / (echoes[0] or 1)
    return bool(echo > RHYTHMIC and 1 - match > 0.05 * (1 - echo))

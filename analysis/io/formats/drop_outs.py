"""Where an array lacks samples, by the counter or the times that were saved with them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .gaps import find_gaps
from .pauses import RecordingPause
from .signals import Signals
from .timestamps import MISSTATED, dejitter

ONE_BYTE = 256
UNITS = (1, 1e-3, 1e-6, 1e-9)  # seconds
MOST_LOST = 0.2  # of a usual second, for a column to be taken as a clock
NEAR = 0.25  # seconds by which a counter and a clock may place one drop-out apart

_Lost = dict[int, float]
"""By the sample that comes after them: how many are missing."""


class DropOuts(NamedTuple):
    pauses: list[RecordingPause]
    are_timed: bool
    """A clock shows them, and no counter of packets."""


def find_drop_outs(signals: Signals, time_axis: np.ndarray | None) -> DropOuts:
    columns = [*_counters_and_clocks(signals), *([] if time_axis is None else [time_axis])]
    counters = [each for each in columns if _has_one_byte(each)]
    by_clocks = [_by_clock(each, signals.sfreq) for each in columns if not _has_one_byte(each)]
    # A row's number may have been added afterwards, and then shows nothing.
    lost = max(by_clocks, key=lambda found: sum(found.values()), default={})
    if counters:
        lost = _by_counter(counters[0], lost, signals.sfreq)
    pauses = [RecordingPause(at / signals.sfreq, n / signals.sfreq) for at, n in lost.items()]
    return DropOuts(pauses, are_timed=not counters)


def _counters_and_clocks(signals: Signals) -> Iterator[np.ndarray]:
    for column, channel in enumerate(signals.channels):
        is_named_so = re.search(r"sample|counter|time", channel.label.lower())
        if is_named_so or channel.kind in ("counter", "clock"):
            blocks = signals.blocks(-np.inf, np.inf, [column])
            yield np.concatenate([values[:, 0] for _, values in blocks]).astype(float)


def _has_one_byte(counts: np.ndarray) -> bool:
    """As the counter that OpenBCI's boards send."""
    step = np.median(np.diff(counts))
    return bool(step > 0 and np.ptp(counts) + step == ONE_BYTE and (np.diff(counts) < 0).any())


def _by_counter(counts: np.ndarray, by_clock: _Lost, sfreq: float) -> _Lost:
    """It is exact, but only a clock can tell how often it went round meanwhile."""
    steps = np.diff(counts)
    step = np.median(steps)
    skipped, cycle = np.append(0, steps % ONE_BYTE / step - 1), ONE_BYTE / step
    reach = round(NEAR * sfreq)
    for gap, n_lost in by_clock.items():
        near = np.arange(max(0, gap - reach), min(len(skipped), gap + reach))
        at = near[np.abs(skipped[near]).argmax()] if skipped[near].any() else gap
        skipped[at] += cycle * max(0, round((n_lost - skipped[at]) / cycle))
    return {at: float(skipped[at]) for at in np.flatnonzero(skipped > 0).tolist()}


def _by_clock(ticks: np.ndarray, sfreq: float) -> _Lost:
    """Nothing unless it keeps step with the samples, in a usual unit or by counting them."""
    rows, second = np.flatnonzero(np.isfinite(ticks)), round(sfreq)
    if len(rows) <= second:
        return {}
    ticks = np.interp(np.arange(len(ticks)), rows, ticks[rows] - ticks[rows[0]])
    usual_step = np.median(ticks[second:] - ticks[:-second]) / second
    unit = min([1 / sfreq, *UNITS], key=lambda each: abs(each * usual_step * sfreq - 1))
    if not 1 - MISSTATED < unit * usual_step * sfreq < 1 + MOST_LOST:
        return {}
    # The last stamps of a coarse clock only seem late, and shift nothing.
    gaps = [gap for gap in find_gaps(ticks * unit, sfreq) if gap < len(ticks) - second]
    steps = np.diff(dejitter(ticks * unit, sfreq, gaps)) * sfreq
    return {gap: float(steps[gap - 1] - 1) for gap in gaps if steps[gap - 1] > 1.5}

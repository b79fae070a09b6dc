"""Find where samples are missing from a stream, by its time stamps and against their own jitter.

A stamp's lag is how much later it is than its sample's count says. Jitter moves the lag to and
fro, and a gap raises it for good. So how far the lag ever falls shows what jitter can do.
"""

from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from ...arrays import running_median

SURE = 0.05  # seconds; a lasting step of this size is a gap in any stream
SHORTEST = 0.005  # seconds; some programs' stamps make smaller steps, which do no harm
CONTEXT = 1.0  # seconds on each side of a jump that show whether it lasts
SPANS = (0.25, 0.5, 1, 2, 4, 8)  # seconds on each side, over which jitter is averaged out
FEWEST_SPANS = 12  # in a stream, to know its jitter at that span
CLEAR = 5.5  # standard deviations of that jitter
WANDERING = 2.0  # seconds over which an unsteady clock shows
WILDEST = 10  # times its usual range, for the largest step of such a clock
BLOCK_RATE = 64  # Hz, at which the lag is averaged


def find_gaps(times: np.ndarray, sfreq: float) -> list[int]:
    """The samples that come after a drop-out. A chunk that is merely late is caught up with."""
    if len(times) < 2:
        return []
    lag = times - times[0] - np.arange(len(times)) / sfreq
    smallest = max(SHORTEST, 0.5 / sfreq)
    sure = _jumps(lag, sfreq, SURE)
    gaps = sure
    if len(lag) >= FEWEST_SPANS * SPANS[0] * sfreq and np.diff(lag).max() > smallest:
        n = round(CONTEXT * sfreq)
        deepest_fall = (ndimage.maximum_filter1d(lag, n, origin=(n - 1) // 2) - lag).max()
        if (limit := max(smallest, 2 * deepest_fall)) < SURE:
            gaps = sorted({*sure, *_jumps(lag, sfreq, limit)})
        for seconds in SPANS:
            gaps = sorted(gaps + _steps(lag, gaps, sfreq, seconds, smallest))
    if gaps == sure:
        return sure
    reach = round(WANDERING * sfreq)
    closed = _closed(lag, gaps, reach)
    # A wireless link's usual delay shifts now and then, by less than its jitter.
    jitter = 1.5 * np.median(np.abs(closed - ndimage.uniform_filter1d(closed, reach)))
    least = max(smallest, jitter, _wander(closed, sfreq))
    sizes = zip(gaps, _sizes(lag, gaps, reach), strict=True)
    return [gap for gap, size in sizes if gap in sure or size > least]


def jitter_of_means(lag: np.ndarray, sfreq: float, seconds: float) -> float:
    """The standard deviation that jitter gives the lag's mean over so many seconds."""
    blocks, size = _in_blocks(lag, sfreq)
    n = max(1, round(SPANS[0] * sfreq / size))
    if len(blocks) < FEWEST_SPANS * n:
        return np.inf
    return _centre_and_spread(_rises(blocks, n))[1] * np.sqrt(SPANS[0] / seconds / 2)


def _jumps(lag: np.ndarray, sfreq: float, limit: float) -> list[int]:
    """The gaps of over `limit` seconds that show from one sample to the next."""
    jumps, n = np.diff(lag), max(1, round(CONTEXT * sfreq))
    gaps: list[int] = []
    for at in np.flatnonzero(jumps > limit) + 1:
        before, after = lag[max(at - n, gaps[-1] if gaps else 0) : at], lag[at : at + n]
        # With little to go by, a jump has to beat the jitter.
        is_short = min(len(before), len(after)) < n // 2
        jitter = -jumps[max(0, at - 30 * n) : at + 30 * n].min(initial=0) if is_short else 0
        lasting = min(after.min() - before.min(), np.median(after) - np.median(before))
        if lasting > limit + min(jitter, CONTEXT):
            gaps.append(int(at))
    return gaps


def _steps(
    lag: np.ndarray, known: list[int], sfreq: float, seconds: float, smallest: float
) -> list[int]:
    """Further gaps, at which the mean over so many seconds rises by more than it ever falls."""
    if len(lag) < FEWEST_SPANS * seconds * sfreq:
        return []
    closed = _closed(lag, known, round(seconds * sfreq))
    blocks, size = _in_blocks(closed, sfreq)
    n = max(1, round(seconds * sfreq / size))
    rises = _rises(blocks, n)
    if rises.max() <= smallest:
        return []
    centre, spread = _centre_and_spread(rises)
    spread = max(spread, np.sqrt(2) * jitter_of_means(closed, sfreq, seconds))
    limit = max(smallest, CLEAR * spread, 1.25 * (centre - rises.min()))
    peaks, _ = signal.find_peaks(rises - centre, limit, distance=n, prominence=limit / 2)
    places = (_best_border(closed, (peak + n) * size, n * size) for peak in peaks.tolist())
    return sorted(set(places) - set(known))


def _closed(lag: np.ndarray, gaps: list[int], reach: int) -> np.ndarray:
    """The lag without those gaps, each as large as `reach` samples on either side show it."""
    if not gaps:
        return lag
    steps = np.zeros(len(lag))
    steps[gaps] = _sizes(lag, gaps, reach)
    return lag - np.cumsum(steps)


def _sizes(lag: np.ndarray, gaps: list[int], reach: int) -> list[float]:
    """By medians, which a burst of late chunks does not move."""
    stretches = [lag[start:stop] for start, stop in pairwise([0, *gaps, len(lag)])]
    return [float(np.median(b[:reach]) - np.median(a[-reach:])) for a, b in pairwise(stretches)]


def _in_blocks(lag: np.ndarray, sfreq: float) -> tuple[np.ndarray, int]:
    """Their means, with a late chunk cut back to the usual jitter. And the samples in each."""
    size = max(1, int(sfreq // BLOCK_RATE))
    blocks = lag[: len(lag) // size * size].reshape(-1, size).mean(axis=1)
    if not len(blocks):
        return blocks, size
    usual = running_median(blocks, round(CONTEXT * sfreq / size))
    reach = 1.5 * np.quantile(np.abs(blocks - usual), 0.9)
    return blocks.clip(usual - reach, usual + reach), size


def _rises(blocks: np.ndarray, n: int) -> np.ndarray:
    """From block n on: the mean of the next n blocks, less that of the last n."""
    sums = np.cumsum(np.append(0, blocks))
    return (sums[2 * n :] - 2 * sums[n:-n] + sums[: -2 * n]) / n


def _centre_and_spread(rises: np.ndarray) -> tuple[float, float]:
    """Of a normal distribution with that lower tail, which gaps do not reach."""
    lowest, low = np.quantile(rises, [0.023, 0.309])  # 2 and 0.5 standard deviations below
    spread = float(low - lowest) / 1.5
    return float(low) + spread / 2, spread


def _best_border(lag: np.ndarray, near: int, reach: int) -> int:
    """The sample at which one step fits best."""
    first = max(0, near - reach)
    around = lag[first : near + reach]
    n_before = np.arange(1, len(around))
    below = np.cumsum(around.mean() - around)[:-1] / np.sqrt(n_before * n_before[::-1])
    is_near = np.abs(first + n_before - near) <= reach / 2
    return first + 1 + int(np.where(is_near, below, -np.inf).argmax())


def _wander(closed: np.ndarray, sfreq: float) -> float:
    """The steps that a clock can make which goes now faster and now slower than jitter explains."""
    blocks, size = _in_blocks(closed, sfreq)
    n = round(WANDERING * sfreq / size)
    if len(blocks) < FEWEST_SPANS * n / 2:
        return 0.0
    rises = _rises(blocks, n)
    low, high = np.quantile(rises, [0.05, 0.95])
    by_jitter = np.sqrt(2) * jitter_of_means(closed, sfreq, WANDERING)
    return WILDEST * float(high - low) if high - low > 2 * CLEAR * by_jitter else 0.0

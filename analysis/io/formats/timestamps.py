"""Make an amplifier's time stamps regular, without smearing its drop-outs."""

import numpy as np

SHORTEST_GAP = 0.05
CONTEXT = 1.0  # seconds on each side of a jump that show whether it lasts
SLOPE_NEEDS = 5.0  # seconds, before the stream's own rate is believed
MISSTATED = 0.01  # a nominal rate that is off by more than this is no mere clock error
FEWEST_SPANS = 3


def believed_rate(times: np.ndarray, samples: np.ndarray, nominal: float) -> float:
    """The nominal rate, unless the stamps of these samples agree on another throughout.

    Drop-outs slow some spans of a recording down, and a wrong header changes all of them alike.
    """
    latest = np.maximum.accumulate(np.nan_to_num(times))
    _, marks = np.unique((latest - latest[:1]) // SLOPE_NEEDS, return_index=True)
    if len(marks) <= FEWEST_SPANS:
        return nominal
    rates = np.diff(samples[marks]) / np.diff(latest[marks])
    low, rate, high = np.quantile(rates, [0.25, 0.5, 0.75]).tolist()
    if abs(rate - nominal) <= max(MISSTATED * nominal, 2 * (high - low)):
        return nominal
    return float(round(rate)) if abs(round(rate) - rate) < MISSTATED * rate else rate


def find_gaps(times: np.ndarray, sfreq: float) -> list[int]:
    """The samples that come after a drop-out. A chunk that is merely late is caught up with."""
    lag = times - np.arange(len(times)) / sfreq
    jumps, n = np.diff(lag), max(1, round(CONTEXT * sfreq))
    gaps: list[int] = []
    for i in np.flatnonzero(jumps > SHORTEST_GAP) + 1:
        before, after = lag[max(i - n, gaps[-1] if gaps else 0) : i], lag[i : i + n]
        # With little to go by, a jump has to beat the jitter.
        short = min(len(before), len(after)) < n // 2
        jitter = -jumps[max(0, i - 30 * n) : i + 30 * n].min(initial=0) if short else 0
        lasting = min(after.min() - before.min(), np.median(after) - np.median(before))
        if lasting > SHORTEST_GAP + min(jitter, CONTEXT):
            gaps.append(int(i))
    return gaps


def true_period(times: np.ndarray, gaps: list[int]) -> float:
    """Seconds per sample, by least squares within the stretches. NaN for too few samples."""
    products = squares = 0.0
    for stretch in np.split(times, gaps):
        index = np.arange(len(stretch)) - (len(stretch) - 1) / 2
        products, squares = products + index @ (stretch - stretch[:1]), squares + index @ index
    return float(products / squares) if squares else np.nan


def dejitter(times: np.ndarray, sfreq: float, gaps: list[int]) -> np.ndarray:
    """A straight line through the time stamps of each stretch between gaps, all of one slope."""
    stretches = np.split(times, gaps)
    long = max(map(len, stretches)) >= SLOPE_NEEDS * sfreq
    period = true_period(times, gaps) if long else 1 / sfreq
    lines = [x.mean() + period * (np.arange(len(x)) - (len(x) - 1) / 2) for x in stretches]
    return np.maximum.accumulate(np.concatenate(lines))

"""Make an amplifier's time stamps regular, without smearing its drop-outs."""

import numpy as np
from scipy import ndimage

from .gaps import CLEAR, SHORTEST, jitter_of_means

SLOPE_NEEDS = 5.0  # seconds, before the stream's own rate is believed
MISSTATED = 0.01  # a nominal rate that is off by more than this is no mere clock error
FEWEST_SPANS = 3
SMOOTHING = 4.0  # seconds, over which stamps that leave the line are followed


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


def true_period(times: np.ndarray, gaps: list[int]) -> float:
    """Seconds per sample, by least squares within the stretches. NaN for too few samples."""
    products = squares = 0.0
    for stretch in np.split(times, gaps):
        index = np.arange(len(stretch)) - (len(stretch) - 1) / 2
        products, squares = products + index @ (stretch - stretch[:1]), squares + index @ index
    return float(products / squares) if squares else np.nan


def dejitter(times: np.ndarray, sfreq: float, gaps: list[int]) -> np.ndarray:
    """A straight line through the time stamps of each stretch between gaps, all of one slope.

    Gaps that were too short to find bend the stamps away from it. Then it follows their mean.
    """
    stretches = np.split(times, gaps)
    long = max(map(len, stretches)) >= SLOPE_NEEDS * sfreq
    period = true_period(times, gaps) if long else 1 / sfreq
    lines = [x.mean() + period * (np.arange(len(x)) - (len(x) - 1) / 2) for x in stretches]
    steady = np.concatenate(lines)
    off = ndimage.uniform_filter1d(times - steady, max(1, round(SMOOTHING * sfreq)))
    bend = 2 * np.quantile(np.abs(off), 0.9)
    if bend > SHORTEST and bend > CLEAR * jitter_of_means(times - steady, sfreq, SMOOTHING):
        steady += off
    return np.maximum.accumulate(steady)

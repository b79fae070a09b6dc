"""Find short, huge artefacts such as a tug at the cable, before any filter smears them.

Blinks and muscle activity stay far below these limits, and are left to the Wiener filter.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

BLOCK = 0.25  # seconds, in which the peak-to-peak amplitude is taken
ON_ANY, ON_MOST = 40, 10  # times a channel's usual amplitude
SETTLED = 3  # times, down to which an artefact is followed
LONGEST_TAIL = 8  # blocks
MOST_SPOILT = 0.1  # of a trial; a channel with more of its own is left out instead
FEWEST_CHANNELS = 4  # for "most of them" to mean more than a blink


class Artefacts(NamedTuple):
    samples: np.ndarray
    """(samples,): whether each lies in one."""
    channels: np.ndarray
    """(channels,): whether each has so many that it is of no use."""


def find_artefacts(eeg: np.ndarray, sfreq: float, working: np.ndarray) -> Artefacts:
    """`eeg` is (samples, channels), with its offsets and drift. Only `working` channels count."""
    size = max(2, round(BLOCK * sfreq))
    amplitudes = _peak_to_peak(eeg, size)[:, working]
    found = Artefacts(np.zeros(len(eeg), dtype=bool), np.zeros(len(working), dtype=bool))
    varying = amplitudes[amplitudes.any(axis=1)]  # drop-outs may be filled with one value
    if not len(varying):
        return found
    usual = np.median(varying, axis=0)
    if (typical := np.median(usual)) == 0:
        return found
    # A channel that is always quiet, as beside the reference, is no yardstick.
    ratios = amplitudes / np.maximum(usual, typical)
    common = np.median(ratios, axis=1) > (ON_MOST if len(usual) >= FEWEST_CHANNELS else ON_ANY)
    useless = ((ratios > ON_ANY) & ~common[:, None]).mean(axis=0) > MOST_SPOILT
    found.channels[working] = useless
    ratios = ratios[:, ~useless]
    if (huge := common | (ratios > ON_ANY).any(axis=1)).any():
        unsettled = (ratios[:, (ratios[huge] > ON_MOST).any(axis=0)] > SETTLED).any(axis=1)
        blocks = ndimage.binary_dilation(huge, iterations=LONGEST_TAIL, mask=huge | unsettled)
        found.samples[:] = np.repeat(ndimage.binary_dilation(blocks), size)[: len(eeg)]
    return found


def bridge(data: np.ndarray, spoilt: np.ndarray) -> np.ndarray:
    """(channels, samples), held level through the spoilt samples, and going on from that level."""
    steps = np.diff(data, prepend=data[:, :1])
    steps[:, spoilt | np.append(False, spoilt[:-1])] = 0
    level = np.cumsum(steps, axis=1)
    return level - level.mean(axis=1, keepdims=True)


def _peak_to_peak(eeg: np.ndarray, size: int) -> np.ndarray:
    """(blocks, channels). Each block reaches into the next, so that no step falls between two."""
    starts = np.arange(0, len(eeg), size)
    following = eeg[(starts + size).clip(max=len(eeg) - 1)]
    high, low = (
        limit(limit.reduceat(eeg.T, starts, 1).T, following) for limit in (np.fmax, np.fmin)
    )
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(high - low, posinf=0)

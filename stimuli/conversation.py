"""Two talkers' tracks that were split by hand from one recording.

Where both spoke at once, the editor had to leave the same sound on both tracks. Played on two
loudspeakers, that sound would be 3 dB too loud.
"""

import numpy as np
import scipy  # it loads scipy.ndimage on first use

FRAME = 0.05
ALIKE = 0.8  # the correlation above which two frames are the same sound
APART = 10.0  # dB; a copy that is much fainter is crosstalk, and adds no loudness
FAINT = 40.0  # dB below a track's mean power
BRIDGE = 5  # frames; a breath does not end an overlap, and a chance likeness does not make one
RAMP = 0.05


def shared_frames(one: np.ndarray, other: np.ndarray, sfreq: int) -> np.ndarray:
    """For each 50 ms frame, whether both tracks carry the same sound."""
    n = min(len(one), len(other))
    a, b = one[:n], other[:n]
    starts = np.arange(0, n, FRAME * sfreq).astype(int)  # a frame need not be whole samples
    aa, bb, ab = (np.add.reduceat(x * y, starts).astype(float) for x, y in ((a, a), (b, b), (a, b)))
    shared = np.abs(ab) > ALIKE * np.sqrt(aa * bb)
    shared &= np.minimum(aa, bb) > np.maximum(aa, bb) * 10 ** (-APART / 10)
    shared &= aa + bb > np.mean(aa + bb) * 10 ** (-FAINT / 10)
    padded = scipy.ndimage.binary_opening(np.pad(shared, BRIDGE), np.ones(2))
    return np.asarray(scipy.ndimage.binary_closing(padded, np.ones(BRIDGE)))[BRIDGE:-BRIDGE]


def overlap_gain(shared: np.ndarray, n_samples: int, sfreq: int, correction: float) -> np.ndarray:
    """(n_samples,): 1, but `correction` dB lower in the shared frames, with a ramp at each end."""
    gain = np.ones(n_samples, dtype=np.float32)
    depth = 1 - 10 ** (-correction / 20)
    for start, stop in FRAME * np.flatnonzero(np.diff(shared, prepend=0, append=0)).reshape(-1, 2):
        first, last = (round(time * sfreq) for time in (start - RAMP / 2, stop + RAMP / 2))
        index = np.arange(max(0, first), min(n_samples, last))
        inside = np.minimum(index - first, last - index) / (RAMP * sfreq)
        gain[index] = 1 - depth * np.sin(np.pi / 2 * inside.clip(0, 1)) ** 2
    return gain

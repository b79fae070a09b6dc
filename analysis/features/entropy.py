"""Spectral entropy (Lesenfants and Francart 2020, Roebben et al. 2024)."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special
from scipy.signal import windows

from ..arrays import as_eeg
from ..threads import in_threads


def spectral_entropy(
    eeg: ArrayLike,
    sfreq: float,
    *,
    band: tuple[float, float] = (8, 30),
    n_tapers: int = 7,
    spacing: float = 0.5,
) -> np.ndarray:
    """How flat each channel's spectrum is. A strong rhythm lowers it.

    Parameters
    ----------
    eeg : (samples, channels)
    sfreq : float
        In Hz.
    band : (float, float)
        The centres of the first and the last bin, in Hz. The bins are scaled to a sum of 1.
    n_tapers : int
        Slepian tapers, each as long as the EEG, with a time-bandwidth product of (n + 1) / 2.
    spacing : float
        The width of a bin, in Hz. Each holds all the power within it, so no rhythm is missed.

    Returns
    -------
    (channels,)
        In bits, at most log2 of the number of bins. NaN for a constant channel.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).normal(size=1280)
    >>> alpha = 3 * np.sin(2 * np.pi * 10 * np.arange(1280) / 128)
    >>> without, with_alpha = spectral_entropy(np.column_stack([noise, noise + alpha]), sfreq=128)
    >>> bool(with_alpha < without - 1)
    True
    """
    given = as_eeg(eeg, "eeg")
    x, precision = given.astype(np.float64), np.float32 if given.dtype == np.float32 else float
    if not (0 <= band[0] < band[1] <= sfreq / 2 and spacing > 0 and 1 <= n_tapers < len(x) - 1):
        raise ValueError(
            "Expected a band below half the rate, spacing > 0, and more samples than tapers; "
            f"got {band=}, {sfreq=}, {spacing=}, {n_tapers=}, shape {x.shape}."
        )
    varies = np.ptp(x, axis=0) > 0
    x -= x.mean(axis=0)
    tapers, weights = _tapers(len(x), n_tapers)
    size = max(len(x), round(sfreq / spacing))
    lines, in_bin = _bins(size, sfreq, band, spacing)
    rows = np.ascontiguousarray(x.T, dtype=precision)
    spectra = (np.asarray(fft.rfft(t * rows, size))[:, lines] for t in tapers.T.astype(precision))
    power = in_bin @ np.tensordot(weights, [np.abs(s.T.astype(complex)) ** 2 for s in spectra], 1)
    shares = np.divide(power, power.sum(axis=0), out=np.full_like(power, np.nan), where=varies)
    return special.entr(shares).sum(axis=0) / np.log(2)


def mean_entropies(
    eeg: np.ndarray, sfreq: float, starts: np.ndarray, stops: np.ndarray
) -> list[float]:
    """Of each window, averaged over the channels."""
    every = map(slice, starts, stops)
    return in_threads(lambda rows: float(spectral_entropy(eeg[rows], sfreq).mean()), every)


def _bins(
    size: int, sfreq: float, band: tuple[float, float], spacing: float
) -> tuple[np.ndarray, np.ndarray]:
    """The lines of the spectrum that reach into the band, and (bins, lines): by what share."""
    centres = np.arange(band[0], band[1] + spacing / 2, spacing)[:, None]
    low, high = ((centres + side * spacing / 2) * size / sfreq for side in (-1, 1))
    lines = np.arange(max(0, int(low.min())), min(size // 2, int(high.max()) + 1) + 1)
    return lines, (np.minimum(high, lines + 0.5) - np.maximum(low, lines - 0.5)).clip(0)


@lru_cache(8)
def _tapers(n_samples: int, n_tapers: int) -> tuple[np.ndarray, np.ndarray]:
    """(samples, tapers), and the share of each one's energy that lies within the bandwidth."""
    tapers, shares = windows.dpss(
        n_samples, (n_tapers + 1) / 2, n_tapers, sym=False, return_ratios=True
    )
    return np.asarray(tapers).T, np.asarray(shares)

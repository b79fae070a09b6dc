"""Zero-phase filters, along the last axis unless they say otherwise."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

DRIFT = 0.5  # Hz
TRANSITION = 0.1  # Hz, between the band's edge and the stop band
RIPPLE, ATTENUATION = 0.5, 15  # dB, in each of the two passes
PADDING = 10  # seconds
KERNELS_IN_A_BLOCK = 4  # of a convolution
AT_ONCE = 700_000  # samples of all its channels for a thread, which bounds the memory

Filter = Callable[[np.ndarray], np.ndarray]
"""For (channels, samples)."""
Design = Callable[[float, float, tuple[float, ...], float], Filter]
"""From the EEG's rate, the rate that it will be sampled at, a band, and the mains frequency."""


def without_drift(x: np.ndarray, sfreq: float, out_sfreq: float, lowest: float) -> np.ndarray:
    """Remove what is well below `lowest` Hz, and what `out_sfreq` could not hold."""
    highest = 0.4 * out_sfreq if out_sfreq < sfreq else np.inf
    return _both_ways(_butterworth_sections(sfreq, min(DRIFT, lowest / 2), 2, highest, 8), x, sfreq)


def chebyshev(
    x: np.ndarray, sfreq: float, band: tuple[float, float], transition: float = TRANSITION
) -> np.ndarray:
    """A band-pass of type II, which is flat within the band."""
    return _both_ways(_chebyshev_sections(sfreq, *band, transition).copy(), x, sfreq)


def centred_band_pass(features: np.ndarray, sfreq: float, band: tuple[float, float]) -> np.ndarray:
    """`chebyshev` along the first axis, for features of the speech."""
    return chebyshev((features - features.mean(axis=0)).T, sfreq, band).T


@lru_cache(16)
def _chebyshev_sections(sfreq: float, low: float, high: float, transition: float) -> Any:
    """Designing it takes longer than filtering a short trial."""
    stop = low - transition, high + transition
    order, edges = signal.cheb2ord((low, high), stop, RIPPLE, ATTENUATION, fs=sfreq)
    return signal.cheby2(order, ATTENUATION, edges, "band", fs=sfreq, output="sos")


def butterworth(x: np.ndarray, sfreq: float, band: tuple[float, ...]) -> np.ndarray:
    """The band-pass of Pallenberg et al."""
    return signal.sosfiltfilt(_butterworth_sections(sfreq, band[0], 4, band[1], 8), x)


def causal(x: np.ndarray, sfreq: float, band: tuple[float, ...]) -> np.ndarray:
    """It looks at the past alone. The band's edges are followed by the order of its low-pass."""
    sections = _butterworth_sections(sfreq, band[0], 2, band[1], int(band[2]))
    return np.asarray(signal.sosfilt(sections, x - x[..., :1]))


@lru_cache(16)
def _butterworth_sections(
    sfreq: float, low: float, high_pass_order: int, high: float, low_pass_order: int
) -> Any:
    sections: list[Any] = [signal.butter(high_pass_order, low, "high", fs=sfreq, output="sos")]
    if high < sfreq / 2:
        sections.append(signal.butter(low_pass_order, high, fs=sfreq, output="sos"))
    return np.vstack(sections)


class Convolution:
    """A filter for (channels, samples), in single precision. It works by overlap-save."""

    def __init__(self, kernel: np.ndarray, ends: Literal["odd", "even"]) -> None:
        """The kernel is symmetric. `ends` is how the signal is mirrored.

        Then come zeros, as in MNE, or for "even" its last value.
        """
        self.kernel = kernel
        self.ends: Literal["odd", "even"] = ends
        self._spectrum: Any = lru_cache(1)(partial(fft.rfft, kernel.astype(np.float32)))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        n, half = x.shape[1], len(self.kernel) // 2
        wanted = min(KERNELS_IN_A_BLOCK * len(self.kernel), n + 2 * half)
        size: Any = fft.next_fast_len(wanted, real=True)
        step = size - 2 * half
        before = self._beyond(x, half)[:, ::-1]
        after = self._beyond(x[:, ::-1], half + -n % step)
        padded = np.concatenate([before, x, after], axis=1, dtype=np.float32)
        spectra: Any = fft.rfft(sliding_window_view(padded, size, axis=1)[:, ::step])
        spectra *= self._spectrum(size)
        return np.asarray(fft.irfft(spectra, size))[:, :, 2 * half :].reshape(len(x), -1)[:, :n]

    def _beyond(self, x: np.ndarray, n_samples: int) -> np.ndarray:
        """What lies before its start, going outwards."""
        mirrored = x[:, : len(self.kernel) // 2 + 1]
        if self.ends == "odd":
            mirrored = 2 * x[:, :1] - mirrored
        missing = [(0, 0), (0, n_samples + 1 - mirrored.shape[1])]
        return np.pad(mirrored, missing, "edge" if self.ends == "even" else "constant")[:, 1:]


@lru_cache(4)
def mne_filter(sfreq: float, _: float, band: tuple[float, ...], mains: float) -> Convolution:
    """MNE's default FIR filters as one: a notch at the mains, and a band-pass."""
    import mne

    kernel: Any = mne.filter.create_filter(None, sfreq, band[0], band[1], verbose="error")
    if mains + 1 < sfreq / 2:
        padded = np.pad(kernel, round(PADDING * sfreq))
        both: Any = mne.filter.notch_filter(padded, sfreq, mains, verbose="error")
        silent = int(np.argmax(np.abs(both) > 1e-12 * np.abs(both).max()))
        kernel = both[silent : len(both) - silent]
    return Convolution(kernel, "odd")


@lru_cache(4)
def drift_filter(sfreq: float, out_sfreq: float, band: tuple[float, ...], _: float) -> Filter:
    """`without_drift` for long EEG. It is faster as a convolution, if it dies away soon enough."""
    if band[0] < DRIFT:
        return partial(without_drift, sfreq=sfreq, out_sfreq=out_sfreq, lowest=band[0])
    reach = PADDING * max(1, 2 * DRIFT / band[0])  # seconds, in which its response dies away
    impulse = signal.unit_impulse(2 * round(reach * sfreq) + 1, "mid")
    return Convolution(without_drift(impulse, sfreq, out_sfreq, band[0]), "even")


def butterworth_filter(sfreq: float, _: float, band: tuple[float, ...], __: float) -> Filter:
    return partial(butterworth, sfreq=sfreq, band=band)


def causal_filter(sfreq: float, _: float, band: tuple[float, ...], __: float) -> Filter:
    return partial(causal, sfreq=sfreq, band=band)


def channel_groups(n_samples: int, n_channels: int) -> list[slice]:
    size = max(1, AT_ONCE // max(1, n_samples))
    return [slice(first, first + size) for first in range(0, n_channels, size)]


def _both_ways(sos: Any, x: np.ndarray, sfreq: float) -> np.ndarray:
    padding = min(x.shape[-1] - 1, round(PADDING * sfreq))
    return signal.sosfiltfilt(sos, x, padtype="even", padlen=padding)

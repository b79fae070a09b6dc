"""Zero-phase filters, along the last axis unless they say otherwise."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from ...stimuli.resampling import resample
from ..threads import in_threads

DRIFT = 0.5  # Hz
TRANSITION = 0.1  # Hz, between the band's edge and the stop band
RIPPLE, ATTENUATION = 0.5, 15  # dB, in each of the two passes
PADDING = 10  # seconds
AT_ONCE = 700_000  # samples of all its channels for a thread, which bounds the memory
IN_CACHE = 2**9  # samples


def without_drift(x: np.ndarray, sfreq: float, out_sfreq: float, lowest: float) -> np.ndarray:
    """Remove what is well below `lowest` Hz, and what `out_sfreq` could not hold."""
    sections: list[Any] = [signal.butter(2, min(DRIFT, lowest / 2), "high", fs=sfreq, output="sos")]
    if out_sfreq < sfreq:
        sections.append(signal.butter(8, 0.4 * out_sfreq, fs=sfreq, output="sos"))
    return _both_ways(np.vstack(sections), x, sfreq)


def chebyshev(
    x: np.ndarray, sfreq: float, band: tuple[float, float], transition: float = TRANSITION
) -> np.ndarray:
    """A band-pass of type II, which is flat within the band."""
    return _both_ways(_chebyshev_sections(sfreq, *band, transition).copy(), x, sfreq)


@lru_cache(16)
def _chebyshev_sections(sfreq: float, low: float, high: float, transition: float) -> Any:
    """Designing it takes longer than filtering a short trial."""
    stop = low - transition, high + transition
    order, edges = signal.cheb2ord((low, high), stop, RIPPLE, ATTENUATION, fs=sfreq)
    return signal.cheby2(order, ATTENUATION, edges, "band", fs=sfreq, output="sos")


def narrowed(eeg: np.ndarray, sfreq: float, band: tuple[float, float], step: int) -> np.ndarray:
    """(samples, channels), band-passed and at a `step`-th of the rate. Few channels at a time."""
    result = np.empty((-(-len(eeg) // step), eeg.shape[1]), dtype=np.float32)
    by_channel = transposed(eeg)

    def narrow(some: slice) -> None:
        passed = chebyshev(by_channel[some], sfreq, band)
        for column, channel in zip(result.T[some], passed, strict=True):
            column[:] = resample(channel, step, 1)

    in_threads(narrow, channel_groups(*eeg.shape))
    return result


class Convolution(NamedTuple):
    """A filter for (channels, samples), in single precision."""

    kernel: np.ndarray
    """Symmetric."""
    ends: Literal["odd", "even"]
    """How the signal is mirrored. Then come zeros, as in MNE, or for "even" its last value."""

    def __call__(self, x: np.ndarray) -> np.ndarray:
        n, half = x.shape[1], len(self.kernel) // 2
        size: Any = fft.next_fast_len(min(8 * len(self.kernel), n + 2 * half), real=True)
        step, mirrored = size - 2 * half, min(half, n - 1)
        near, far = (mirrored,) * 2, (half - mirrored, half - mirrored + -n % step)
        padded = np.pad(x.astype(np.float32), [(0, 0), near], "reflect", reflect_type=self.ends)
        padded = np.pad(padded, [(0, 0), far], "edge" if self.ends == "even" else "constant")
        spectra: Any = fft.rfft(sliding_window_view(padded, size, axis=1)[:, ::step])
        spectra *= fft.rfft(self.kernel.astype(np.float32), size)
        return np.asarray(fft.irfft(spectra, size))[:, :, 2 * half :].reshape(len(x), -1)[:, :n]


@lru_cache(4)
def mne_filter(sfreq: float, mains: float, band: tuple[float, float]) -> Convolution:
    """MNE's default FIR filters as one: a notch at the mains, and a band-pass."""
    import mne

    kernel: Any = mne.filter.create_filter(None, sfreq, *band, verbose="error")
    if mains + 1 < sfreq / 2:
        padded = np.pad(kernel, round(PADDING * sfreq))
        both: Any = mne.filter.notch_filter(padded, sfreq, mains, verbose="error")
        silent = int(np.argmax(np.abs(both) > 1e-12 * np.abs(both).max()))
        kernel = both[silent : len(both) - silent]
    return Convolution(kernel, "odd")


def drift_filter(
    sfreq: float, out_sfreq: float, lowest: float
) -> Callable[[np.ndarray], np.ndarray]:
    """`without_drift` for long EEG. It is faster as a convolution, if it dies away soon enough."""
    plain = partial(without_drift, sfreq=sfreq, out_sfreq=out_sfreq, lowest=lowest)
    if lowest / 2 < DRIFT:
        return plain
    return Convolution(plain(signal.unit_impulse(2 * round(PADDING * sfreq) + 1, "mid")), "even")


def channel_groups(n_samples: int, n_channels: int) -> list[slice]:
    size = max(1, AT_ONCE // max(1, n_samples))
    return [slice(first, first + size) for first in range(0, n_channels, size)]


def transposed(x: np.ndarray) -> np.ndarray:
    """A copy as (channels, samples). Made in blocks, it reads the memory only once."""
    result = np.empty(x.shape[::-1], x.dtype)

    def copy(first: int) -> None:
        for start in range(first, min(len(x), first + 64 * IN_CACHE), IN_CACHE):
            result[:, start : start + IN_CACHE] = x[start : start + IN_CACHE].T

    in_threads(copy, range(0, len(x), 64 * IN_CACHE))
    return result


def _both_ways(sos: Any, x: np.ndarray, sfreq: float) -> np.ndarray:
    padding = min(x.shape[-1] - 1, round(PADDING * sfreq))
    return signal.sosfiltfilt(sos, x, padtype="even", padlen=padding)

"""The speech envelope, through a gammatone filter bank (Biesmans et al. 2017)."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft, linalg, signal

from ...stimuli.resampling import FOR_ANALYSIS, LowPass, resample

POWER = 0.6
SLOWEST = 500  # Hz; no band is filtered at a lower rate
OVERSAMPLING = 4  # a band's rate is at least this many times its centre, where the top rate allows
QUICK = LowPass(4, 5.0)  # enough on the way down, where the bands lie far below the new rate
TAIL = 1e-4  # of its peak, where an impulse response is cut
BLOCK, BATCH = 64, 512


def envelope(
    audio: ArrayLike,
    sfreq: float,
    out_sfreq: float = 128,
    *,
    n_bands: int = 28,
    band: tuple[float, float] = (50, 5000),
    lowpass: float | None = None,
) -> np.ndarray:
    """The sum over gammatone bands of ``|x| ** 0.6``.

    Parameters
    ----------
    audio : (samples,) or (samples, channels)
        Channels are averaged.
    sfreq, out_sfreq : float
        The rates of the audio and of the result, in Hz.
    n_bands : int
        The number of filters, evenly spaced on the ERB scale.
    band : (float, float)
        The lowest and the highest centre frequency, in Hz.
    lowpass : float, optional
        The cut-off of a zero-phase low-pass on the result, in Hz.

    Returns
    -------
    (round(samples * out_sfreq / sfreq),)
        In arbitrary units.

    Examples
    --------
    A second of noise, and then a second of silence:

    >>> import numpy as np
    >>> audio = np.r_[np.random.default_rng(0).normal(0, 0.1, 16_000), np.zeros(16_000)]
    >>> values = envelope(audio, sfreq=16_000, out_sfreq=64)
    >>> values.shape, bool(values[32] > 100 * abs(values[96]))
    ((128,), True)
    """
    return _through_the_bank(audio, sfreq, out_sfreq, n_bands, band, lowpass, POWER)


def summed_envelope(audio: ArrayLike, sfreq: float, out_sfreq: float) -> np.ndarray:
    """As Pallenberg et al. describe it: the power comes after the sum over the bands."""
    summed = _through_the_bank(audio, sfreq, SLOWEST, 28, (50, 5000), None, 1)
    return resample(summed.clip(0) ** POWER, SLOWEST, out_sfreq)


def hilbert_envelope(audio: ArrayLike, sfreq: float, out_sfreq: float) -> np.ndarray:
    sound = _mono(audio)
    analytic: Any = signal.hilbert(sound, fft.next_fast_len(len(sound)))
    return resample(np.abs(analytic[: len(sound)]).astype(float), sfreq, out_sfreq)


def _through_the_bank(
    audio: ArrayLike,
    sfreq: float,
    out_sfreq: float,
    n_bands: int,
    band: tuple[float, float],
    lowpass: float | None,
    power: float,
) -> np.ndarray:
    sound = _mono(audio)
    if not (sfreq > 0 and out_sfreq > 0 and n_bands >= 1 and 0 < band[0] <= band[1]):
        raise ValueError(
            "Expected positive rates, at least one band and 0 < band[0] <= band[1]; got "
            f"sfreq={sfreq}, out_sfreq={out_sfreq}, n_bands={n_bands}, band={band}."
        )
    n_out = round(len(sound) * out_sfreq / sfreq)
    rate = SLOWEST
    while rate < 3 * band[1]:
        rate *= 2
    sound = resample(sound, sfreq, rate, low_pass=QUICK if sfreq > rate else FOR_ANALYSIS)
    centres = list(centre_frequencies(n_bands, *band))
    total = np.zeros(len(sound), dtype=np.float32)
    # From the top down, halving the rate: low bands need far fewer samples than high ones.
    while True:
        last = rate == SLOWEST or rate / 2 < 2 * out_sfreq
        now = [centre for centre in centres if last or OVERSAMPLING * centre > rate / 2]
        del centres[len(centres) - len(now) :]
        if now:
            total += _compressed_bands(sound, now, rate, power)
        if last:
            break
        sound, total = (resample(x, 2, 1, low_pass=QUICK) for x in (sound, total))
        rate //= 2
    if lowpass is not None:
        taps = signal.firwin(int(12 * rate / lowpass) | 1, lowpass, fs=rate)
        total = signal.oaconvolve(total, taps, mode="same")
    result = resample(total.astype(float), rate, out_sfreq)[:n_out]
    return np.pad(result, (0, n_out - len(result)), mode="edge")


def _compressed_bands(
    sound: np.ndarray, centres: list[float], rate: int, power: float
) -> np.ndarray:
    """Their sum. At these rates the impulse responses are short, so a matrix product is fastest."""
    impulse = signal.unit_impulse(rate)
    responses = np.array(
        [signal.lfilter(*signal.gammatone(f, "iir", fs=rate), impulse) for f in centres]
    )
    alive = np.abs(responses) > TAIL * np.abs(responses).max(axis=1, keepdims=True)
    n_taps = np.flatnonzero(alive.any(axis=0))[-1] + 1
    matrix = np.hstack(
        [
            linalg.convolution_matrix(taps, BLOCK + n_taps - 1, "valid").T
            for taps in responses[:, :n_taps]
        ]
    ).astype(np.float32)
    padded = np.pad(sound, (n_taps - 1, -len(sound) % BLOCK))
    blocks = sliding_window_view(padded, len(matrix))[::BLOCK]
    total = np.empty((len(blocks), BLOCK), dtype=np.float32)
    for first in range(0, len(blocks), BATCH):
        bands = np.abs(blocks[first : first + BATCH].copy() @ matrix)
        bands = (bands + np.float32(1e-20)) ** np.float32(power)  # the power of 0 is slow
        total[first : first + BATCH] = bands.reshape(len(bands), -1, BLOCK).sum(axis=1)
    return total.reshape(-1)[: len(sound)]


def centre_frequencies(n_bands: int, low: float, high: float) -> np.ndarray:
    """Rising, and evenly spaced on the ERB scale of Glasberg and Moore."""
    corner = 9.26449 * 24.7
    return np.geomspace(low + corner, high + corner, n_bands) - corner


def _mono(audio: ArrayLike) -> np.ndarray:
    sound = np.asarray(audio, dtype=np.float32)
    if sound.ndim == 2 and sound.shape[0] > sound.shape[1]:
        sound = sound.mean(axis=1)
    if sound.ndim != 1 or len(sound) == 0:
        raise ValueError(f"Expected audio as (samples,) or (samples, channels); got {sound.shape}.")
    if not np.isfinite(sound).all():
        raise ValueError("Expected finite audio; got NaN or infinity.")
    return sound

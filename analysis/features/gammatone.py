"""Speech through a gammatone bank: its envelope (Biesmans et al. 2017), and its spectrogram."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft, linalg, signal

from ...stimuli.resampling import FOR_ANALYSIS, LowPass, resample
from ..threads import in_threads

POWER = 0.6
SLOWEST = 500  # Hz; no band is filtered at a lower rate
OVERSAMPLING = 4  # a band's rate is at least this many times its centre, where the top rate allows
QUICK = LowPass(4, 5.0)  # enough on the way down, where the bands lie far below the new rate
TAIL = 1e-4  # of its peak, where an impulse response is cut
BLOCK, BATCH = 32, 512
PIECE, MARGIN = 30, 1  # seconds of sound for a thread, and more to each side for the filters
N_BANDS, FILTERS_IN_A_BAND, SPECTRUM = 8, 4, (80, 5000)  # of the spectrogram
FULL_SCALE = 2**15  # its logarithm is of 16-bit samples

Level = tuple[int, tuple[float, ...]]
"""A rate, and the centres of the bands that are filtered at it."""


class FilterBank(NamedTuple):
    """The filters of one rate, as matrices that give a `BLOCK` of samples at a time."""

    to_state: np.ndarray
    """(states, samples): the few numbers by which the sound before a block still acts on it."""
    to_bands: np.ndarray
    """(bands * `BLOCK`, states + `BLOCK`): from those and from the block's own sound."""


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


def spectrogram(audio: ArrayLike, sfreq: float, out_sfreq: float) -> np.ndarray:
    """(samples, `N_BANDS`): log(1 + x) of each filter, summed into bands (Brodbeck et al. 2023)."""
    sound = _mono(audio)
    centres = centre_frequencies(N_BANDS * FILTERS_IN_A_BAND, *SPECTRUM).tolist()
    # At slower rates the lowest filters let in more of their neighbours, which the log enlarges.
    levels = _levels(centres, 8 * SLOWEST)
    bands = _in_pieces(sound, sfreq, SLOWEST, lambda piece: _magnitudes(piece, sfreq, levels))
    bands = resample(bands, SLOWEST, out_sfreq)[: round(len(sound) * out_sfreq / sfreq)]
    return np.log1p(FULL_SCALE * bands.clip(0)).reshape(len(bands), N_BANDS, -1).sum(axis=2)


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
    levels = _levels(centre_frequencies(n_bands, *band).tolist(), 2 * out_sfreq)
    rate = levels[-1][0]
    total = _in_pieces(sound, sfreq, rate, lambda own: _summed_bands(own, sfreq, levels, power))
    if lowpass is not None:
        taps = signal.firwin(int(12 * rate / lowpass) | 1, lowpass, fs=rate)
        total = signal.oaconvolve(total, taps, mode="same")
    result = resample(total.astype(float), rate, out_sfreq)[:n_out]
    return np.pad(result, (0, n_out - len(result)), mode="edge")


def _levels(centres: list[float], slowest: float) -> list[Level]:
    """From the top down, halving the rate: low bands need far fewer samples than high ones."""
    rate = SLOWEST
    while rate < 3 * centres[-1]:
        rate *= 2
    levels: list[Level] = []
    while True:
        last = rate == SLOWEST or rate / 2 < slowest
        now = [centre for centre in centres if last or OVERSAMPLING * centre > rate / 2]
        centres = centres[: len(centres) - len(now)]
        levels.append((rate, tuple(now)))
        if last:
            return levels
        rate //= 2


def _in_pieces(
    sound: np.ndarray, sfreq: float, rate: int, work: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """`work` gives samples at that `rate`."""
    # Pieces begin at whole seconds, where the samples of all rates coincide.
    seconds = int(np.ceil(len(sound) / sfreq))
    length = PIECE if float(sfreq).is_integer() else seconds

    def of_piece(second: int) -> np.ndarray:
        first = max(0, second - MARGIN)
        piece = sound[round(first * sfreq) : round((second + length + MARGIN) * sfreq)]
        return work(piece)[(second - first) * rate :][: length * rate]

    return np.concatenate(in_threads(of_piece, range(0, seconds, length)))


def _at_each_rate(sound: np.ndarray, sfreq: float, levels: list[Level]) -> Iterator[np.ndarray]:
    top = levels[0][0]
    yield (sound := resample(sound, sfreq, top, low_pass=QUICK if sfreq > top else FOR_ANALYSIS))
    for _ in levels[1:]:
        yield (sound := resample(sound, 2, 1, low_pass=QUICK))


def _summed_bands(sound: np.ndarray, sfreq: float, levels: list[Level], power: float) -> np.ndarray:
    """At the rate of the last level."""
    total, powers = None, _powers(power)
    for own, (rate, centres) in zip(_at_each_rate(sound, sfreq, levels), levels, strict=True):
        total = np.zeros_like(own) if total is None else resample(total, 2, 1, low_pass=QUICK)
        if centres:
            batches = []
            for bands in _filtered(own, _filter_bank(centres, rate)):
                powers.take(bands.view(np.uint32) >> 16, out=bands, mode="wrap")
                batches.append(bands.sum(axis=0).T)
            total += np.concatenate(batches).reshape(-1)[: len(own)]
    assert total is not None
    return total


def _magnitudes(sound: np.ndarray, sfreq: float, levels: list[Level]) -> np.ndarray:
    """(samples, bands): each band's mean magnitude, at the `SLOWEST` rate. The centres rise."""
    columns = []
    for own, (rate, centres) in zip(_at_each_rate(sound, sfreq, levels), levels, strict=True):
        if centres:
            step = rate // SLOWEST
            own = np.pad(own, (step // 2, 0))  # so that each mean is centred on its sample
            filtered = _filtered(own, _filter_bank(centres, rate))
            bands = np.concatenate([np.abs(each).T for each in filtered]).reshape(-1, len(centres))
            columns.append(bands.reshape(-1, step, len(centres)).mean(axis=1))
    n_samples = min(map(len, columns))
    return np.hstack([each[:n_samples] for each in reversed(columns)])


def _filtered(sound: np.ndarray, bank: FilterBank) -> Iterator[np.ndarray]:
    """(bands, `BLOCK`, blocks). The impulse responses are short, so matrix products are fastest."""
    n_states, n_past = bank.to_state.shape
    padded = np.pad(sound, (n_past, -len(sound) % BLOCK))
    blocks = sliding_window_view(padded, n_past + BLOCK)[::BLOCK]
    for first in range(0, len(blocks), BATCH):
        batch = blocks[first : first + BATCH].copy().T
        batch[n_past - n_states : n_past] = bank.to_state @ batch[:n_past]
        yield (bank.to_bands @ batch[n_past - n_states :]).reshape(-1, BLOCK, batch.shape[1])


@lru_cache(2)
def _powers(power: float) -> np.ndarray:
    """|x| ** power, by the first 16 bits of x. It errs by under 0.4%, up as often as down."""
    middles = (np.arange(2**15, dtype=np.uint32) << 16 | 2**15).view(np.float32)
    with np.errstate(invalid="ignore"):
        return np.tile(np.where(middles > 1e-30, middles, 0) ** np.float32(power), 2)


@lru_cache(32)
def _filter_bank(centres: tuple[float, ...], rate: int) -> FilterBank:
    impulse = signal.unit_impulse(rate)
    responses = np.array(
        [signal.lfilter(*signal.gammatone(f, "iir", fs=rate), impulse) for f in centres]
    )
    alive = np.abs(responses) > TAIL * np.abs(responses).max(axis=1, keepdims=True)
    n_taps = np.flatnonzero(alive.any(axis=0))[-1] + 1
    size = BLOCK + n_taps - 1
    rows = [linalg.convolution_matrix(taps, size, "valid") for taps in responses[:, :n_taps]]
    from_past, from_block = np.split(np.vstack(rows), [n_taps - 1], axis=1)
    left, sizes, right = np.linalg.svd(from_past, full_matrices=False)
    kept = sizes > TAIL * sizes[0]
    to_bands = np.hstack([left[:, kept] * sizes[kept], from_block])
    return FilterBank(right[kept].astype(np.float32), to_bands.astype(np.float32))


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
    if not np.isfinite([sound.min(), sound.max()]).all():
        raise ValueError("Expected finite audio; got NaN or infinity.")
    return sound

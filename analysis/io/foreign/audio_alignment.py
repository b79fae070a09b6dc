"""Find a trial's sound in the channel that recorded it, and measure the drift between the clocks.

The channel may hold the sound's envelope, or as much of its waveform as the amplifier passes. So
its level and its activity are each compared with the envelopes and with the sounds' activity.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import signal, stats

RATE = 128  # Hz, of all that is compared
BAND = (1, 20)
PROBE = 30.0  # seconds by which a trial is found
PIECE = 5.0  # seconds by which it is followed from there
REACH = 1.0  # seconds by which a piece may lie off the one before it
WEAKEST = 0.45  # correlation
NEARLY = 0.85  # of the best correlation, for another playing of the same sound
MOST_SLIP = 0.025  # seconds off the line, beyond which the sound has jumped
QUIET = 0.2  # of the sound's usual spread, below which a piece shows nothing


class Match(NamedTuple):
    onsets: np.ndarray
    """Of each time that the sound was played, in seconds."""
    recorded: np.ndarray
    played: np.ndarray


class Alignment(NamedTuple):
    onset: float
    stretch: float
    """Seconds of the recording for each second of the sound."""
    residual: float
    slipped: list[tuple[float, float]]
    """Spans of the sound that are not where the line puts them."""


def level_and_activity(blocks: Iterable[tuple[np.ndarray, np.ndarray]]) -> list[np.ndarray]:
    """From blocks of times and values, to both at `RATE`. Sample 0 is at time 0."""
    bins, sums, before = [], [], None
    for times, values in blocks:
        values = np.nan_to_num(np.asarray(values, dtype=float), posinf=0, neginf=0)
        activity = np.abs(np.diff(values, prepend=values[0] if before is None else before)) ** 0.6
        own, where = np.unique(np.rint(times * RATE).clip(0).astype(int), return_inverse=True)
        sums.append([np.bincount(where, weights) for weights in (None, values, activity)])
        bins.append(own)
        before = values[-1]
    counts, *totals = (np.bincount(np.concatenate(bins), x) for x in np.hstack(sums))
    filled = np.flatnonzero(counts)
    return [np.interp(np.arange(len(counts)), filled, x[filled] / counts[filled]) for x in totals]


def find(channel: Sequence[np.ndarray], references: Sequence[np.ndarray]) -> Match | None:
    """`channel` is from `level_and_activity`. The pair that agrees best counts."""
    level, activity = map(_passed, channel)
    best, found = WEAKEST, None
    for played in map(_passed, references):
        first = max(0, int(np.argmax(np.abs(played) > played.std())) - RATE)
        probe = played[first : first + round(PROBE * RATE)]
        for recorded in (level, -level, activity):
            padding = len(probe) // 2  # the recording may start late, or end early
            r = _sliding(np.pad(recorded, padding), probe)
            if len(r) and r.max() > best:
                best = r.max()
                peaks, _ = signal.find_peaks(np.pad(r, 1), NEARLY * best, distance=len(probe) // 2)
                found = Match((peaks - 1 - padding - first) / RATE, recorded, played)
    return found


def follow(match: Match, onset: float, seconds: float) -> Alignment:
    """A robust line through the places of the first `seconds` of the sound, a piece at a time."""
    played, reach = match.played[: round(seconds * RATE)], round(REACH * RATE)
    padding = len(played) + 2 * reach
    recorded, expected = np.pad(match.recorded, padding), round(onset * RATE)
    pieces = np.array_split(np.arange(len(played)), max(1, round(seconds / PIECE)))
    rows = []
    for piece in (each for each in pieces if played[each].std() > QUIET * played.std()):
        start = max(0, padding + expected + piece[0] - reach)
        r = _sliding(recorded[start : start + len(piece) + 2 * reach], played[piece])
        lag = np.nan
        if len(r) and r.max() > WEAKEST:
            lag = start + _peak(r) - padding - piece[0]
            expected = round(lag)
        rows.append((piece[0] / RATE, (piece[-1] + 1) / RATE, lag / RATE))
    starts, stops, lags = np.array(rows).reshape(-1, 3).T
    middles, seen = (starts + stops) / 2, np.isfinite(lags)
    slope, offset = 0.0, float(np.median(lags[seen])) if seen.any() else onset
    if seen.sum() > 2:
        slope, offset = map(float, stats.siegelslopes(lags[seen], middles[seen]))
    errors = lags - offset - slope * middles
    fits = np.abs(errors) <= MOST_SLIP
    # A jump lies somewhere in the pieces on either side of it.
    doubtful = np.convolve(~fits, [1, 1, 1])[1:-1] > 0
    slipped = list(zip(starts[doubtful].tolist(), stops[doubtful].tolist(), strict=True))
    return Alignment(
        offset, 1 + slope, float(errors[fits].std()) if fits.any() else np.nan, slipped
    )


def _passed(x: np.ndarray) -> np.ndarray:
    sections: Any = signal.butter(2, BAND, "band", fs=RATE, output="sos")
    return signal.sosfiltfilt(sections, x, padtype="even", padlen=min(RATE, len(x) - 1))


def _sliding(recorded: np.ndarray, probe: np.ndarray) -> np.ndarray:
    """The correlation at each place where the probe fits. Both have no offset."""
    if len(recorded) < len(probe):
        return np.zeros(0)
    running = np.cumsum(np.append(0, recorded**2))
    energy = running[len(probe) :] - running[: -len(probe)]
    scale = np.sqrt(np.maximum(energy, 1e-9 * running[-1]) * (probe @ probe))
    products = signal.correlate(recorded, probe, "valid")
    return np.divide(products, scale, out=np.zeros_like(scale), where=scale > 0)


def _peak(r: np.ndarray) -> float:
    """Between the samples, by a parabola."""
    at = int(r.argmax())
    if not 0 < at < len(r) - 1:
        return at
    before, top, after = r[at - 1 : at + 2]
    return at + 0.5 * (before - after) / (before - 2 * top + after)

"""Filter a trial's EEG, and sample it on the sound's clock."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ..io.recorded_trial import RecordedTrial, SpoiltStretch
from ..threads import in_threads
from .artefacts import bridge, find_artefacts
from .filters import Convolution, channel_groups, mne_filter, transposed

FLAT = 1e-3  # of the median channel's standard deviation
MOST_LOST = 0.05  # of a channel's samples, as NaN or at the end of the amplifier's range
RAIL, STUCK = 1000.0, 0.1  # a value beyond this many µV that stays for this many seconds
SPLINE_REACH = 12  # samples, after which the spline's filter has died away
ARTEFACT, DROP_OUT = "artefact", "pause or drop-out"

Filter = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class CleanTrial:
    eeg: np.ndarray
    """(samples, channels), in microvolts. Sample 0 is the sound's first."""
    usable: np.ndarray
    """(samples,): False where EEG is missing or spoilt, or the sound dropped out."""
    faults: list[str]
    """For each channel: "flat", "saturated", "nan", "artefacts", "sound", or nothing."""
    stretches: list[SpoiltStretch]
    """All that is not usable, and why."""

    @property
    def dead(self) -> np.ndarray:
        return np.array(self.faults) != ""


def clean(
    trial: RecordedTrial, mains: float, band: tuple[float, float], sfreq: float
) -> CleanTrial:
    """Notch and band-pass with MNE's default zero-phase FIR filters, then resample to `sfreq`."""
    return on_sound_clock(trial, mne_filter(trial.sfreq, mains, band), sfreq)


def on_sound_clock(
    trial: RecordedTrial,
    filtered: Filter,
    sfreq: float,
    mend: bool = True,
) -> CleanTrial:
    """`filtered` takes (channels, samples), and has to remove what `sfreq` cannot hold.

    With `mend`, faulty channels become zero, and spoilt stretches are bridged before the filter.
    """
    times = np.arange(round(trial.plan.duration * sfreq)) / sfreq
    index = np.arange(len(trial.sound_times))
    places = np.interp(times, trial.sound_times, index)
    eeg = np.empty((len(times), len(trial.channels)), dtype=np.float32)
    spread, missing = np.empty(len(trial.channels)), _missing_samples(trial.eeg)
    marked = {}
    for start, end, reason in trial.spoilt:
        inside = (trial.sound_times >= start) & (trial.sound_times < end)
        marked[reason] = marked.get(reason, False) | inside
    judged = ~np.any([missing, *marked.values()], axis=0)  # what is left out condemns no channel
    judged = judged if judged.any() else ~missing
    groups, by_channel = channel_groups(*trial.eeg.shape), transposed(trial.eeg)

    def judge(some: slice) -> list[str]:
        rows = by_channel[some] if judged.all() else by_channel[some].compress(judged, axis=1)
        return [_fault(channel, trial.sfreq) for channel in rows]

    faults = [fault for found in in_threads(judge, groups) for fault in found]
    artefacts = find_artefacts(trial.eeg, trial.sfreq, np.array(faults) == "")
    for column in np.flatnonzero(artefacts.channels):
        faults[column] = "artefacts"
    marked[ARTEFACT] = artefacts.samples
    spoilt = np.any(list(marked.values()), axis=0)
    bridged = spoilt if mend and spoilt.any() and not spoilt.all() else None
    to_spline, sampling = _and_then_spline(filtered), _spline_matrix(places, len(index))

    def move(some: slice) -> None:
        data = _mend(by_channel[some], [mend and bool(fault) for fault in faults[some]])
        data = data if bridged is None else bridge(data, bridged)
        spread[some] = np.sqrt(np.einsum("ct,ct->c", data, data) / len(index))
        eeg[:, some] = sampling @ np.ascontiguousarray(to_spline(data).T, dtype=np.float32)

    in_threads(move, groups)
    lost = {DROP_OUT: np.interp(places, index, missing) > 0}
    for start, stop in trial.holes:
        lost[DROP_OUT] |= (times >= start) & (times < stop)
    lost |= {reason: np.interp(places, index, samples) > 0 for reason, samples in marked.items()}
    flat = spread <= FLAT * np.median(spread)
    for column in np.flatnonzero(flat):
        faults[column] = faults[column] or "flat"
    return CleanTrial(eeg, ~np.any(list(lost.values()), axis=0), faults, _stretches(lost, sfreq))


def _and_then_spline(filtered: Filter) -> Filter:
    """It gives a cubic spline's coefficients. That is a filter too, so one kernel does both."""
    if isinstance(filtered, Convolution):
        kernel = ndimage.spline_filter1d(np.pad(filtered.kernel, SPLINE_REACH))
        return filtered._replace(kernel=kernel)
    return lambda data: ndimage.spline_filter1d(filtered(data))


def _spline_matrix(places: np.ndarray, n_samples: int) -> sparse.csr_array:
    """(places, samples): from a cubic spline's coefficients, mirrored at the ends, to values."""
    whole, t = np.divmod(places, 1)
    s = 1 - t
    weights = np.column_stack([s**3, 4 - 3 * t**2 * (1 + s), 4 - 3 * s**2 * (1 + t), t**3]) / 6
    last = n_samples - 1
    columns = (last - np.abs(last - np.abs(whole[:, None] + np.arange(-1, 3)))).clip(0)
    starts = np.arange(0, weights.size + 1, 4, dtype=np.int32)
    parts = weights.astype(np.float32).ravel(), columns.astype(np.int32).ravel(), starts
    return sparse.csr_array(parts, shape=(len(places), n_samples))


def _stretches(lost: dict[str, np.ndarray], sfreq: float) -> list[SpoiltStretch]:
    """A sample that is lost for several reasons counts for the first."""
    found, counted = [], np.zeros(1, dtype=bool)
    for reason, samples in lost.items():
        edges = np.flatnonzero(np.diff(samples & ~counted, prepend=False, append=False)) / sfreq
        found += [SpoiltStretch(start, end, reason) for start, end in edges.reshape(-1, 2).tolist()]
        counted = counted | samples
    return sorted(found)


def _missing_samples(eeg: np.ndarray) -> np.ndarray:
    """Some wireless amplifiers fill a drop-out with NaN on all electrodes."""
    if (finite := np.isfinite(eeg)).all():
        return np.zeros(len(eeg), dtype=bool)
    bad = ~finite
    working = ~bad.all(axis=0)
    return bad[:, working].mean(axis=1) > 0.5 if working.any() else np.ones(len(eeg), dtype=bool)


def _fault(channel: np.ndarray, sfreq: float) -> str:
    finite = channel if np.isfinite(channel).all() else channel[np.isfinite(channel)]
    if len(finite) <= (1 - MOST_LOST) * len(channel):
        return "nan"
    size = max(2, round(STUCK * sfreq))
    spans = finite[: len(finite) // size * size].reshape(-1, size)
    level = np.abs(spans[:, 0])
    suspect = (np.abs(spans[:, -1] - spans[:, 0]) <= 1e-6 * level) & (level > RAIL)
    stuck = np.ptp(spans[suspect], axis=1) <= 1e-6 * level[suspect]
    return "saturated" if stuck.sum() > MOST_LOST * len(spans) else ""


def _mend(eeg: np.ndarray, dead: list[bool]) -> np.ndarray:
    """(channels, samples), without offsets or stray NaNs."""
    data = eeg.astype(np.float64)
    index = np.arange(data.shape[1])
    for channel, is_dead in zip(data, dead, strict=True):
        bad = ~np.isfinite(channel)
        if is_dead or bad.all():
            channel[:] = 0
        elif bad.any():
            channel[bad] = np.interp(index[bad], index[~bad], channel[~bad])
        channel -= channel.mean()
    return data

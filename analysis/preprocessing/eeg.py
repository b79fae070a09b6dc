"""Filter a trial's EEG, and sample it on the sound's clock."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy import interpolate

from ..io.trials import RecordedTrial

FLAT = 1e-3  # of the median channel's standard deviation
MOST_LOST = 0.05  # of a channel's samples, as NaN or at the end of the amplifier's range
RAIL, STUCK = 1000.0, 0.1  # a value beyond this many µV that stays for this many seconds
AT_ONCE = 8  # channels, which bounds the memory


@dataclass(frozen=True)
class CleanTrial:
    eeg: np.ndarray
    """(samples, channels), in microvolts. Sample 0 is the sound's first."""
    usable: np.ndarray
    """(samples,): False where EEG is missing or the sound dropped out."""
    faults: list[str]
    """For each channel: "flat", "saturated", "nan", or nothing."""

    @property
    def dead(self) -> np.ndarray:
        return np.array(self.faults) != ""


def clean(
    trial: RecordedTrial, mains: float, band: tuple[float, float], sfreq: float
) -> CleanTrial:
    """Notch and band-pass with MNE's default zero-phase FIR filters, then resample to `sfreq`."""

    def filtered(data: Any) -> Any:
        if mains + 1 < trial.sfreq / 2:
            data = mne.filter.notch_filter(data, trial.sfreq, mains, copy=False, verbose="error")
        return mne.filter.filter_data(data, trial.sfreq, *band, copy=False, verbose="error")

    return on_sound_clock(trial, filtered, sfreq)


def on_sound_clock(
    trial: RecordedTrial, filtered: Callable[[np.ndarray], np.ndarray], sfreq: float
) -> CleanTrial:
    """`filtered` takes (channels, samples), and has to remove what `sfreq` cannot hold."""
    times = np.arange(round(trial.plan.duration * sfreq)) / sfreq
    index = np.arange(len(trial.sound_times))
    places = np.interp(times, trial.sound_times, index)
    eeg = np.empty((len(times), len(trial.channels)), dtype=np.float32)
    spread, faults = np.empty(len(trial.channels)), []
    missing = _missing_samples(trial.eeg)
    for first in range(0, len(spread), AT_ONCE):
        some = slice(first, first + AT_ONCE)
        faults += [_fault(channel[~missing], trial.sfreq) for channel in trial.eeg[:, some].T]
        data = _mend(trial.eeg[:, some], faults[some])
        spread[some] = data.std(axis=1)
        spline = interpolate.make_interp_spline(index, filtered(data).T, k=3, check_finite=False)
        eeg[:, some] = spline(places)
    usable = np.interp(places, index, missing) == 0
    for start, stop in trial.holes:
        usable[(times >= start) & (times < stop)] = False
    flat = spread <= FLAT * np.median(spread)
    for column in np.flatnonzero(flat):
        faults[column] = faults[column] or "flat"
    return CleanTrial(eeg, usable, faults)


def _missing_samples(eeg: np.ndarray) -> np.ndarray:
    """Some wireless amplifiers fill a drop-out with NaN on all electrodes."""
    bad = ~np.isfinite(eeg)
    working = ~bad.all(axis=0)
    return bad[:, working].mean(axis=1) > 0.5 if working.any() else np.ones(len(eeg), dtype=bool)


def _fault(channel: np.ndarray, sfreq: float) -> str:
    finite = channel[np.isfinite(channel)]
    if len(finite) <= (1 - MOST_LOST) * len(channel):
        return "nan"
    size = max(2, round(STUCK * sfreq))
    spans = finite[: len(finite) // size * size].reshape(-1, size)
    level = np.abs(spans[:, 0])
    stuck = (np.ptp(spans, axis=1) <= 1e-6 * level) & (level > RAIL)
    return "saturated" if stuck.sum() > MOST_LOST * len(stuck) else ""


def _mend(eeg: np.ndarray, faults: list[str]) -> np.ndarray:
    """(channels, samples), without offsets or stray NaNs."""
    data = np.array(eeg.T, order="C", dtype=np.float64)
    index = np.arange(data.shape[1])
    for channel, fault in zip(data, faults, strict=True):
        bad = ~np.isfinite(channel)
        if fault:
            channel[:] = 0
        elif bad.any():
            channel[bad] = np.interp(index[bad], index[~bad], channel[~bad])
        channel -= channel.mean()
    return data

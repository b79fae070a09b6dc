"""Filter a trial's EEG, and sample it on the sound's clock."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy import interpolate

from ..io.recorded_trial import RecordedTrial, SpoiltStretch
from .artefacts import bridge, find_artefacts

FLAT = 1e-3  # of the median channel's standard deviation
MOST_LOST = 0.05  # of a channel's samples, as NaN or at the end of the amplifier's range
RAIL, STUCK = 1000.0, 0.1  # a value beyond this many µV that stays for this many seconds
AT_ONCE = 8  # channels, which bounds the memory
ARTEFACT, DROP_OUT = "artefact", "pause or drop-out"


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

    def filtered(data: Any) -> Any:
        if mains + 1 < trial.sfreq / 2:
            data = mne.filter.notch_filter(data, trial.sfreq, mains, copy=False, verbose="error")
        return mne.filter.filter_data(data, trial.sfreq, *band, copy=False, verbose="error")

    return on_sound_clock(trial, filtered, sfreq)


def on_sound_clock(
    trial: RecordedTrial,
    filtered: Callable[[np.ndarray], np.ndarray],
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
    faults = [_fault(channel[judged], trial.sfreq) for channel in trial.eeg.T]
    artefacts = find_artefacts(trial.eeg, trial.sfreq, np.array(faults) == "")
    for column in np.flatnonzero(artefacts.channels):
        faults[column] = "artefacts"
    marked[ARTEFACT] = artefacts.samples
    spoilt = np.any(list(marked.values()), axis=0)
    bridged = spoilt if mend and spoilt.any() and not spoilt.all() else None
    for first in range(0, len(spread), AT_ONCE):
        some = slice(first, first + AT_ONCE)
        data = _mend(trial.eeg[:, some], [mend and bool(fault) for fault in faults[some]])
        data = data if bridged is None else bridge(data, bridged)
        spread[some] = data.std(axis=1)
        spline = interpolate.make_interp_spline(index, filtered(data).T, k=3, check_finite=False)
        eeg[:, some] = spline(places)
    lost = {DROP_OUT: np.interp(places, index, missing) > 0}
    for start, stop in trial.holes:
        lost[DROP_OUT] |= (times >= start) & (times < stop)
    lost |= {reason: np.interp(places, index, samples) > 0 for reason, samples in marked.items()}
    flat = spread <= FLAT * np.median(spread)
    for column in np.flatnonzero(flat):
        faults[column] = faults[column] or "flat"
    return CleanTrial(eeg, ~np.any(list(lost.values()), axis=0), faults, _stretches(lost, sfreq))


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


def _mend(eeg: np.ndarray, dead: list[bool]) -> np.ndarray:
    """(channels, samples), without offsets or stray NaNs."""
    data = np.array(eeg.T, order="C", dtype=np.float64)
    index = np.arange(data.shape[1])
    for channel, is_dead in zip(data, dead, strict=True):
        bad = ~np.isfinite(channel)
        if is_dead or bad.all():
            channel[:] = 0
        elif bad.any():
            channel[bad] = np.interp(index[bad], index[~bad], channel[~bad])
        channel -= channel.mean()
    return data

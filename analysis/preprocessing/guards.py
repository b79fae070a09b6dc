"""Find the channels and the samples of a trial that are no clean brain signal."""

from typing import NamedTuple

import numpy as np

from ..io.recorded_trial import RecordedTrial, SpoiltStretch
from ..threads import in_threads
from .artefacts import find_artefacts
from .filters import channel_groups

MOST_LOST = 0.05  # of a channel's samples, as NaN or at the end of the amplifier's range
RAIL, STUCK = 1000.0, 0.1  # a value beyond this many µV that stays for this many seconds
ARTEFACT, DROP_OUT = "artefact", "pause or drop-out"


class Damage(NamedTuple):
    """Of a trial as it was recorded."""

    faults: list[str]
    """For each channel: "flat", "saturated", "nan", "marked", "artefacts", "sound", or nothing."""
    missing: np.ndarray
    """(samples,)"""
    spoilt: dict[str, np.ndarray]
    """(samples,) by the reason."""


def find_damage(trial: RecordedTrial) -> Damage:
    """Apart from channels that are flat or carry the sound, which shows once they are mended."""
    by_channel = trial.eeg.T
    missing = _missing_samples(by_channel)
    spoilt = {}
    for start, end, reason in trial.spoilt:
        inside = (trial.sound_times >= start) & (trial.sound_times < end)
        spoilt[reason] = spoilt.get(reason, False) | inside
    judged = ~np.any([missing, *spoilt.values()], axis=0)  # what is left out condemns no channel
    judged = judged if judged.any() else ~missing

    def judge(some: slice) -> list[str]:
        channels = by_channel[some] if judged.all() else by_channel[some].compress(judged, axis=1)
        return [_fault(channel, trial.sfreq) for channel in channels]

    by_group = in_threads(judge, channel_groups(*trial.eeg.shape))
    faults = [fault for group in by_group for fault in group]
    for column in np.flatnonzero([name in trial.marked_bad for name in trial.channels]):
        faults[column] = "marked"
    artefacts = find_artefacts(trial.eeg, trial.sfreq, np.array(faults) == "")
    for column in np.flatnonzero(artefacts.channels):
        faults[column] = "artefacts"
    return Damage(faults, missing, spoilt | {ARTEFACT: artefacts.samples})


def lost_samples(
    trial: RecordedTrial, damage: Damage, sfreq: float
) -> tuple[np.ndarray, list[SpoiltStretch]]:
    """On the sound's clock: whether each sample is lost, and the stretches of those.

    A sample that is lost for several reasons counts for the first.
    """
    times = trial.times_at(sfreq)
    lost = np.zeros(len(times), dtype=bool)
    stretches = []
    for reason, recorded in ({DROP_OUT: damage.missing} | damage.spoilt).items():
        samples = np.interp(times, trial.sound_times, recorded) > 0
        for start, stop in trial.holes if reason == DROP_OUT else ():
            samples |= (times >= start) & (times < stop)
        edges = np.flatnonzero(np.diff(samples & ~lost, prepend=False, append=False)) / sfreq
        stretches += [SpoiltStretch(a, b, reason) for a, b in edges.reshape(-1, 2).tolist()]
        lost |= samples
    return lost, sorted(stretches)


def _missing_samples(by_channel: np.ndarray) -> np.ndarray:
    """Some wireless amplifiers fill a drop-out with NaN on all electrodes."""
    n_working = 0
    n_bad = np.zeros(by_channel.shape[1], dtype=np.int16)
    for channel in by_channel:
        is_bad = ~np.isfinite(channel)
        if not is_bad.all():
            n_working += 1
            n_bad += is_bad
    return n_bad > n_working / 2 if n_working else np.ones(len(n_bad), dtype=bool)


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

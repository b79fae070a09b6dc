"""Correct a trial's markers by the clicks or triggers that reached the amplifier on a wire."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...protocols.amplifier.channels import column_named
from ...protocols.amplifier.trigger_inputs import trigger_columns
from ...protocols.study.booth import Timing
from ...stimuli import clicks
from ..arrays import running_median
from .formats.signals import Eeg, one_channel
from .marked_eeg import EegRecording

FEWEST = 0.5  # of the pulses
NEARLY_ALL = 0.9
SMOOTHING = 4  # pulses on each side, since each is rounded to the amplifier's samples


class PulseLags(NamedTuple):
    source: str
    """"clicks", "triggers" or "markers"."""
    lags: np.ndarray
    """Of each pulse behind its marker, in seconds."""

    @property
    def corrections(self) -> np.ndarray:
        return running_median(self.lags, SMOOTHING)


class TrialSignals(NamedTuple):
    """The EEG that was read for a trial."""

    eeg: Eeg
    span: tuple[float, float]
    stamps: np.ndarray
    times: np.ndarray
    """The stamps without their jitter."""

    def channel(self, column: int) -> np.ndarray:
        """At the amplifier's full rate."""
        return one_channel(self.eeg.signals, column, *self.span)

    def times_of(self, places: np.ndarray) -> np.ndarray:
        """Of places in such a channel."""
        return np.interp(places, self.eeg.step * np.arange(len(self.times)), self.times)


def wired_lags(
    recording: EegRecording, timing: Timing, stretch: TrialSignals, sent: np.ndarray
) -> PulseLags:
    """`sent` are the markers' times. Clicks come first, since they left the card with the sound."""
    sources = {
        "clicks": _clicks(timing, stretch),
        "triggers": _triggers(recording, timing, stretch),
    }
    for source, inputs in sources.items():
        lags = _steadiest([clicks.lags(sent, seen, clicks.REACH) for seen in inputs])
        if lags is not None:
            found = np.isfinite(lags)
            return PulseLags(source, np.interp(sent, sent[found], lags[found]))
    return PulseLags("markers", np.zeros(len(sent)))


def _steadiest(inputs: list[np.ndarray]) -> np.ndarray | None:
    """The lags of the best input. An amplifier may show its triggers in several, and lose some."""
    shares = [np.isfinite(lags).mean() for lags in inputs]
    enough = max(FEWEST, NEARLY_ALL * max(shares, default=0))
    fit = [lags for lags, share in zip(inputs, shares, strict=True) if share >= enough]
    return min(fit, key=lambda lags: float(np.nanstd(lags)), default=None)


def _clicks(timing: Timing, stretch: TrialSignals) -> Iterator[np.ndarray]:
    eeg = stretch.eeg
    if (column := column_named(eeg.signals.channels, timing.click_channel)) is not None:
        yield stretch.times_of(clicks.find_onsets(stretch.channel(column), eeg.recorded_sfreq))


def _triggers(
    recording: EegRecording, timing: Timing, stretch: TrialSignals
) -> Iterator[np.ndarray]:
    eeg, (start, stop), stamps, times = stretch
    if recording.triggers is not None:
        yield recording.triggers
    elif timing.trigger_port:
        for column in trigger_columns(eeg.signals.channels, timing.trigger_channel):
            places, _ = clicks.find_codes(stretch.channel(column), eeg.recorded_sfreq)
            yield stretch.times_of(places)
        order = np.argsort(stamps)
        for marked in recording.marked_triggers:
            marked = marked[(marked > start) & (marked < stop)]
            # A marker has the stamp of the first sample that shows it, which is after the edge.
            edges = marked - 0.5 / eeg.recorded_sfreq
            yield edges
            # Where it also has that sample's jitter, this is the steadier of the two.
            yield np.sort(edges - np.interp(marked, stamps[order], (stamps - times)[order]))

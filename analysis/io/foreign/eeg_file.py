"""One file of EEG that was recorded elsewhere. All times are real ones, from its first sample."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ....protocols.amplifier.channels import column_named
from ....protocols.amplifier.montages import UNKNOWN
from ....protocols.amplifier.settings import Amplifier
from ....protocols.errors import suggest
from ..formats import markers
from ..formats.any_format import open_array, open_recording
from ..formats.markers import MarkerList
from ..formats.signals import Blocks, Eeg
from ..formats.triggers import TriggerChannel, trigger_channels
from .listing import ListedTrial

SAME_EVENT = 0.5  # seconds by which two sources may place one marker apart
TIME_ZERO, FIRST_SAMPLE = "time zero", "first sample"
"""The markers that each epoch has."""


class EegFile:
    def __init__(self, trial: ListedTrial, audio_channels: Sequence[str]) -> None:
        """Of that trial. The `audio_channels` are never decoded, whatever they are called."""
        stored, sfreq, montage, stream, not_eeg = trial.eeg
        self.name = stored.path.name
        amplifier = Amplifier(montage=montage or UNKNOWN, not_eeg=(*not_eeg, *audio_channels))
        if stored.is_array:  # bare numbers claim no unit that could be wrong
            amplifier = amplifier.model_copy(update={"unit": "microvolts"})
            self.recording = open_array(stored, sfreq)
        else:
            self.recording = open_recording(stored.path, amplifier, stream)
        self.eeg = Eeg(self.recording.eeg, amplifier)
        if sfreq and abs(sfreq / self.eeg.recorded_sfreq - 1) > 0.01:
            raise trial.row.problem(
                "sfreq",
                f"{stored} says {self.eeg.recorded_sfreq:g} Hz, and the table {sfreq:g} Hz. Empty "
                "the cell, or export the file with its true rate.",
            )

    @property
    def other_channels(self) -> list[str]:
        """Those that are not decoded. A further stream of an XDF file goes by its own name."""
        recording, names = self.recording, self.eeg.other_channels
        if recording.has_stamps:
            return [*names, *(signals.name for signals in recording.others)]
        return [*names, *(each.label for signals in recording.others for each in signals.channels)]

    def read(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        """As `Eeg.read`."""
        zero = self.recording.zero
        times, values = self.eeg.read(zero + start, zero + stop)
        return times - zero, values

    def audio_channel(self, trial: ListedTrial) -> tuple[Blocks, float]:
        """All of the channel that recorded its sound, and that channel's rate."""
        every, zero = (self.recording.eeg, *self.recording.others), self.recording.zero
        for signals in every:
            column = column_named(signals.channels, trial.audio_channel)
            if column is None and signals.name.lower() == trial.audio_channel.lower():
                column = 0
            if column is not None:
                blocks = signals.blocks(-np.inf, np.inf, [column])
                return ((times - zero, x[:, 0]) for times, x in blocks), signals.sfreq
        hint = suggest(trial.audio_channel, self.other_channels or self.eeg.channels)
        raise trial.row.problem("audio_channel", f"{self.name} has no such channel. {hint}")

    def marker_time(self, trial: ListedTrial) -> float:
        row, marker = trial.row, trial.marker
        if not (found := markers.matching(self._triggers, self._markers, marker)):
            held = markers.commonest(self._triggers, self._markers)
            remedy = f"It has {held}." if held else "It has none at all, so give the onset."
            raise row.problem("marker", f'{self.name} has no marker "{marker}". {remedy}')
        times, *others = found.values()
        if any(len(x) != len(times) or np.abs(x - times).max() > SAME_EVENT for x in others):
            choices = " or ".join(f'"{source}/{marker}"' for source in found)
            raise row.problem("marker", f"{self.name} has it at differing times. Write {choices}.")
        if (trial.occurrence or 0) > len(times) or (len(times) > 1 and not trial.occurrence):
            held = f'the marker "{marker}" {len(times)} times'
            if marker == TIME_ZERO:
                held = f"{len(times)} epochs of {len(self.eeg.channels)} channels"
            raise row.problem(
                "occurrence", f"{self.name} has {held}. Say which is meant, from 1 to {len(times)}."
            )
        return float(times[(trial.occurrence or 1) - 1])

    @cached_property
    def _triggers(self) -> list[TriggerChannel]:
        recording = self.recording
        every = recording.eeg, *recording.others
        return [each for signals in every for each in trigger_channels(signals, recording.zero)]

    @cached_property
    def _markers(self) -> list[MarkerList]:
        lists = self.recording.markers()
        if (tmin := self.recording.tmin) is not None:
            starts = np.array(self.recording.epoch_starts)
            lists.append(MarkerList("epochs", starts - tmin, [TIME_ZERO] * len(starts)))
            lists.append(MarkerList("epochs", starts, [FIRST_SAMPLE] * len(starts)))
        return lists

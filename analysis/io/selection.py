"""Which trials, channels and stretches are decoded, for sessions and listed trials alike."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...protocols.errors import UserError
from ...protocols.study.exclusions import EXCLUSIONS_FILE, Exclusion
from .formats.signals import Eeg
from .recorded_trial import EXCLUDED, RecordedTrial, SpoiltStretch


def is_excluded(exclusions: Sequence[Exclusion], trial: str) -> bool:
    return any(each.kind == "trial" and each.trial == trial for each in exclusions)


def excluded_stretches(exclusions: Sequence[Exclusion], trial: str) -> list[SpoiltStretch]:
    own = (each for each in exclusions if each.kind == "stretch" and each.trial == trial)
    return [SpoiltStretch(*each.span, EXCLUDED) for each in own]


class FileChannels(NamedTuple):
    names: list[str]
    """Of the EEG."""
    n_columns: int

    @staticmethod
    def of(eeg: Eeg) -> "FileChannels":
        return FileChannels(eeg.channels, len(eeg.signals.channels))


class ChannelChoice:
    """The channels that all files have and nobody has excluded, in the first file's order."""

    def __init__(self, files: Mapping[str, FileChannels], exclusions: Sequence[Exclusion]) -> None:
        (first_file, (first, n_first)), *_ = files.items()
        for file, (names, n_columns) in files.items():
            if n_columns != n_first and all(name.isdigit() for name in [*names, *first]):
                raise UserError(
                    f"{file} has {n_columns} channels, and {first_file} has {n_first}. They "
                    "have no names to be matched by. Save all trials with the same channels."
                )
        by_file = {file: each.names for file, each in files.items()}
        held = [set(_keys(names)) for names in by_file.values()]
        common, every = set.intersection(*held), set.union(*held)
        excluded = {each.channel.lower(): each.channel for each in exclusions if each.channel}
        self._kept = {
            key: name
            for key, name in zip(_keys(first), first, strict=True)
            if key in common and key[0] not in excluded
        }
        if not self._kept:
            raise UserError(
                f"{first_file} has no channel that is in all of the participant's files and is not "
                "excluded. Give the electrodes the same names in each."
            )
        named = (
            pair for names in by_file.values() for pair in zip(_keys(names), names, strict=True)
        )
        absent = dict.fromkeys(name for key, name in named if key not in common)
        unknown = [name for key, name in excluded.items() if (key, 0) not in every]
        self._notes = []
        if absent:
            self._notes.append(f"Not in every file, and so not decoded: {', '.join(absent)}.")
        elif len({tuple(_keys(names)) for names in by_file.values()}) > 1:
            self._notes.append(
                "The files order their channels differently. They are matched by name."
            )
        if unknown:
            self._notes.append(
                f"{EXCLUSIONS_FILE} names channels that the EEG does not have: "
                f"{', '.join(unknown)}. Check their spelling."
            )

    def applied_to(self, trial: RecordedTrial) -> RecordedTrial:
        own, notes = _keys(trial.channels), (*trial.notes, *self._notes)
        eeg = trial.eeg
        if own != list(self._kept):
            eeg = eeg.T[[own.index(key) for key in self._kept]].T
        return replace(trial, eeg=eeg, channels=list(self._kept.values()), notes=notes)


def _keys(names: list[str]) -> list[tuple[str, int]]:
    """A name in any letter case, and how often it came before."""
    lower = [name.lower() for name in names]
    return [(name, lower[:index].count(name)) for index, name in enumerate(lower)]

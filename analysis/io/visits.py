"""All visits of one participant as one unit, for a decoder that goes from one to another."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path

from ...protocols.errors import UserError
from ..features.envelopes import FeatureCache
from .foreign.listing import ListedParticipant
from .playbacks import Playbacks
from .recorded_trial import RecordedTrial
from .trial_facts import TrialFacts, Visit, visits_in_order
from .units import ListedUnit, Unit


class AllVisits(Unit):
    def __init__(self, units: Sequence[Unit], facts: Sequence[TrialFacts]) -> None:
        """`facts` are of the whole data set."""
        self.participant = units[0].participant
        self.name = ""
        self.planned = {name: short for unit in units for name, short in unit.planned.items()}
        self.strength = units[0].strength
        self.exclusions = tuple(dict.fromkeys(x for unit in units for x in unit.exclusions))
        self.sessions = [session for unit in units for session in unit.sessions]
        own = (each for each in facts if each.participant == self.participant)
        self.visits: dict[str, Visit] = {each.trial: each.visit for each in own}
        self.visit_names = [x for x in visits_in_order(facts) if x in self.visits.values()]
        self._units = [copy(unit) for unit in units]
        listed = [trial for unit in units if isinstance(unit, ListedUnit) for trial in unit.listed]
        if listed:  # which matches their channels by name
            self._units = [ListedUnit(ListedParticipant(self.participant, listed))]
            self._units[0].exclusions = units[0].exclusions
        for unit in self._units:
            channels = (each for each in self.exclusions if each.channel)
            unit.exclusions = tuple(dict.fromkeys([*unit.exclusions, *channels]))

    def trials(self, features: FeatureCache, notes: list[str]) -> Iterator[RecordedTrial]:
        channels = None
        for trial in (trial for unit in self._units for trial in unit.trials(features, notes)):
            if sorted(trial.channels) != sorted(channels := channels or trial.channels):
                raise UserError(
                    f"No decoder goes from one visit of {self.participant} to another, since their "
                    "channels differ. Exclude those that are not in all."
                )
            if trial.channels != channels:
                eeg = trial.eeg.T[list(map(trial.channels.index, channels))].T
                trial = replace(trial, eeg=eeg, channels=channels)
            yield trial

    def playbacks(self) -> dict[str, Playbacks]:
        return {name: own for unit in self._units for name, own in unit.playbacks().items()}

    def content(self) -> tuple[object, list[Path]]:
        facts, files = zip(*(unit.content() for unit in self._units), strict=True)
        return facts, [file for own in files for file in own]


def with_several_visits(units: Sequence[Unit], facts: Sequence[TrialFacts]) -> list[AllVisits]:
    by_participant: dict[str, list[Unit]] = {}
    for unit in units:
        by_participant.setdefault(unit.participant, []).append(unit)
    every = (AllVisits(own, facts) for own in by_participant.values() if len(own) > 1)
    return [unit for unit in every if len(unit.visit_names) > 1]

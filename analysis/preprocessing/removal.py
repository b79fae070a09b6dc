"""Which Wiener filters a session gets. They see no sound and no label."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..spool import SpooledArray
from ..trials import TrialData
from . import channels, wiener


class Removal(NamedTuple):
    eegs: list[SpooledArray]
    """With all channels. The dead ones are as they were."""
    is_applied: bool
    notes: list[str]


def without_artefacts(
    trials: Sequence[TrialData],
    eegs: list[SpooledArray],
    usable: Sequence[np.ndarray],
    sfreq: float,
    alive: list[int],
    kind: str,
    cap: int,
) -> Removal:
    """`kind` is `Preprocessing.wiener`. The trials' `eegs` and `usable` are at `sfreq`.

    Blinks get a filter for each condition, as Van de Ryck et al. have it. Eyes and muscles get one
    for all conditions, as Roebben et al. have it, lest it make them differ. So do blinks where a
    lab's factors are to be tested.
    """
    eegs = list(eegs)
    if not kind:
        return Removal(eegs, False, [])
    is_for_blinks = kind == "blinks"
    lists = channels.CAPS[64 if is_for_blinks else cap]
    eyes, sides = (
        [column for column in channels.find(names, trials[0].sites).columns if column in alive]
        for names in (lists.eye, lists.muscle)
    )
    if is_for_blinks and not eyes:
        return Removal(eegs, False, [_why_no_blinks(trials[0].channels)])

    def each(chosen: list[int], columns: list[int]) -> list[SpooledArray]:
        return [eegs[index].columns(columns) for index in chosen]

    groups: dict[str, list[int]] = {}
    for index, trial in enumerate(trials):
        is_apart = is_for_blinks and trial.plan.factors is None
        groups.setdefault(trial.condition if is_apart else "", []).append(index)
    skipped = []
    for condition, chosen in groups.items():
        marks = wiener.mark_blinks(each(chosen, eyes), sfreq)
        if not is_for_blinks:
            marks = list(map(np.logical_or, marks, wiener.mark_muscles(each(chosen, sides), sfreq)))
        remover = wiener.WienerFilter(len(alive))
        for index, marked in zip(chosen, marks, strict=True):
            remover.learn(eegs[index].columns(alive), marked, usable[index])
        if remover.solve():
            for index in chosen:
                eegs[index] = _applied(remover, eegs[index], alive)
        else:
            skipped.append(condition)
    note = "Artefact removal is skipped: too few artefacts to learn from."
    if is_for_blinks:
        where = f" for {', '.join(skipped)}" if any(skipped) else ""
        note = f"Blink removal is skipped{where}: too few blinks to learn from."
    return Removal(eegs, len(skipped) < len(groups), [note] if skipped else [])


def _applied(remover: wiener.WienerFilter, eeg: SpooledArray, alive: list[int]) -> SpooledArray:
    cleaned = eeg.spool.empty(len(eeg), len(alive), eeg.dtype)
    remover.apply(eeg.columns(alive), cleaned)
    return eeg.with_columns(alive, cleaned)


def _why_no_blinks(names: list[str]) -> str:
    if all(name.isdigit() for name in names):
        return "The EEG has no channel names, so blink removal and the common average are skipped."
    return "Blink removal is skipped: no live channel is named like Fp1 or AF3."

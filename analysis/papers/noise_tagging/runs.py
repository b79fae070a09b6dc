"""A run is the two trials of one depth. Each is decided against the other's story."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ....protocols.plan import Trial
from ....protocols.sounds import Sound
from ....stimuli.tagging import sample_code
from ...evaluation.splitters import Splitter
from ...io.selection import is_excluded
from ...preprocessing.prepare import Prepared
from ...results import Result
from ...trials import TrialData


def attended_sound(trial: Trial) -> Sound:
    return next(s.sound for s in trial.sources if s.target == trial.segments[0].target)


def depth(trial: Trial) -> float:
    tag = attended_sound(trial).tag
    return tag.depth if tag else 0.0


def runs(prepared: Prepared, splitter: Splitter) -> Iterator[list[TrialData] | Result]:
    """By rising depth. One that cannot be decoded has the reason in its place."""
    (session,) = prepared.unit.sessions
    recorded = {trial.plan.number: trial for trial in prepared.trials}
    planned: dict[str, list[int]] = {}
    for plan in sorted(session.record.plan.trials, key=lambda plan: (depth(plan), plan.number)):
        planned.setdefault(plan.condition, []).append(plan.number)
    for condition, numbers in planned.items():
        trials = [recorded[number] for number in numbers if number in recorded]
        if any(is_excluded(prepared.unit.exclusions, str(number)) for number in numbers):
            yield _left_out(condition, trials, "one of its trials is excluded")
        elif len(trials) < len(numbers):
            yield _left_out(condition, trials, "its run was not recorded in full")
        elif _can_be_split(run := _against_each_other(trials), splitter):
            yield run
        else:
            yield _left_out(condition, trials, "it has too little usable EEG")


def _against_each_other(trials: list[TrialData]) -> list[TrialData]:
    """Cut to one length, with both stories as the targets of both."""
    n_samples = min(trial.n_samples for trial in trials)
    stories = [trial.features["envelope"][:n_samples, trial.cue[0]] for trial in trials]
    features = {"envelope": np.column_stack(stories)}
    if tags := [tag for trial in trials if (tag := attended_sound(trial.plan).tag)]:
        codes = [sample_code(tag.code, n_samples, trials[0].sfreq, tag.bit_rate) for tag in tags]
        features["code"] = np.column_stack(codes)
    return [
        replace(
            trial,
            usable=trial.usable[:n_samples],
            targets=[each.name for each in trials],
            cue=np.full(n_samples, story, dtype=np.int8),
            features=features,
            slots=list(range(len(trials))),
        )
        for story, trial in enumerate(trials)
    ]


def _can_be_split(run: list[TrialData], splitter: Splitter) -> bool:
    """Each story has to be in a fold to test on, and in another to learn from."""
    in_parts = [{span.trial for span in part} for part in splitter.split(run).parts]
    return bool(run[0].channels) and all(sum(t in own for own in in_parts) > 1 for t in run)


def _left_out(condition: str, trials: list[TrialData], why: str) -> Result:
    reason = f"{condition} is left out: {why}"
    undecoded = pd.DataFrame({"trial": [trial.name for trial in trials], "reason": reason})
    return Result({"undecoded": undecoded}, [f"{reason}."])

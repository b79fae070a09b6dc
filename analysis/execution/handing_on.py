"""Prepared trials as bytes, so that a later task need not read the recording again."""

from dataclasses import fields
from itertools import chain

import numpy as np

from ...protocols.plan import Trial
from ..io.units import Unit
from ..preprocessing.prepare import Prepared
from ..results import Result, packed, unpacked
from ..trials import TrialData

PLAIN = [each.name for each in fields(TrialData) if each.type in (str, float, list[str], list[int])]


def as_bytes(prepared: Prepared) -> bytes:
    facts = [
        {name: getattr(trial, name) for name in PLAIN}
        | {"plan": trial.plan.model_dump(mode="json"), "features": list(trial.features)}
        for trial in prepared.trials
    ]
    arrays = (
        array
        for trial in prepared.trials
        for array in (trial.eeg, trial.usable, trial.cue, *trial.features.values())
    )
    return packed(facts, chain([np.frombuffer(prepared.findings.as_bytes(), np.uint8)], arrays))


def from_bytes(unit: Unit, data: bytes) -> Prepared:
    facts, (findings, *listed) = unpacked(data)
    arrays = iter(listed)
    trials = [
        TrialData(
            **{name: own[name] for name in PLAIN},
            plan=Trial.model_validate(own["plan"]),
            samples=next(arrays),
            usable=next(arrays),
            cue=next(arrays),
            features={name: next(arrays) for name in own["features"]},
        )
        for own in facts
    ]
    return Prepared(unit, trials, Result.from_bytes(findings.tobytes()))

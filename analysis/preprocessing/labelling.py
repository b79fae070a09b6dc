"""Give a trial its envelopes and its labels, at the rate at which it will be decoded."""

import numpy as np

from ...protocols.plan import Trial
from ...stimuli.resampling import resample
from ..arrays import of_length
from ..io.recorded_trial import RecordedTrial, Speech
from ..io.units import Unit
from ..spool import SpooledArray
from ..trials import SHIFTED, UNUSABLE, TrialData
from .choices import Preprocessing

CUE_SFREQ = 128  # at most, so that methods at different rates agree on where a cue changes


def labelled(
    unit: Unit,
    trial: RecordedTrial,
    speech: Speech,
    samples: SpooledArray,
    usable: np.ndarray,
    way: Preprocessing,
) -> TrialData:
    """`samples` and `usable` are at the rate of the first step. The samples stay as they are."""
    first_sfreq = way.filtering.rate_for(trial)
    sfreq = way.rate_for(trial)
    index = np.arange(int((len(usable) - 1) * sfreq / first_sfreq) + 1)

    def nearest(own_sfreq: float) -> np.ndarray:
        return np.rint(index * own_sfreq / sfreq).astype(int)

    targets = with_a_rival(speech.targets)
    features = {
        name: side_by_side(speech.features[feature], feature.sfreq, sfreq, len(index))
        for name, feature in way.features_for(trial).items()
    }
    cue_sfreq = min(CUE_SFREQ, first_sfreq)
    return TrialData(
        participant=unit.participant,
        name=trial.name,
        condition=trial.plan.condition,
        sfreq=float(sfreq),
        plan=trial.plan,
        channels=trial.channels,
        montage=trial.montage,
        samples=samples,
        usable=usable[nearest(first_sfreq)],
        targets=targets,
        cue=_cue(trial.plan, targets, nearest(cue_sfreq), cue_sfreq),
        features=features,
        slots=[0, 1] if SHIFTED in targets else speech.slots,
        all_from=speech.all_from,
    )


def with_a_rival(targets: list[str]) -> list[str]:
    return targets if len(targets) > 1 else [*targets, SHIFTED]


def side_by_side(
    by_target: list[np.ndarray], sfreq: float, out_sfreq: float, n_samples: int
) -> np.ndarray:
    """(samples, targets, ...). A lone talker gets mismatched speech as its rival."""
    if len(by_target) == 1:
        by_target = [*by_target, np.roll(by_target[0], -(len(by_target[0]) // 2), axis=0)]
    resampled = (resample(values, sfreq, out_sfreq, beyond="edge") for values in by_target)
    return np.stack([of_length(values, n_samples) for values in resampled], axis=1)


def _cue(plan: Trial, targets: list[str], samples: np.ndarray, sfreq: float) -> np.ndarray:
    cue = np.full(len(samples), UNUSABLE, dtype=np.int8)
    for segment in plan.segments:
        label = targets.index(segment.target) if segment.target in targets else UNUSABLE
        cue[samples >= round(segment.onset * sfreq)] = label
    return cue

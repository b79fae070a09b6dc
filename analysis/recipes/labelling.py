"""The trials of a session or a table, each with the envelopes of what could be attended in it."""

import hashlib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...protocols.plan import Trial
from ...protocols.session import Session
from ...stimuli.resampling import resample
from ..io.foreign import trials as foreign
from ..io.foreign.trial_table import ListedParticipant, ListedTrial
from ..io.trials import RecordedTrial, recorded_trials
from ..preprocessing.envelope_cache import EnvelopeCache

SFREQ = 128
SHIFTED = "shifted"
"""The rival of a lone talker: the same speech, half a trial later."""


class LabelledTrial(NamedTuple):
    name: str
    recorded: RecordedTrial
    envelopes: dict[str, np.ndarray]
    """By target, each at `final_rate`."""
    turns: Sequence[tuple[float, str | None]]
    """From each onset on, the attended target."""
    slots: dict[str, int]
    """An order of the targets that does not hang on which is attended."""
    stimuli: set[str]
    """Names that are the same wherever the same speech plays."""


def final_rate(sfreq: float) -> float:
    """Slower EEG keeps its own rate: resampling it would add lags and no information."""
    return min(sfreq, SFREQ)


def session_trials(session: Session, cache: EnvelopeCache) -> Iterator[LabelledTrial]:
    return map(partial(label_trial, session, cache), recorded_trials(session))


def table_trials(
    person: ListedParticipant, cache: EnvelopeCache, notes: list[str]
) -> Iterator[LabelledTrial]:
    numbered = enumerate(person.trials, start=1)
    return (_of_table(trial, number, cache, notes) for number, trial in numbered)


def trial_envelopes(
    session: Session, trial: Trial, cache: EnvelopeCache, sfreq: float
) -> dict[str, np.ndarray]:
    """A conversation has one envelope: that of its talkers' sum."""
    files: dict[str, list[Path]] = {}
    for source in trial.sources:
        files.setdefault(source.target, []).append(session.sound_file(source.sound))
    return _with_a_rival({k: cache.of_stored(v, out_sfreq=sfreq) for k, v in files.items()})


def label_trial(session: Session, cache: EnvelopeCache, trial: RecordedTrial) -> LabelledTrial:
    every = sorted({s.target for each in session.record.plan.trials for s in each.sources})
    return LabelledTrial(
        name=session.trial_name(trial.plan.number),
        recorded=trial,
        envelopes=trial_envelopes(session, trial.plan, cache, final_rate(trial.sfreq)),
        turns=[(segment.onset, segment.target) for segment in trial.plan.segments],
        slots={source.target: every.index(source.target) for source in trial.plan.sources},
        stimuli={
            session.record.materials.get(f := s.sound.recording.file, f) for s in trial.plan.sources
        },
    )


def _of_table(
    listed: ListedTrial, number: int, cache: EnvelopeCache, notes: list[str]
) -> LabelledTrial:
    recorded = foreign.read_trial(listed, number, notes)
    rate = final_rate(recorded.sfreq)

    def envelope(path: Path) -> np.ndarray:
        if foreign.is_array(path):
            return resample(
                foreign.read_envelope(path), recorded.recorded_sfreq, rate, beyond="edge"
            )
        return cache.of_file(path, out_sfreq=rate)

    files = {"attended": listed.attended}
    files |= {f"ignored {n}": path for n, path in enumerate(listed.ignored, start=1)}
    whole = {target: envelope(path) for target, path in files.items()}
    length = round(recorded.plan.duration * rate)
    return LabelledTrial(
        name=listed.name,
        recorded=recorded,
        envelopes=_with_a_rival({target: values[:length] for target, values in whole.items()}),
        turns=[(0, "attended")],
        slots={target: n for n, target in enumerate(sorted(files, key=lambda k: files[k]))},
        stimuli={hashlib.sha256(values.tobytes()).hexdigest() for values in whole.values()},
    )


def _with_a_rival(envelopes: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    first, *others = envelopes.values()
    return envelopes if others else envelopes | {SHIFTED: np.roll(first, -(len(first) // 2))}

"""The trials of a session or a table, each with the envelopes of what could be attended in it."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import starmap
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...protocols.errors import UserError
from ...protocols.plan import Trial
from ...protocols.session import Session, journal
from ..io.foreign.listing import ListedParticipant, ListedTrial
from ..io.foreign.stimuli import Stimuli
from ..io.foreign.trials import listed_trials
from ..io.recorded_trial import RecordedTrial
from ..io.trials import recorded_trials
from ..preprocessing.envelope_cache import SOUNDS_AT_ONCE, EnvelopeCache
from ..threads import in_threads

SFREQ = 128
SHIFTED = "shifted"
"""The target that a single talker is compared with: the same speech, half a trial later."""
MISMATCH_NOTE = (
    "No speech was ignored, so the attended speech is compared with mismatched speech: "
    "the same stimulus half a trial later."
)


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

    @property
    def played(self) -> list[np.ndarray]:
        """The envelopes, without any mismatched speech."""
        return [envelope for target, envelope in self.envelopes.items() if target != SHIFTED]


def final_rate(sfreq: float) -> float:
    """Slower EEG keeps its own rate: resampling it would add lags and no information."""
    return min(sfreq, SFREQ)


def session_trials(session: Session, cache: EnvelopeCache) -> Iterator[LabelledTrial]:
    cache_all = lru_cache(1)(partial(_cache_envelopes, session, cache))

    def label(trial: RecordedTrial) -> LabelledTrial:
        cache_all(final_rate(trial.sfreq))
        return label_trial(session, cache, trial)

    return map(label, recorded_trials(session))


def played_trials(session: Session) -> list[Trial]:
    """By the journal, so they are known before any EEG is read."""
    ended = {e.get("trial") for e in journal.read(session.journal) if e["event"] == "trial_end"}
    return [trial for trial in session.record.plan.trials if trial.number in ended]


def table_trials(
    person: ListedParticipant, cache: EnvelopeCache, notes: list[str]
) -> Iterator[LabelledTrial]:
    return starmap(partial(_of_table, cache), listed_trials(person, cache, notes))


def trial_envelopes(
    session: Session, trial: Trial, cache: EnvelopeCache, sfreq: float
) -> dict[str, np.ndarray]:
    """A conversation has one envelope: that of its talkers' sum."""
    files = _sound_files(session, trial)
    envelopes = in_threads(
        partial(cache.of_stored, out_sfreq=sfreq), files.values(), SOUNDS_AT_ONCE
    )
    return _with_mismatched_speech(dict(zip(files, envelopes, strict=True)))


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


def _sound_files(session: Session, trial: Trial) -> dict[str, list[Path]]:
    """By target."""
    files: dict[str, list[Path]] = {}
    for source in trial.sources:
        files.setdefault(source.target, []).append(session.sound_file(source.sound))
    return files


def _cache_envelopes(session: Session, cache: EnvelopeCache, sfreq: float) -> None:
    """Of all trials that were played. A single trial's would leave threads idle."""

    def compute(files: tuple[Path, ...]) -> None:
        with suppress(UserError):  # it is raised again if the sound is needed
            cache.of_stored(files, out_sfreq=sfreq)

    played = played_trials(session)
    every = (tuple(files) for trial in played for files in _sound_files(session, trial).values())
    in_threads(compute, dict.fromkeys(every), SOUNDS_AT_ONCE)


def _of_table(
    cache: EnvelopeCache, listed: ListedTrial, recorded: RecordedTrial, stimuli: Stimuli
) -> LabelledTrial:
    rate = final_rate(recorded.sfreq)
    whole, length = stimuli.envelopes(rate, cache), round(recorded.plan.duration * rate)
    by_file = sorted(listed.targets, key=lambda target: listed.targets[target])
    return LabelledTrial(
        name=listed.name,
        recorded=recorded,
        envelopes=_with_mismatched_speech(
            {target: values[:length] for target, values in whole.items()}
        ),
        turns=listed.turns,
        slots={target: n for n, target in enumerate(by_file)},
        stimuli={hashlib.sha256(values.tobytes()).hexdigest() for values in whole.values()},
    )


def _with_mismatched_speech(envelopes: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    first, *others = envelopes.values()
    return envelopes if others else envelopes | {SHIFTED: np.roll(first, -(len(first) // 2))}

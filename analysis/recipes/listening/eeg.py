"""The preprocessing of Roebben et al. (4.2.1 and Appendix A): from a session to its conditions."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from ....protocols.errors import UserError
from ....protocols.files.sound_store import load_sound
from ....protocols.listening.settings import ListeningAnalysis
from ....protocols.plan import Sound, Trial
from ....protocols.session import Session
from ....stimuli.resampling import resample
from ....stimuli.speech import long_pauses
from ...io.arrays_on_disk import ArraysOnDisk
from ...io.recorded_trial import RecordedTrial
from ...io.trials import recorded_trials
from ...preprocessing import channels, filters, wiener
from ...preprocessing.eeg import CleanTrial, on_sound_clock
from ...preprocessing.envelope_cache import SOUNDS_AT_ONCE, EnvelopeCache
from ...results import SessionResult
from ...threads import in_threads
from .classification import ConditionData

SFREQ, WIDE_SFREQ = 128, 256
STEP = WIDE_SFREQ // SFREQ
LEFT_OUT = "question"
PURPOSES = {"eye": "eye artefacts", "muscle": "muscle artefacts", "entropy": "the entropy"}


class Preprocessed(NamedTuple):
    conditions: dict[str, ConditionData]
    """By condition."""
    cap: int
    filtered: bool
    """The Wiener filter was applied."""
    rereferenced: bool
    channels: list[str]
    """Of each condition's `eeg`."""


class StoryFeatures(NamedTuple):
    envelope: np.ndarray
    pauses: np.ndarray
    """(pauses, 2): the first and the after-last sample of each long one, at the final rate."""


def preprocess(
    result: SessionResult,
    settings: ListeningAnalysis,
    envelopes: EnvelopeCache,
    progress: Callable[[float], None],
) -> Preprocessed:
    trials: list[tuple[Trial, np.ndarray]] = []
    pieces: dict[str, list[ConditionData]] = {}
    with closing(ArraysOnDisk()) as wide:
        for trial in recorded_trials(result.session):
            cleaned = _detrended(result, trial, settings)
            wide.append(cleaned.eeg)
            trials.append((trial.plan, cleaned.usable))
            del trial, cleaned  # before the next one is read
            progress(0.5 * len(trials) / result.n_planned)
        alive = result.alive()
        names = [result.channels[column] for column in alive]
        if (cap := settings.cap) == "auto":
            cap = channels.cap_for(result.sites(result.channels), result.guesses_cap, result.notes)
        roles = _roles(cap, result.sites(names), result.notes)
        remover = wiener.WienerFilter(len(alive))
        filtered = settings.remove_artefacts and _learn(remover, wide, alive, roles, trials)
        if settings.remove_artefacts and not filtered:
            result.notes.append("Artefact removal is skipped: too few artefacts to learn from.")
        reference = channels.find(channels.REFERENCE, result.sites(names)).columns
        if not reference:
            result.notes.append("There is no live Cz, so the amplifier's own reference stays.")
        others = [column for column in range(len(alive)) if column not in reference]
        sounds = [plan.sources[0].sound for plan, _ in trials]
        read = partial(_story, result.session, settings.longest_silence, envelopes)
        for index, story in enumerate(in_threads(read, sounds, SOUNDS_AT_ONCE)):
            (plan, usable), eeg = trials[index], channels.picked(wide[index], alive)
            eeg = remover.apply(eeg) if filtered else eeg
            if reference:
                eeg -= eeg[:, reference[:1]]
            whole = _at_final_rate(result, plan, eeg, others, roles["entropy"], settings, story)
            for condition, rows in _rows(plan, usable[::STEP], story).items():
                pieces.setdefault(condition, []).append(
                    ConditionData(*(part[rows] for part in whole))
                )
    conditions = {
        condition: ConditionData(*map(np.concatenate, zip(*parts, strict=True)))
        for condition, parts in pieces.items()
    }
    return Preprocessed(conditions, cap, filtered, bool(reference), [names[n] for n in others])


def _detrended(
    result: SessionResult, trial: RecordedTrial, settings: ListeningAnalysis
) -> CleanTrial:
    if trial.sfreq < SFREQ:
        raise UserError(f"{result.label}: EEG at {trial.sfreq:g} Hz is too slow for this analysis.")

    def filtered(data: np.ndarray) -> np.ndarray:
        time = np.linspace(-1, 1, data.shape[1])
        for channel in data:  # its mean is zero already
            channel -= channel @ time / (time @ time) * time
        return filters.without_drift(data, trial.sfreq, WIDE_SFREQ, settings.band[0])

    cleaned = on_sound_clock(trial, filtered, WIDE_SFREQ)
    result.add_trial(result.session.trial_name(trial.plan.number), trial, cleaned, WIDE_SFREQ)
    return cleaned


def _roles(cap: int, names: list[str], notes: list[str]) -> dict[str, list[int]]:
    """The columns for each purpose."""
    roles = {}
    for role, wanted in channels.CAPS[cap]._asdict().items():
        roles[role], missing = channels.find(wanted, names)
        if missing:
            notes.append(
                f"Of the {cap}-channel cap's channels for {PURPOSES[role]}, these are absent or "
                f"dead: {', '.join(missing) if roles[role] else 'all'}."
            )
    return roles


def _learn(
    remover: wiener.WienerFilter,
    eegs: ArraysOnDisk,
    alive: list[int],
    roles: dict[str, list[int]],
    trials: list[tuple[Trial, np.ndarray]],
) -> bool:
    """One filter for all conditions, lest it make them differ. It sees no sound and no label."""

    def each(role: str) -> Iterator[np.ndarray]:
        return (channels.picked(eeg, [alive[column] for column in roles[role]]) for eeg in eegs)

    eyes = wiener.mark_blinks(each("eye"), WIDE_SFREQ)
    muscles = wiener.mark_muscles(each("muscle"), WIDE_SFREQ)
    for eeg, eye, muscle, (_, usable) in zip(eegs, eyes, muscles, trials, strict=True):
        remover.learn(channels.picked(eeg, alive), eye | muscle, usable)
    return remover.solve()


def _story(
    session: Session, longest: float, envelopes: EnvelopeCache, sound: Sound
) -> StoryFeatures:
    audio, sfreq = load_sound(file := session.sound_file(sound))
    pauses = long_pauses(audio, sfreq, longest, sound.recording.silence)
    envelope = envelopes.of_loaded(file, (audio, sfreq), out_sfreq=SFREQ)
    return StoryFeatures(envelope, np.rint(pauses * SFREQ / sfreq).astype(int))


def _at_final_rate(
    result: SessionResult,
    plan: Trial,
    eeg: np.ndarray,
    for_tracking: list[int],
    for_entropy: list[int],
    settings: ListeningAnalysis,
    story: StoryFeatures,
) -> ConditionData:
    narrow = filters.narrowed(channels.picked(eeg, for_tracking), WIDE_SFREQ, settings.band, STEP)
    n = len(narrow)
    envelope = np.pad(story.envelope, (0, max(0, n - len(story.envelope))))[:n]
    broad = resample(channels.picked(eeg, for_entropy), STEP, 1) if for_entropy else narrow[:, :0]
    passed = filters.chebyshev(envelope - envelope.mean(), SFREQ, settings.band)
    before = sum(t.duration for t in result.session.record.plan.trials if t.number < plan.number)
    times = before + np.arange(n, dtype=np.float32) / SFREQ
    return ConditionData(narrow, passed, broad, np.full(n, plan.number), times)


def _rows(plan: Trial, usable: np.ndarray, story: StoryFeatures) -> dict[str, np.ndarray]:
    """The samples of each condition, without long silences, drop-outs and question blocks."""
    kept = usable.copy()
    for start, stop in story.pauses:
        kept[start:stop] = False
    onsets = [round(segment.onset * SFREQ) for segment in plan.segments]
    tasks = np.repeat(
        [segment.condition for segment in plan.segments], np.diff([*onsets, len(kept)])
    )
    rows = {str(task): np.flatnonzero(kept & (tasks == task)) for task in np.unique(tasks)}
    return {task: found for task, found in rows.items() if task != LEFT_OUT and len(found)}

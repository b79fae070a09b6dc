"""A lab's words and arrays, moved from the time of their files to that of the trials."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....protocols.analysis_settings import AnalysisSettings
from ....protocols.errors import UserError
from ....protocols.files.annotations import Events
from ....stimuli.resampling import resample
from ...io.formats.arrays import read_feature
from ...io.formats.samples import Stored
from ...io.playbacks import Course, Playback
from ...preprocessing.filters import centred_band_pass
from ...preprocessing.prepare import Prepared
from ...trials import TrialData
from .choice import Annotation, annotation_reader

SLACK, SHARE = 0.5, 0.02  # seconds, and of its length, by which an array may miss its recording's
MOST_COLUMNS = 48  # for each talker


def refuse_too_many(n_columns: int) -> None:
    if n_columns > MOST_COLUMNS:
        raise UserError(
            f"The features have {n_columns} columns or more, and the limit is {MOST_COLUMNS}. "
            "Name fewer as features under [analysis]."
        )


class LabFeatures:
    def __init__(self, prepared: Prepared, settings: AnalysisSettings) -> None:
        self._trials = prepared.trials
        self._settings = settings
        self._playbacks = prepared.unit.playbacks()
        self._read = annotation_reader()
        self._eeg_sfreq = prepared.fact("eeg_sfreq")
        self._courses: dict[int, Course] = {}

    def of(self, name: str) -> Iterator[np.ndarray]:
        """(samples, targets, columns) for each trial, all on one scale."""
        found = [
            [self._sources(trial, target, name) for target in trial.played]
            for trial in self._trials
        ]
        every = [own for targets in found for sources in targets for own, _ in sources]
        if len({events is None for _, events in every}) > 1:
            raise UserError(f'"{name}" is an array for some recordings. Give it alike for all.')
        if every[0][1] is None:
            return self._arrays(found)
        values = np.concatenate([[], *(x.values for _, x in every if x and x.values is not None)])
        values = values[np.isfinite(values)]
        mean, spread = (values.mean(), values.std() or 1) if len(values) else (0, 1)
        return (
            np.stack([_impulses(own, trial, mean, spread) for own in targets], axis=1)[:, :, None]
            for trial, targets in zip(self._trials, found, strict=True)
        )

    def _sources(self, trial: TrialData, target: int, name: str) -> list[tuple[Annotation, Course]]:
        """Two channels of one conversation have their words once."""
        sources = {}
        for playback in self._playbacks[trial.name].by_target[trial.targets[target]]:
            if annotation := self._read(playback).get(name):
                course = self._course(playback)
                sources[annotation[0], course.stretches.tobytes()] = annotation, course
        return list(sources.values())

    def _course(self, playback: Playback) -> Course:
        if id(playback) not in self._courses:
            self._courses[id(playback)] = playback.course(self._eeg_sfreq)
        return self._courses[id(playback)]

    def _arrays(
        self, found: Sequence[Sequence[list[tuple[Annotation, Course]]]]
    ) -> Iterator[np.ndarray]:
        by_trial = []
        widths = {}
        for trial, targets in zip(self._trials, found, strict=True):
            placed = []
            for target, sources in enumerate(targets):
                for (file, _), course in sources:
                    placed.append((target, values := self._placed(file, course, trial)))
                    widths[values.shape[1]] = file
            if len(widths) > 1:
                files = " and ".join(f"{file} has {n}" for n, file in widths.items())
                raise UserError(f"Of one feature's columns, {files}. Save them alike.")
            summed = np.zeros((trial.n_samples, len(targets), *widths))
            for target, values in placed:
                summed[:, target] += values
            passed = centred_band_pass(summed, trial.sfreq, self._settings.encoding_band)
            by_trial.append(passed.astype(np.float32))
        talkers = [own for each in by_trial for own in each.swapaxes(0, 1) if own.any()]
        squares = np.sum([np.square(own, dtype=float).sum(axis=0) for own in talkers], axis=0)
        spread = np.sqrt(squares / max(1, sum(map(len, talkers))))
        return (each / np.where(spread > 0, spread, 1) for each in by_trial)

    def _placed(self, file: Stored, course: Course, trial: TrialData) -> np.ndarray:
        """(samples, columns), at the times at which its recording played."""
        array = read_feature(file)
        refuse_too_many(array.values.shape[1])
        if not (sfreq := array.sfreq or self._settings.feature_sfreq or course.sfreq):
            raise UserError(f"{file} does not say its rate. Give feature_sfreq under [analysis].")
        first = (array.first_sample or 0) / sfreq
        end = first + len(array.values) / sfreq
        if abs(end - course.end) > max(SLACK, SHARE * course.end):
            raise UserError(
                f"{file} lasts {end:.1f} s at {sfreq:g} Hz, and its recording {course.end:.1f} s. "
                "Save it for all of that, or correct feature_sfreq under [analysis]."
            )
        # Finer than the trial, so that interpolating between its samples smooths nothing.
        slow = resample(array.values, sfreq, min(sfreq, trial.sfreq), beyond="edge")
        fine = resample(slow, min(sfreq, trial.sfreq), 4 * trial.sfreq, beyond="edge")
        own_times = first + np.arange(len(fine)) / (4 * trial.sfreq)
        times = np.arange(trial.n_samples) / trial.sfreq
        placed = np.zeros((len(times), fine.shape[1]))
        for start, stop, onset in course.stretches:
            rows = slice(*np.searchsorted(times, [onset, onset + stop - start]))
            in_file = times[rows] - onset + start
            placed[rows] = np.transpose([np.interp(in_file, own_times, x) for x in fine.T])
        return placed


def _impulses(
    sources: Sequence[tuple[Annotation, Course]], trial: TrialData, mean: float, spread: float
) -> np.ndarray:
    """(samples,). Each event is shared between the two samples around it."""
    impulses = np.zeros(trial.n_samples + 1)
    for (file, events), course in sources:
        assert events is not None
        _refuse_other_times(file, events, course)
        sizes = np.ones(len(events.times))
        if events.values is not None:
            sizes = np.nan_to_num((events.values - mean) / spread)
        for start, stop, onset in course.stretches:
            at = (events.times - start + onset) * trial.sfreq
            is_played = (events.times >= start) & (events.times < stop)
            is_played &= (at >= 0) & (at < trial.n_samples)
            later, before = np.modf(at[is_played])
            np.add.at(impulses, before.astype(int), (1 - later) * sizes[is_played])
            np.add.at(impulses, before.astype(int) + 1, later * sizes[is_played])
    return impulses[:-1]


def _refuse_other_times(file: Stored, events: Events, course: Course) -> None:
    if (last := events.times.max(initial=0)) > course.end + SLACK:
        raise UserError(
            f"{file} has an onset at {last:g} s, and its recording ends at {course.end:.1f} s. "
            "Give the times in seconds of that recording."
        )

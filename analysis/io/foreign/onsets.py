"""When each trial's sound started in its file: by the table, a marker, or the sound itself."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....stimuli.resampling import resample
from ...features.envelopes import FeatureCache, SoundFeature
from . import audio_alignment
from .audio_alignment import RATE, Alignment, level_and_activity
from .eeg_file import FIRST_SAMPLE, TIME_ZERO, EegFile
from .listing import ListedTrial, Stimulus
from .stimuli import Stimuli, added, delayed, track_of

SLACK = 0.5  # seconds by which lengths may differ without a word
FURTHEST = 10.0  # seconds between a trial's given onset and its sound


class Placement(NamedTuple):
    onset: float
    """In real time, from the file's first sample."""
    seconds: float
    """How long the trial is meant to last."""
    timed_by: str = ""
    alignment: Alignment | None = None
    """Where the audio channel has it, which overrules the onset."""


def place_trials(
    file: EegFile, trials: Sequence[ListedTrial], cache: FeatureCache, notes: list[str]
) -> list[Placement]:
    """For all trials that share this file."""
    trials = [_by_its_own_time_zero(file, trial) for trial in trials]
    lengths = [_wanted_seconds(trial, file) for trial in trials]
    given = _in_real_time(file, trials, lengths, notes)
    channels: dict[str, tuple[list[np.ndarray], float]] = {}
    placements = []
    for trial, onset, seconds in zip(trials, given, lengths, strict=True):
        placement = Placement(onset, seconds)
        if trial.marker:
            timed_by = "" if trial.marker == TIME_ZERO else "markers"
            placement = Placement(file.marker_time(trial) + (trial.onset or 0), seconds, timed_by)
        if name := trial.audio_channel:
            if name not in channels:
                blocks, sfreq = file.audio_channel(trial)
                channels[name] = level_and_activity(blocks), sfreq
            alignment = _by_the_sound(file, trial, placement, *channels[name], cache)
            placement = placement._replace(timed_by="audio", alignment=alignment)
        placements.append(placement)
    notes += _overlap_note(file, trials, placements)
    return placements


def _by_its_own_time_zero(file: EegFile, trial: ListedTrial) -> ListedTrial:
    """In a file of epochs, a row with no marker starts at the time zero of its epoch."""
    tmin, n_epochs = file.recording.tmin, len(file.recording.epoch_starts)
    if trial.marker or (trial.audio_channel and trial.onset is None):
        return trial
    if tmin is None:
        if trial.occurrence:
            problem = "there is no marker to count, nor any epoch. Name one, or empty the cell."
            raise trial.row.problem("occurrence", problem)
        return trial
    if n_epochs > 1 and trial.onset is not None and not trial.occurrence:
        return trial  # it counts through all of them
    is_the_baseline = abs((trial.onset or 0) + tmin) * file.eeg.recorded_sfreq < 1
    if not trial.onset or is_the_baseline:
        return replace(trial, marker=TIME_ZERO, onset=None)
    if tmin:
        raise trial.row.problem(
            "onset",
            f"the time axis of {file.name} starts at {tmin:g} s. Say from where the onset counts: "
            f'write "{TIME_ZERO}" or "{FIRST_SAMPLE}" in the column "marker".',
        )
    return replace(trial, marker=TIME_ZERO)


def _overlap_note(
    file: EegFile, trials: Sequence[ListedTrial], placements: Sequence[Placement]
) -> list[str]:
    """For the first two that share EEG. A header with too high a rate shows in this way."""
    spans = sorted(
        (each.alignment.onset if each.alignment else each.onset, each.seconds, trial.name)
        for trial, each in zip(trials, placements, strict=True)
    )
    cuts = file.recording.clock.cuts()
    for (start, seconds, name), (later, _, following) in pairwise(spans):
        if start + seconds > later + SLACK and not any(start < at <= later for at in cuts):
            return [
                f"Trial {name} lasts {seconds:.1f} s, but trial {following} starts "
                f"{later - start:.1f} s after it. If they are not meant to share EEG, "
                f"check the onsets and the durations, and that the rate of {file.name} is really "
                f"{file.eeg.recorded_sfreq:g} Hz."
            ]
    return []


def _wanted_seconds(trial: ListedTrial, file: EegFile) -> float:
    if trial.duration:
        return trial.duration
    lengths = Stimuli(trial, file.eeg.recorded_sfreq).lengths()
    return max(lengths[target][1] for _, target in trial.turns if target)


def _in_real_time(
    file: EegFile, trials: Sequence[ListedTrial], lengths: Sequence[float], notes: list[str]
) -> list[float]:
    """Onsets count time as the file's format does, unless only the other way is possible."""
    recording = file.recording
    real = np.array([trial.onset or 0 for trial in trials], dtype=float)
    readings = {True: real, False: recording.clock.real(real)}
    by_onset = [index for index, trial in enumerate(trials) if not trial.marker]

    def is_possible(counts_pauses: bool) -> bool:
        """No trial overlaps the next one, or the file's end."""
        spans = sorted({(readings[counts_pauses][index], lengths[index]) for index in by_onset})
        spans.append((recording.seconds, 0))
        return all(
            start + length <= later + SLACK for (start, length), (later, _) in pairwise(spans)
        )

    usual = recording.counts_pauses
    counts_pauses = not usual if is_possible(not usual) and not is_possible(usual) else usual
    if not np.allclose(readings[True][by_onset], readings[False][by_onset]):
        how = (
            "real time, pauses included" if counts_pauses else "stored samples, without its pauses"
        )
        why = "as is usual in its format" if counts_pauses == usual else "since only so do they fit"
        notes.append(f"The onsets in {file.name} are taken to count {how}, {why}.")
    return readings[counts_pauses].tolist()


def _by_the_sound(
    file: EegFile,
    trial: ListedTrial,
    given: Placement,
    channel: list[np.ndarray],
    sfreq: float,
    cache: FeatureCache,
) -> Alignment:
    where = f"{trial.audio_channel} of {file.name}"
    speech = Stimuli(trial, file.eeg.recorded_sfreq).speech(cache, (SoundFeature(sfreq=RATE),))
    references = []
    for kind in (*speech.features.values(), _activities(trial, sfreq)):
        references += [added(kind), *kind] if len(kind) > 1 else kind
    n = round(given.seconds * RATE)
    if (match := audio_alignment.find(channel, [x[:n] for x in references])) is None:
        raise trial.row.problem(
            "audio_channel",
            f"this trial's sound is nowhere in {where}. Check the channel, the stimuli, and that "
            f"the file's rate is really {file.eeg.recorded_sfreq:g} Hz.",
        )
    times = ", ".join(f"{onset:.1f}" for onset in match.onsets[:20])
    if trial.has_onset:
        onset = match.onsets[np.abs(match.onsets - given.onset).argmin()]
        if abs(onset - given.onset) > FURTHEST:
            raise trial.problem(
                f"the trial is to start at {given.onset:.1f} s, and {where} has its sound at "
                f"{times} s. Correct the onset or the marker."
            )
    elif (trial.occurrence or len(match.onsets)) > (len(match.onsets) if trial.occurrence else 1):
        raise trial.problem(
            f"{where} has its sound at {times} s. Give the onset or the occurrence."
        )
    else:
        onset = match.onsets[(trial.occurrence or 1) - 1]
    return audio_alignment.follow(match, float(onset), given.seconds)


def _activities(trial: ListedTrial, sfreq: float) -> list[np.ndarray]:
    """Of each target's sounds, as a channel at that rate would record them."""

    def activity(stimulus: Stimulus) -> np.ndarray:
        audio, own_sfreq = track_of(stimulus).read()
        x = resample(audio, own_sfreq, rate := min(sfreq, own_sfreq))
        values = level_and_activity([(np.arange(len(x)) / rate, x)])[1]
        return delayed(values, RATE, stimulus.start or 0, stimulus.end)

    targets = (talkers for talkers in trial.targets.values() if not talkers[0].file.is_array)
    return [added(list(map(activity, talkers))) for talkers in targets]

"""Cut a listed participant's trials from their files, each with its EEG on the sound's clock."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ....protocols.amplifier.montages import UNKNOWN
from ....protocols.errors import UserError
from ....protocols.plan import Segment, Trial
from ....protocols.study.exclusions import Exclusion
from ...features.envelopes import FeatureCache, SoundFeature
from ..formats.arrays import keep_only
from ..formats.edf import Annotation
from ..formats.gaps import find_gaps
from ..formats.timestamps import dejitter
from ..recorded_trial import MARGIN, MARKED_BAD, RecordedTrial, Speech, SpoiltStretch, mend_gaps
from ..selection import ChannelChoice, FileChannels, excluded_stretches, is_excluded
from .eeg_file import EegFile
from .listing import ListedEeg, ListedTrial
from .onsets import SLACK, Placement, place_trials
from .stimuli import Stimuli
from .stimulus_checks import Played, refuse_parts_with_no_start, with_channels

SHORTEST = 2.0
MOST_PAUSES = 5  # in a note
MOST_MARKED = 0.1  # of a trial; a channel that alone is bad for longer is left out instead


class _Survey(NamedTuple):
    placements: dict[str, Placement]
    """By trial."""
    channels: ChannelChoice
    last: dict[ListedEeg, EegFile]
    """The file that is still open."""


class _TooLittleEegError(UserError):
    """A recording that was cut short has this for its last trials."""


def listed_trials(
    every: Sequence[ListedTrial],
    exclusions: Sequence[Exclusion],
    cache: FeatureCache,
    notes: list[str],
) -> Iterator[RecordedTrial]:
    """Those that are not excluded, all with the same channels."""
    trials = [each for each in every if not is_excluded(exclusions, each.name)]
    if not trials:
        return
    keep_only({x.file.path for each in trials for x in (each.eeg, *each.stimuli)})
    trials = with_channels(trials, cache, notes)
    audio_channels = [each.audio_channel for each in every if each.audio_channel]
    placements, channels, opened = _survey(trials, exclusions, audio_channels, cache, notes)
    missing: list[str] = []

    def read(number: int, listed: ListedTrial) -> RecordedTrial | None:
        if listed.eeg not in opened:  # the trials of one long recording follow each other
            opened.clear()
            opened[listed.eeg] = EegFile(listed, audio_channels)
        try:
            trial = _cut(opened[listed.eeg], listed, number, placements[listed.name], cache, notes)
        except _TooLittleEegError as error:
            missing.extend(error.problems)
            if 2 * len(missing) >= len(trials):  # then it is the table or the header that is wrong
                raise UserError(missing[0]) from None
            notes.append(f"{error} That trial is left out.")
            return None
        trial.spoilt.extend(excluded_stretches(exclusions, listed.name))
        return channels.applied_to(trial)

    yield from filter(None, map(read, count(1), trials))


def _survey(
    trials: list[ListedTrial],
    exclusions: Sequence[Exclusion],
    audio_channels: list[str],
    cache: FeatureCache,
    notes: list[str],
) -> _Survey:
    """Look at each file before any is decoded, since they have to agree on the channels."""
    by_file: dict[ListedEeg, list[ListedTrial]] = {}
    for trial in trials:
        by_file.setdefault(trial.eeg, []).append(trial)
    placements, names, others, last, played = {}, {}, {}, {}, []
    for source, own in by_file.items():
        file = EegFile(own[0], audio_channels)
        notes += _pause_notes(file)
        placed = place_trials(file, own, cache, notes)
        placements |= {trial.name: each for trial, each in zip(own, placed, strict=True)}
        played += _played(file, own, placed)
        names[str(source.file)] = FileChannels.of(file.eeg)
        last = {source: file}
        others |= dict.fromkeys(file.other_channels)
    refuse_parts_with_no_start(played)
    if others:
        notes.append(f"These channels are not EEG or are marked bad: {', '.join(others)}.")
    return _Survey(placements, ChannelChoice(names, exclusions), last)


def _played(file: EegFile, trials: list[ListedTrial], placed: list[Placement]) -> Iterator[Played]:
    """Each lasts until the next one starts at the latest, or its EEG ends."""
    ends = np.sort([*(each.onset for each in placed), *file.recording.epoch_starts])
    ends = np.append(ends, file.recording.seconds)
    for trial, (onset, seconds, *_) in zip(trials, placed, strict=True):
        end = ends[min(np.searchsorted(ends, onset + SHORTEST), len(ends) - 1)]
        whole = Stimuli(trial, file.eeg.recorded_sfreq).lengths()
        yield Played(trial, onset, min(seconds, float(end) - onset), whole)


def _pause_notes(file: EegFile) -> list[str]:
    pauses = [
        f"at {start:.1f} s for {'an unknown time' if seconds is None else f'{seconds:.3g} s'}"
        for start, seconds in file.recording.clock.spans()
    ]
    more = f", and {len(pauses) - MOST_PAUSES} more times" if len(pauses) > MOST_PAUSES else ""
    listed = ", ".join(pauses[:MOST_PAUSES]) + more
    return (
        [f"{file.name} was paused or cut {listed}."]
        if pauses and file.recording.tmin is None
        else []
    )


def _cut(
    file: EegFile,
    listed: ListedTrial,
    number: int,
    placement: Placement,
    cache: FeatureCache,
    notes: list[str],
) -> RecordedTrial:
    """As long as the table says, or else as long as the EEG and all stimuli last."""
    alignment, wanted, rate = placement.alignment, placement.seconds, file.eeg.sfreq
    onset = alignment.onset if alignment else placement.onset
    anchors = ((0, 0), (alignment.stretch * wanted, wanted)) if alignment else listed.anchors
    recorded, played = np.array(anchors or [(0, 0), (wanted, wanted)]).T

    def on_sound_clock(times: np.ndarray) -> np.ndarray:
        return times - onset - np.interp(times - onset, recorded, recorded - played)

    first, last = _unbroken_span(file, onset + max(0, file.recording.tmin or 0))
    stamps, eeg = file.read(max(first, onset - MARGIN), min(last, onset + recorded[-1] + MARGIN))
    available = float(on_sound_clock(stamps[-1:] + 1 / rate).clip(0).sum())
    stimuli = Stimuli(listed, file.eeg.recorded_sfreq)
    duration = _duration(file, listed, wanted, available, stimuli)
    if duration < wanted - SLACK:
        why = "a pause of unknown length begins" if last < onset + wanted else "its files end"
        notes.append(f"Trial {listed.name} is cut to {duration:.1f} s, where {why}.")
    if file.recording.has_stamps:
        gaps = find_gaps(stamps, rate)
        stamps = dejitter(stamps, rate, gaps)
    else:
        gaps = (np.flatnonzero(np.diff(stamps) > 1.25 / rate) + 1).tolist()
    times = on_sound_clock(stamps)
    mended = mend_gaps(eeg, times, gaps, rate, duration)
    holes = [(-math.inf, times[0] - 1 / rate), *mended.holes]
    holes = [(float(a), float(b)) for a, b in holes if b > 0 and a < duration]
    if any(a >= 0 and b - a > 2 / rate + SLACK and b < duration for a, b in holes):
        notes.append(
            f"The EEG pauses within trial {listed.name}. The sound is taken to have played on, and "
            "what follows the pause is realigned."
        )
    if alignment and alignment.slipped:
        holes += alignment.slipped
        notes.append(f"In trial {listed.name}, the audio channel misses or displaces some sound.")
    marked = [each._replace(onset=each.onset + onset) for each in listed.bad_spans]
    marked += file.recording.bad_spans
    spans = on_sound_clock(np.reshape([(x.onset, x.onset + x.duration) for x in marked], (-1, 2)))
    spoilt, bad_channels = _marked_bad(file, marked, spans.clip(0, duration), duration)

    def speech(wanted: tuple[SoundFeature, ...]) -> Speech:
        whole = stimuli.speech(cache, wanted)
        for feature, by_target in whole.features.items():
            by_target[:] = [values[: round(duration * feature.sfreq)] for values in by_target]
        return whole

    return RecordedTrial(
        plan=Trial(
            number=number,
            condition=listed.condition,
            factors=listed.factors,
            duration=duration,
            sources=(),
            screens=(),
            segments=[
                Segment(onset=start, condition=listed.condition, target=target)
                for start, target in listed.turns
            ],
        ),
        name=listed.name,
        speech=speech,
        eeg=eeg,
        channels=file.eeg.channels,
        sfreq=rate,
        sound_times=times,
        holes=holes,
        underruns=0,
        recorded_sfreq=file.eeg.recorded_sfreq,
        timed_by=placement.timed_by,
        offset=onset - placement.onset if alignment and listed.has_onset else np.nan,
        residual=alignment.residual if alignment else np.nan,
        notes=tuple(file.eeg.notes),
        montage=listed.eeg.montage or UNKNOWN,
        spoilt=spoilt,
        marked_bad=bad_channels,
        short_gaps=mended.short,
    )


def _marked_bad(
    file: EegFile, marked: list[Annotation], spans: np.ndarray, duration: float
) -> tuple[list[SpoiltStretch], set[str]]:
    """The stretches of a trial that are left out, and the channels. `spans` lie within it."""
    by_channel: dict[str | None, list[SpoiltStretch]] = {}
    for annotation, (start, end) in zip(marked, spans.tolist(), strict=True):
        channels = file.eeg.decoded_as(annotation.channels) if annotation.channels else [None]
        for channel in channels if end > start else ():
            by_channel.setdefault(channel, []).append(SpoiltStretch(start, end, MARKED_BAD))
    useless = {
        channel
        for channel, own in by_channel.items()
        if channel and sum(end - start for start, end, _ in own) > MOST_MARKED * duration
    }
    if len(useless) > len(file.eeg.channels) / 2:  # then it is the stretch that is bad
        useless.clear()
    return [
        x for channel, own in by_channel.items() if channel not in useless for x in own
    ], useless


def _unbroken_span(file: EegFile, onset: float) -> tuple[float, float]:
    """Around the onset. Beyond a pause of unknown length, no sample can be placed."""
    period = 1 / file.eeg.recorded_sfreq
    cuts = [start + period / 4 for start in file.recording.clock.cuts()]
    first = max((at for at in cuts if at < onset + 2 * period), default=-math.inf)
    return first, min((at for at in cuts if at > first), default=math.inf)


def _duration(
    file: EegFile, listed: ListedTrial, wanted: float, available: float, stimuli: Stimuli
) -> float:
    shortest, seconds = min(stimuli.lengths().values(), key=lambda each: each[1])
    needed = f"the trial needs {max(wanted, SHORTEST):g} s, and"
    if min(seconds, wanted) < SHORTEST or (listed.duration and seconds < wanted - SLACK):
        raise listed.problem(
            f"{needed} {shortest.file} has {seconds:.1f} s for it. Correct duration or sfreq."
        )
    if available < SHORTEST:
        raise _TooLittleEegError(
            *listed.problem(
                f"{needed} {listed.eeg.file} has {available:.1f} s for it, at "
                f"{file.eeg.recorded_sfreq:g} Hz. Is the onset or that rate wrong, or the file cut?"
            ).problems
        )
    return min(wanted, seconds, available)

"""Which parts of which files a trial played, so that what is known of a file finds its time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...protocols.errors import UserError
from ...protocols.files.annotations import annotations_beside
from ...protocols.files.cache import sha256_of
from ...protocols.files.names import Excerpt
from ...protocols.files.sound import sound_seconds
from ...protocols.files.turn_files import read_turns
from ...protocols.materials import Materials
from ...protocols.plan import Trial
from ...protocols.session import Session
from ...protocols.sounds import EARS, Recording, Sound
from .foreign.listing import ListedTrial, Stimulus
from .formats.arrays import read_envelope
from .formats.samples import Stored


class Course(NamedTuple):
    stretches: np.ndarray
    """(stretches, 3): the start and the end of each in the file, and its onset in the trial."""
    end: float
    """Of the whole file, in seconds."""
    sfreq: float | None = None
    """Of a stimulus that is an array. Its features have it too, unless they say otherwise."""


class Playback(NamedTuple):
    file: Stored
    annotations: Mapping[str, Stored]
    """By the name of what they hold."""
    course: Callable[[float], Course]
    """From the EEG's rate. Finding the shortened pauses takes decoding the file."""


class Playbacks(NamedTuple):
    """Of one trial."""

    by_target: dict[str, list[Playback]]
    attended: set[str | None]
    """The targets that are attended at some time."""


def session_playbacks(session: Session, materials: Materials | None, plan: Trial) -> Playbacks:
    """Without its study, a session has no annotations."""
    attended = {segment.target for segment in plan.segments}
    if materials is None:
        unknown = Playback(Stored(session.folder), {}, lambda _: Course(np.zeros((0, 3)), 0))
        return Playbacks({target: [unknown] for target in plan.talkers}, attended)
    sounds = {
        target: [
            (each.sound, recording, Excerpt.parse(recording.file).path(materials.folder))
            for each in sources
            if isinstance(recording := each.sound.recording, Recording)
        ]
        for target, sources in plan.talkers.items()
    }
    channels = {to: [(path, x.channel) for _, x, path in own] for to, own in sounds.items()}
    by_target = {
        target: [
            Playback(
                Stored(path),
                _beside(path, recording.channel, target, channels),
                partial(_in_a_session, session, materials, sound, recording),
            )
            for sound, recording, path in own
        ]
        for target, own in sounds.items()
    }
    return Playbacks(by_target, attended)


def listed_playbacks(trial: ListedTrial, not_annotations: set[Path]) -> Playbacks:
    """What the table names comes before what lies beside a file."""
    channels = {to: [(x.file.path, x.channel) for x in own] for to, own in trial.targets.items()}

    def playback(target: str, stimulus: Stimulus) -> Playback:
        path = stimulus.file.path
        has_one_stimulus = not stimulus.file.variable
        beside = _beside(path, stimulus.channel, target, channels) if has_one_stimulus else {}
        beside = {name: file for name, file in beside.items() if file.path not in not_annotations}
        course = partial(_as_listed, stimulus, trial.envelope_sfreq)
        return Playback(stimulus.file, beside | dict(stimulus.annotations), course)

    by_target = {to: [playback(to, each) for each in own] for to, own in trial.targets.items()}
    return Playbacks(by_target, {target for _, target in trial.turns})


def annotation_files(by_trial: Mapping[str, Playbacks]) -> list[Path]:
    every = (
        each for trial in by_trial.values() for own in trial.by_target.values() for each in own
    )
    return sorted({file.path for each in every for file in each.annotations.values()})


def _beside(
    path: Path, channel: object, target: str, channels: Mapping[str, Sequence[tuple[Path, object]]]
) -> dict[str, Stored]:
    """Of a file with a target in each channel, only that channel's own files count."""
    others = {pair for to, own in channels.items() if to != target for pair in own}
    is_shared = any(file == path and other != channel for file, other in others)
    found = {} if is_shared else annotations_beside(path)
    if isinstance(channel, int) and channel < len(EARS):
        found = annotations_beside(path, EARS[channel]) or found
    return {name: Stored(file) for name, file in found.items()}


def _in_a_session(
    session: Session, materials: Materials, sound: Sound, recording: Recording, _: float
) -> Course:
    path = materials.path(recording.file)
    played = session.record.materials.get(Excerpt.parse(recording.file).file)
    hash_of = materials.cache.file_hash if materials.cache else sha256_of
    if not path.is_file() or played not in (None, hash_of(path)):
        raise UserError(
            f"{path} is not the file that was played in {session.folder}, so the times of its "
            "words are not known. Put that file back, or name only acoustic features."
        )
    stretches = materials.stretches(sound)
    if recording.turns:
        turns = read_turns(materials.path(recording.turns), path.stem)
        own = [(turn.start, turn.end) for turn in turns if turn.talker == (recording.talker or 0)]
        stretches = np.reshape(list(_within(stretches, own)), (-1, 3))
    return Course(stretches, sound_seconds(path))


def _within(stretches: np.ndarray, turns: list[tuple[float, float]]) -> Iterator[list[float]]:
    for start, end, onset in stretches.tolist():
        for first, last in turns:
            if (first := max(first, start)) < (last := min(last, end)):
                yield [first, last, onset + first - start]


def _as_listed(stimulus: Stimulus, envelope_sfreq: float | None, eeg_sfreq: float) -> Course:
    sfreq = None
    if stimulus.file.is_array:
        array = read_envelope(stimulus.file)
        sfreq = array.sfreq or envelope_sfreq or eeg_sfreq
        end = ((array.first_sample or 0) + len(array.values)) / sfreq
    else:
        end = sound_seconds(stimulus.file.path)
    onset = stimulus.start or 0
    last = end if stimulus.end is None else min(end, stimulus.end - onset)
    return Course(np.array([[0, last, onset]]), end, sfreq)

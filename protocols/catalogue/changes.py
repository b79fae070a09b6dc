"""Give a recording its place in study.toml, trim it, cut it, or split it by its turns.

No sound is rewritten: study.toml names the part of the file that is played.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...stimuli.diarisation import CepstrumMeter, propose_turns
from ...stimuli.turns import STEP, Turn
from ..errors import Progress, UserError, no_progress
from ..files.disk import write_whole
from ..files.overview import overview
from ..files.sound import mono, open_sound
from ..files.turn_files import as_labels
from ..files.video import has_picture
from ..materials import SHORTEST
from ..roles import SOUNDS, Role
from ..study import STUDY_FILE, Study, load_study
from ..study.editing import Keys, save_settings
from .entries import (
    MATERIALS,
    Entry,
    is_filled,
    new_name,
    placeholders,
    roles_of,
    short_name,
    used_entries,
)
from .inspection import SILENCE, has_two_talkers_apart, joint_powers, whole_seconds

TURNS_ENDING = "-turns.txt"
LEEWAY = 0.1  # of a trial's length: how much later its cut may come, for a longer pause


def save(study: Study, changes: dict[Keys, Any]) -> Study:
    """Returns the study as it is afterwards."""
    save_settings(study.folder / STUDY_FILE, changes, study.protocol.settings)
    return load_study(study.folder)


def open_role(study: Study, kinds: Sequence[str] = ("speech", "conversation")) -> Role | None:
    """The first that lacks a recording, or else one that takes any number of them."""
    roles, entries = [r for r in roles_of(study) if r.kind in kinds], used_entries(study)
    lacking = [role for role in roles if sum(e.role == role for e in entries) < role.needed]
    return next(iter(lacking or [role for role in roles[::-1] if role.many]), None)


def use_as(study: Study, entry: Entry, role: Role | None) -> Entry:
    """Move it there, or with None out of the design. Its files stay among the materials."""
    changes = _vacated(entry)
    if role is None:
        save(study, changes)
        return Entry(entry.excerpt.file.removeprefix(f"{MATERIALS}/"), (entry.excerpt.file,))
    if entry.files[1:] and role.kind != "conversation":
        raise UserError(f'"{entry.name}" has two talkers\' files, so it is no {role.name}.')
    if not role.many:
        placed = Entry(short_name(role.name), entry.files, role)
        for other in (e for e in used_entries(study) if e.role == role):
            if entry.role and not entry.role.many:  # the two change places
                changes[entry.keys] = other.files[0]
    elif entry.role and entry.role.many:
        placed = entry._replace(role=role)
    else:
        taken = [other.name for other in used_entries(study)]
        name = new_name(entry.name if entry.own_tracks else Path(entry.excerpt.file).stem, taken)
        own_picture = entry.files[0] if has_picture(entry.excerpt.path(study.folder)) else ""
        placed = entry._replace(name=name, role=role, video=entry.video or own_picture)
    if role.kind == "conversation" and not (placed.own_tracks or placed.turns):
        placed = placed._replace(own_tracks=has_two_talkers_apart(study, placed))
    examples = {each.keys: None for each in placeholders(study) if role.many and each.role == role}
    save(study, examples | changes | _settings_of(placed))
    return placed


def trim(study: Study, entry: Entry, start: float, end: float) -> Entry:
    """Play only that part. The times are those of the whole recording."""
    whole = whole_seconds(study, _in_use(entry))
    if not 0 <= start <= min(end, whole) - SHORTEST:
        raise UserError(
            f'"{entry.name}" lasts {whole:.1f} s, and cannot be trimmed to the part from '
            f"{start:g} to {min(end, whole):g} s. Keep at least a second of it."
        )
    trimmed = entry.between(start, end if end < whole - STEP else math.inf)
    save(study, _settings_of(trimmed))
    return trimmed


def cut(study: Study, entry: Entry, seconds: float) -> tuple[list[Entry], int]:
    """Into parts that last at least that long, and end in a pause.

    Returns those that have found a place in the design, and the number of those that have not.
    """
    role = _in_use(entry).role
    assert role is not None
    if not seconds >= SHORTEST:
        raise UserError(f"A trial cannot last {seconds:g} s. Give its length in seconds.")
    cuts = _cuts(study, entry, seconds)
    parts = [entry.between(*span) for span in pairwise(cuts)]
    if not parts:
        raise UserError(f'"{entry.name}" is shorter than {seconds:g} s. Choose shorter trials.')
    placed, taken = parts[:1], [other.name for other in used_entries(study)]
    if role.many:
        for part in parts[1:]:
            taken.append(new_name(entry.name, taken))
            placed.append(part._replace(name=taken[-1]))
    else:
        places = (r for r in roles_of(study) if r.kind == role.kind and r.needed and not r.many)
        for place, part in zip(
            (r for r in places if not is_filled(study, r)), parts[1:], strict=False
        ):
            placed.append(Entry(short_name(place.name), part.files, place))
    save(study, {keys: value for each in placed for keys, value in _settings_of(each).items()})
    return placed, len(parts) - len(placed)


def split_by_turns(study: Study, entry: Entry, turns: Sequence[Turn]) -> Entry:
    """Onto two loudspeakers. Without turns, it plays from one again."""
    if not (entry.role and entry.role.kind == "conversation" and len(entry.files) == 1):
        raise UserError(f'"{entry.name}" is no conversation in one file, so it has no turns.')
    name = ""
    if turns:
        if {turn.talker for turn in turns} != {0, 1}:
            raise UserError(f'"{entry.name}" needs a turn of each talker. Mark one.')
        name = entry.turns
        if not (name.endswith(TURNS_ENDING) and Path(name).parent == Path(MATERIALS)):
            stem = short_name(Path(entry.excerpt.file).stem)
            taken = [p.name.lower() for p in (study.folder / MATERIALS).glob(f"*{TURNS_ENDING}")]
            stem = new_name(stem, [each.removesuffix(TURNS_ENDING) for each in taken])
            name = f"{MATERIALS}/{stem}{TURNS_ENDING}"
        write_whole(study.materials.path(name), as_labels(turns))
    split = entry._replace(own_tracks=False, turns=name)
    save(study, _settings_of(split))
    return split


def proposed_turns(
    study: Study, path: Path, marks: Sequence[Turn], progress: Progress = no_progress
) -> list[Turn]:
    """For all of the recording, from the marks."""
    known = overview(path, study.materials.cache, progress)
    with open_sound(path) as stream, threadpool_limits(1):  # on such small arrays, more only spin
        meter, done = CepstrumMeter(stream.sfreq), 0.0
        for block in stream.blocks:
            meter.add(mono(block))
            done += len(block) / stream.sfreq
            progress(f"Telling the talkers of {path.name} apart", done, known.facts.seconds)
    cepstra, speaking = meter.cepstra(), known.powers.speaking(SILENCE)
    frames = (np.arange(len(cepstra)) * STEP / known.frame).astype(int)
    try:
        return propose_turns(cepstra, speaking[frames.clip(max=len(speaking) - 1)], marks)
    except ValueError as error:
        raise UserError(f"{path}: {error}.") from None


def _in_use(entry: Entry) -> Entry:
    if entry.role is None:
        raise UserError(f'"{entry.name}" is not used yet. Choose its use first.')
    return entry


def _vacated(entry: Entry) -> dict[Keys, Any]:
    if entry.role is None:
        return {}
    if entry.role.many:
        return {entry.keys: None}
    is_optional = entry.role.kind == "speech" and not entry.role.needed
    return {entry.keys: "" if is_optional else f"{MATERIALS}/no-{entry.name}.wav"}


def _settings_of(entry: Entry) -> dict[Keys, Any]:
    assert entry.role is not None and entry.role.kind in SOUNDS
    if not entry.role.many:
        return {entry.keys: entry.files[0]}
    is_conversation = entry.role.kind == "conversation"
    apart = is_conversation and entry.own_tracks
    table = {
        "talkers": list(entry.files) if apart else None,
        "file": None if apart else entry.files[0],
        "turns": entry.turns if is_conversation else None,
        "video": entry.video,
        "title": entry.title,
    }
    return {(*entry.keys, key): value or None for key, value in table.items()}


def _cuts(study: Study, entry: Entry, seconds: float) -> list[float]:
    """The times between which the parts lie. What is left at the end is too short for one."""
    powers, frame = joint_powers(study, entry)
    pauses = powers.pauses(SILENCE) * frame
    middles, lengths = pauses.mean(axis=1), np.diff(pauses)[:, 0]
    end = min(entry.excerpt.end, whole_seconds(study, entry))
    cuts = [entry.excerpt.start]
    while (earliest := cuts[-1] + seconds) <= end:
        latest = min(end, earliest + max(3, LEEWAY * seconds))
        if len(near := np.flatnonzero((earliest <= middles) & (middles <= latest))):
            cuts.append(float(middles[near[lengths[near].argmax()]]))
        else:  # the softest moment has to do
            stretch = powers.whole[math.ceil(earliest / frame) : int(latest / frame)]
            cuts.append(earliest + frame * (int(stretch.argmin()) + 1) if len(stretch) else end)
    return cuts

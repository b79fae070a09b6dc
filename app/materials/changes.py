"""Give a recording its place in study.toml, trim it, cut it, or split it by its turns.

No sound is rewritten: study.toml names the part of the file that is played.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ...protocols.errors import Progress, UserError, no_progress
from ...protocols.files.overview import overview
from ...protocols.files.sound import mono, open_sound
from ...protocols.materials import SHORTEST
from ...protocols.roles import Role
from ...protocols.study import Study
from ...protocols.study.filled_roles import is_filled, roles_of
from ...stimuli.diarisation import CepstrumMeter, propose_turns
from ...stimuli.turns import STEP, Turn
from .draft import editing
from .entries import Entry, new_name, short_name, used_entries
from .inspection import SILENCE, joint_powers, whole_seconds

LEEWAY = 0.1  # of a trial's length: how much later its cut may come, for a longer pause


def use_as(study: Study, entry: Entry, role: Role | None) -> Entry:
    """Move it there, or with None out of the design."""
    with editing(study) as draft:
        return draft.use_as(entry, role)


def trim(study: Study, entry: Entry, start: float, end: float) -> Entry:
    """Play only that part. The times are those of the whole recording."""
    whole = whole_seconds(study, _in_use(entry))
    if not 0 <= start <= min(end, whole) - SHORTEST:
        raise UserError(
            f'"{entry.name}" lasts {whole:.1f} s, and cannot be trimmed to the part from '
            f"{start:g} to {min(end, whole):g} s. Keep at least a second of it."
        )
    with editing(study) as draft:
        return draft.enter(entry.between(start, end if end < whole - STEP else math.inf))


def cut(study: Study, entry: Entry, seconds: float) -> tuple[list[Entry], int]:
    """Into parts that last at least that long, and end in a pause.

    Returns those that have found a place in the design, and the number of those that have not.
    """
    role = _in_use(entry).role
    assert role is not None
    if role.has_chapters:
        raise UserError("This paradigm cuts its stories itself. Set duration in study.toml.")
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
        vacant = (place for place in places if not is_filled(study, place))
        for place, part in zip(vacant, parts[1:], strict=False):
            placed.append(Entry(short_name(place.name), part.files, place))
    with editing(study) as draft:
        return [*map(draft.enter, placed)], len(parts) - len(placed)


def split_by_turns(study: Study, entry: Entry, turns: Sequence[Turn]) -> Entry:
    """Onto two loudspeakers. Without turns, it plays from one again."""
    with editing(study) as draft:
        return draft.split_by_turns(entry, turns)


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

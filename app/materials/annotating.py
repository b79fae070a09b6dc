"""Put a recording's words, or its other features, beside its copy in the study."""

import filecmp
import shutil
from collections.abc import Iterable
from pathlib import Path

from ...protocols.errors import UserError
from ...protocols.files.annotations import ARRAYS, annotation_name, read_events
from ...protocols.files.disk import new_file
from ...protocols.files.names import composed, portable_name
from ...protocols.sounds import EARS


def annotated_by(file: Path, recordings: Iterable[Path]) -> Path | None:
    """The one of those whose features it holds. A TextGrid of turns alone holds none."""
    for recording in recordings:
        if (name := _name(file, recording)) is not None:
            return recording if name or read_events(file, name) else None
    return None


def copy_beside(file: Path, recording: Path, copy: Path) -> list[str]:
    """Under the name of the recording's `copy`. Returns the names of its features."""
    name = _name(file, recording) or ""
    features = [name] if file.suffix.lower() in ARRAYS else list(read_events(file, name))
    ending = composed(file.name)[len(composed(recording.stem)) :]
    place = copy.with_name(portable_name(copy.stem + ending))
    if not place.exists():
        with new_file(place) as made:
            shutil.copyfile(file, made)
    elif not filecmp.cmp(file, place, shallow=False):
        raise UserError(f"{place} is there already, and differs from {file}. Remove it first.")
    return features


def _name(file: Path, recording: Path) -> str | None:
    stems = recording.stem, *(f"{recording.stem}.{side}" for side in EARS)
    names = (annotation_name(file, stem) for stem in stems)
    return next((name for name in names if name is not None), None)

"""Which features all of a data set's speech has. Everyone's model gets the same ones."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ....protocols.errors import UserError, suggest
from ....protocols.files.annotations import ARRAYS, Events, feature_name, read_events
from ...io.formats.samples import Stored
from ...io.playbacks import Playback
from ...io.units import Unit

ENVELOPE, SPECTROGRAM, ONSETS = ACOUSTIC = "envelope", "spectrogram", "onsets"

Annotation = tuple[Stored, Events | None]
"""A file, and its events unless it is an array."""


class FeatureChoice(NamedTuple):
    names: tuple[str, ...]
    of_ignored: tuple[str, ...]
    """Those of them that the ignored speech has too."""
    has_sounds: bool
    """All speech is sound, and none only an envelope."""
    notes: tuple[str, ...] = ()


def annotation_reader() -> Callable[[Playback], dict[str, Annotation]]:
    """It gives a playback's features by name, and reads each file once."""
    events_in = cache(read_events)

    def read(playback: Playback) -> dict[str, Annotation]:
        found: dict[str, Annotation] = {}
        for name, file in sorted(playback.annotations.items()):  # a table overrules the TextGrid
            if not file.path.is_file():
                raise UserError(f"{file} is missing. Paths start from the table's folder.")
            if file.path.suffix.lower() in ARRAYS:
                found[name] = file, None
            else:
                found |= {key: (file, own) for key, own in events_in(file.path, name).items()}
        return {f"own {name}" if name in ACOUSTIC else name: own for name, own in found.items()}

    return read


def choose_features(units: Sequence[Unit], wanted: Sequence[str]) -> FeatureChoice:
    """Those that are `wanted`, or else all that every attended recording has."""
    asked = list(dict.fromkeys(map(feature_name, wanted)))
    played = list(_played(units))
    has_sounds = not any(playback.file.is_array for playback, _ in played)
    read = annotation_reader() if not asked or {*asked} - {*ACOUSTIC} else lambda _: {}
    having = [(playback, is_attended, read(playback)) for playback, is_attended in played]
    known = [name for name in ACOUSTIC if has_sounds or name != SPECTROGRAM]
    known += dict.fromkeys(name for *_, own in having for name in own)
    for name in (name for name in asked if name not in known):
        if name == SPECTROGRAM:
            raise UserError("A spectrogram needs the sounds, and some are only envelopes. Omit it.")
        raise UserError(
            f'features under [analysis] has "{name}", which no recording has. '
            f"{suggest(name, known)} Words, tables and arrays belong beside their recording."
        )

    names = []
    of_ignored = []
    notes = []
    for name in asked or known:
        lacking = [each for each in having if name not in (*ACOUSTIC, *each[2])]
        attended = [playback.file for playback, is_attended, _ in lacking if is_attended]
        if attended and asked:
            raise UserError(f'{attended[0]} has no "{name}". Add that, or omit it from features.')
        if attended:
            notes.append(f'The feature "{name}" is left out, since {attended[0]} lacks it.')
            continue
        names.append(name)
        if lacking:
            notes.append(
                f'The feature "{name}" is fitted for attended speech alone, since '
                f"{lacking[0][0].file} lacks it."
            )
        else:
            of_ignored.append(name)
    return FeatureChoice(tuple(names), tuple(of_ignored), has_sounds, tuple(notes))


def _played(units: Sequence[Unit]) -> Iterator[tuple[Playback, bool]]:
    """Each with whether it is ever attended in its trial."""
    for unit in units:
        for trial in unit.playbacks().values():
            for target, playbacks in trial.by_target.items():
                yield from ((playback, target in trial.attended) for playback in playbacks)

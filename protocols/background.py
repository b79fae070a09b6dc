"""Noise beside the talkers, for any paradigm."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from .errors import UserError
from .explanations import ASSUMED, LAB, setting
from .files.names import Excerpt
from .materials import Materials
from .settings import OptionalFile, Settings
from .sounds import EARS, Noise, Recording, Sound, Source, direction_of

STORED_LEVEL = -30.0  # dB FS, which leaves room for a clatter
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, however many there are
NO_SILENCE = 120.0  # dB; a lull in a noise counts towards its level

NoiseKind = Literal["none", "babble", "speech-shaped", "recording"]


def _as_a_place(place: Any) -> Any:
    name = str(place).strip().lower().replace("\N{MINUS SIGN}", "-").removeprefix("+")
    degrees = direction_of(name.replace(",", ".").removesuffix("°").strip() + "°")
    if degrees is None:
        return name if isinstance(place, str) else place
    if abs(degrees) > 360:
        raise ValueError("give a direction in degrees, from -180 to 180")
    return f"{180 - (180 - degrees) % 360:g}°"


PlaceName = Annotated[str, BeforeValidator(_as_a_place)]
PlaceName.__doc__ = """The type of a setting that names a loudspeaker, an ear or a direction.

It has no parameters. A number is taken as degrees clockwise, and becomes a `Source`'s name for it.

Examples
--------
>>> class Talker(Settings):
...     place: PlaceName
>>> Talker(place=-60).place, Talker(place="Left").place
('-60°', 'left')
"""


class NoiseSettings(Settings):
    """A table [noise] for a paradigm's settings. Its method ``sources`` gives a trial its noise.

    That takes the kind ("none", "babble", "speech-shaped" or "recording"), and by keyword the
    ``level`` in dB A at each ear, the ``duration``, the study's ``speech`` and ``materials``, the
    ``places`` for a table that names none, and a ``seed``. Each place gets another stretch.

    Parameters
    ----------
    file : str
        For the kind "recording".
    voices : int
        In babble.
    places : sequence of PlaceName

    Examples
    --------
    >>> story = Recording(file="materials/left.wav", longest_pause=None, silence_threshold=35)
    >>> sources = NoiseSettings().sources(
    ...     "babble", level=55, duration=60, speech=[story], materials=None, places=["-60°", "60°"]
    ... )
    >>> [(source.target, round(source.level)) for source in sources]
    [(None, 52), (None, 52)]
    """

    voices: int = setting(8, "How many speak at once in babble.", ASSUMED, ge=2, le=64)
    places: tuple[PlaceName, ...] = setting(
        (), "The loudspeakers, ears or directions of the noise. [] is the talkers' own.", ASSUMED
    )
    file: OptionalFile = setting("", 'The sound file for the noise "recording".', LAB)

    def sources(
        self,
        kind: NoiseKind,
        *,
        level: float,
        duration: float,
        speech: Sequence[Recording],
        materials: Materials,
        places: Sequence[str],
        seed: int = 0,
    ) -> list[Source]:
        if kind == "none":
            return []
        own = list(dict.fromkeys(self.places or places))
        # The two ears count once together, since neither hears the other's share.
        n_heard = len(set(own) - set(EARS)) + bool(set(own) & set(EARS))
        sources = []
        for number, place in enumerate(own, start=seed * len(own)):
            if kind == "recording":
                noise = self._stretch_of_the_file(materials, duration, number)
            else:
                noise = Noise(kind=kind, speech=speech, voices=self.voices, seed=number)
            sound = Sound(
                recording=noise, duration=duration, level=STORED_LEVEL, loop=kind == "recording"
            )
            share = level - 10 * math.log10(n_heard)
            sources.append(Source(sound=sound, loudspeaker=place, target=None, level=share))
        return sources

    def _stretch_of_the_file(self, materials: Materials, duration: float, number: int) -> Recording:
        if not self.file:
            raise UserError(
                f'{materials.folder / "study.toml"}, [noise]: the noise is a "recording", and '
                "there is no file. Add one with `aadlab add --as noise`."
            )
        whole = Recording(file=self.file, longest_pause=None, silence_threshold=NO_SILENCE)
        (seconds,) = materials.durations(whole)
        excerpt = Excerpt.parse(self.file)
        room = min(seconds - 1, max(seconds - duration, seconds / 2))
        start = round(excerpt.start + number * GOLDEN % 1 * room, 2)
        return whole.model_copy(update={"file": str(excerpt._replace(start=start)), "cuts": ()})

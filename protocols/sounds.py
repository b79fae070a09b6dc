"""The sounds of a plan: what each is made from, and where it plays. Times are in seconds.

They are stored in session.json, so a change here is a change of the session format.
"""

import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from ..stimuli.speech import SilenceRule
from .files.names import Excerpt

T = TypeVar("T")
if TYPE_CHECKING:  # an author may give a list, which pydantic turns into a tuple
    Items = Sequence[T]
else:
    Items = tuple[T, ...]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def _is_none(value: object) -> bool:
    """A field that is not used is not stored, so it changes no sound's key."""
    return value is None


class Recording(Frozen):
    """A sound file of the study, and how it is read.

    Parameters
    ----------
    file : str
        Its path, from the study's folder. "talk.m4a#t=30,90" is the part from 30 to 90 s.
    longest_pause : float or None
        Longer silences are cut to this many seconds. None leaves them.
    silence_threshold : float
        Silence is this many dB below the file's typical speech. 35 suits a studio recording.
    channel : 0, 1 or None
        Of a stereo file. None mixes the two.
    above_noise : float, optional
        In a noisy file, silence is also all within this many dB of its noise floor. 6 suits most.
    turns : str, optional
        A file that says who of two talkers speaks when: RTTM, a TextGrid or Audacity's labels.
    talker : 0, 1 or None
        With `turns`: whose turns are kept. The other's are silenced.

    Examples
    --------
    >>> Recording(file="materials/left.wav", longest_pause=0.5, silence_threshold=35).file
    'materials/left.wav'
    """

    file: str
    longest_pause: float | None
    silence_threshold: float
    channel: int | None = None
    above_noise: float | None = Field(default=None, exclude_if=_is_none)
    turns: str | None = Field(default=None, exclude_if=_is_none)
    talker: int | None = Field(default=None, exclude_if=_is_none)

    @property
    def silence(self) -> SilenceRule:
        """The rule by which its pauses are found."""
        return SilenceRule(self.silence_threshold, self.above_noise)

    @property
    def files(self) -> list[str]:
        """Those that it is made from."""
        return [Excerpt.parse(self.file).file, *([self.turns] if self.turns else [])]


class Tag(Frozen):
    """A noise tag. The code's first bit starts with the sound."""

    code: str
    depth: float
    bit_rate: float
    edge: float


class Overlap(Frozen):
    """Lower a talker by `correction` dB where the `partner`'s track carries the same sound."""

    partner: Recording
    correction: float


class Sound(Frozen):
    """How to prepare a sound: take the start of a recording, and set its level.

    Parameters
    ----------
    recording : Recording
    duration : float
        In seconds.
    level : float
        The RMS of its speech, in dB below full scale. -27 leaves room for the peaks.
    tag : Tag, optional
        A noise code to multiply it by.
    overlap : Overlap, optional
        For one of two talkers whose microphones caught each other.
    loop : bool
        Repeat a recording that is shorter than `duration`. Otherwise silence follows it.
    delay : float
        Seconds of silence before it.
    weighted : bool
        Take `level` after A-weighting, so that it is as loud as the calibration noise is at that
        RMS. The study's [sound_level] sets this for all its sounds.

    Examples
    --------
    >>> story = Recording(file="materials/left.wav", longest_pause=None, silence_threshold=35)
    >>> Sound(recording=story, duration=60, level=-27).duration
    60.0
    """

    recording: Recording
    duration: float
    level: float
    tag: Tag | None = None
    overlap: Overlap | None = None
    loop: bool = False
    delay: float = 0.0
    weighted: bool = Field(default=False, exclude_if=lambda weighted: not weighted)

    @property
    def files(self) -> list[str]:
        """Those that it is made from."""
        return [*self.recording.files, *(self.overlap.partner.files if self.overlap else [])]

    @property
    def key(self) -> str:
        """A short name for this recipe, under which a session lists the result's hash."""
        # Without defaults, so that a new optional field leaves stored keys as they are.
        recipe = self.model_dump_json(exclude_defaults=True)
        return hashlib.sha256(recipe.encode()).hexdigest()[:16]


class Source(Frozen):
    """A sound on a loudspeaker.

    Parameters
    ----------
    sound : Sound
    loudspeaker : str
        A name under [loudspeakers] in booth.toml, such as "left".
    target : str
        The story or conversation that it belongs to. Sources of one target share an envelope.
    level : float, optional
        In dB A at the listener. Without one, it has the study's: `default` under [sound_level].

    Examples
    --------
    >>> story = Recording(file="materials/left.wav", longest_pause=None, silence_threshold=35)
    >>> sound = Sound(recording=story, duration=60, level=-27)
    >>> Source(sound=sound, loudspeaker="left", target="story", level=60).level
    60.0
    """

    sound: Sound
    loudspeaker: str
    target: str
    level: float | None = None

"""The sounds of a plan: what each is made from, and where it plays. Times are in seconds.

They are stored in session.json, so a change here is a change of the session format.
"""

import hashlib
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..stimuli.codes import tag_code
from ..stimuli.speech import SilenceRule
from ..stimuli.tagging import BIT_RATE, EDGE, RIGHT_SHIFT
from .files.names import Excerpt

EARS = ("left", "right")
T = TypeVar("T")
if TYPE_CHECKING:  # an author may give a list, which pydantic turns into a tuple
    Items = Sequence[T]
else:
    Items = tuple[T, ...]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def is_none(value: object) -> bool:
    """A field that is not used is not stored, so it changes no plan and no sound's key."""
    return value is None


def key_of(part: Frozen) -> str:
    """A short name, under which a session lists the hash of the samples that were made for it."""
    # Without defaults, so that a new optional field leaves stored keys as they are.
    return hashlib.sha256(part.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:16]


def direction_of(loudspeaker: str) -> float | None:
    """The degrees of a place such as "-60°". None for any other name."""
    return float(loudspeaker[:-1]) if re.fullmatch(r"-?\d{1,3}(\.\d+)?°", loudspeaker) else None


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
    cuts : sequence of (float, float), optional
        Stretches that are taken out, in seconds of the file. An `Audiobook` fills this in.

    Examples
    --------
    >>> Recording(file="materials/left.wav", longest_pause=0.5, silence_threshold=35).file
    'materials/left.wav'
    """

    file: str
    longest_pause: float | None
    silence_threshold: float
    channel: int | None = None
    above_noise: float | None = Field(default=None, exclude_if=is_none)
    turns: str | None = Field(default=None, exclude_if=is_none)
    talker: int | None = Field(default=None, exclude_if=is_none)
    cuts: Items[tuple[float, float]] | None = Field(default=None, exclude_if=is_none)

    @property
    def silence(self) -> SilenceRule:
        """The rule by which its pauses are found."""
        return SilenceRule(self.silence_threshold, self.above_noise)

    @property
    def files(self) -> list[str]:
        """Those that it is made from."""
        return [Excerpt.parse(self.file).file, *([self.turns] if self.turns else [])]

    def time_in_file(self, seconds: float) -> float:
        """Where a moment lies in the file, given the part that is played and its `cuts`."""
        time = Excerpt.parse(self.file).start + seconds
        for start, stop in self.cuts or ():
            time += (stop - start) * (start < time)
        return float(time)


class Noise(Frozen):
    """Noise that is made from speech. It takes the place of a sound's `recording`.

    Parameters
    ----------
    kind : "speech-shaped" or "babble"
        Steady noise with the long-term spectrum of the speech, or many voices at once. Babble is
        played backwards, so it gives no word away and follows no talker's envelope.
    speech : sequence of Recording
        Up to two minutes from the middle of each are used, of at most eight.
    voices : int
        How many speak at once in babble.
    seed : int
        Each gives another stretch of noise.

    Examples
    --------
    >>> story = Recording(file="materials/left.wav", longest_pause=None, silence_threshold=35)
    >>> Sound(recording=Noise(kind="babble", speech=[story]), duration=60, level=-27).files
    ['materials/left.wav']
    """

    kind: Literal["speech-shaped", "babble"]
    speech: Items[Recording] = Field(min_length=1)
    voices: int = Field(default=8, ge=1, le=64)
    seed: int = Field(default=0, ge=0)

    @property
    def file(self) -> str:
        """The first that it is made from."""
        return self.speech[0].file

    @property
    def files(self) -> list[str]:
        return [file for recording in self.speech for file in recording.files]

    @property
    def silence(self) -> SilenceRule:
        return SilenceRule(self.speech[0].silence_threshold)


class Tag(Frozen):
    """A noise tag: a binary code by which a sound is multiplied, from its first sample on.

    Parameters
    ----------
    code : str
        Its bits, which repeat.
    depth : float
        By how many percent a 0 lowers the sound.
    bit_rate : float
        In bits a second.
    edge : float
        The seconds that a step between two bits takes.

    Examples
    --------
    ``Tag.of_talker`` gives each of up to four talkers the code of Scheppink et al., with a shift of
    its own.

    >>> tag = Tag.of_talker(0, depth=70)
    >>> len(tag.code), tag.bit_rate
    (126, 40.0)
    """

    code: str
    depth: float
    bit_rate: float
    edge: float

    @classmethod
    def of_talker(cls, index: int, depth: float) -> "Tag":
        shifts = 0, RIGHT_SHIFT, RIGHT_SHIFT // 2, RIGHT_SHIFT + RIGHT_SHIFT // 2
        return cls(code=tag_code(shifts[index]), depth=depth, bit_rate=BIT_RATE, edge=EDGE)


class LevelChange(Frozen):
    """A sound glides to another level, and stays there.

    Parameters
    ----------
    onset : float
        In seconds from the trial's first sample.
    change : float
        In dB. Lower the sound's own `level` by a rise, so that it does not clip.

    Examples
    --------
    >>> LevelChange(onset=30, change=-5).change
    -5.0
    """

    onset: float
    change: float


class Audiogram(Frozen):
    """A participant's hearing thresholds.

    Parameters
    ----------
    frequencies : sequence of float
        In Hz, rising.
    left, right : sequence of float
        In dB HL, one for each frequency.

    Examples
    --------
    >>> Audiogram(frequencies=[500, 1000, 2000], left=[20, 30, 40], right=[20, 25, 45]).left
    (20.0, 30.0, 40.0)
    """

    frequencies: Items[float] = Field(min_length=1)
    left: Items[float]
    right: Items[float]

    @model_validator(mode="after")
    def _has_each_threshold(self) -> Self:
        if not len(self.left) == len(self.right) == len(self.frequencies):
            raise ValueError("give each ear one threshold for each frequency")
        if not all(low < high for low, high in pairwise([0, *self.frequencies])):
            raise ValueError("give the frequencies in rising order")
        return self


class Overlap(Frozen):
    """Lower a talker by `correction` dB where the `partner`'s track carries the same sound."""

    partner: Recording
    correction: float


class Sound(Frozen):
    """How to prepare a sound: take the start of a recording, and set its level.

    Parameters
    ----------
    recording : Recording or Noise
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
    level_change : LevelChange, optional

    Examples
    --------
    >>> story = Recording(file="materials/left.wav", longest_pause=None, silence_threshold=35)
    >>> Sound(recording=story, duration=60, level=-27).duration
    60.0
    """

    recording: Recording | Noise
    duration: float
    level: float
    tag: Tag | None = None
    overlap: Overlap | None = None
    loop: bool = False
    delay: float = 0.0
    weighted: bool = Field(default=False, exclude_if=lambda weighted: not weighted)
    level_change: LevelChange | None = Field(default=None, exclude_if=is_none)

    @property
    def files(self) -> list[str]:
        """Those that it is made from."""
        return [*self.recording.files, *(self.overlap.partner.files if self.overlap else [])]

    @property
    def key(self) -> str:
        return key_of(self)


class Route(Frozen):
    """The way from a source to the listener, which may have an impulse response."""

    loudspeaker: str
    room: str | None

    @property
    def key(self) -> str:
        return key_of(self)


class Source(Frozen):
    """A sound on a loudspeaker.

    Parameters
    ----------
    sound : Sound
    loudspeaker : str
        A name under [loudspeakers] in booth.toml, such as "left". Or a direction over earphones,
        such as "-60°", in degrees clockwise from straight ahead.
    target : str or None
        The story or conversation that it belongs to. Sources of one target share an envelope.
        None is for noise, which is heard, and is never a candidate for the decoder.
    level : float, optional
        In dB A at the listener. Without one, it has the study's: `default` under [sound_level].
        A direction has it as the mean of the two ears' powers. A room does not change it.
    room : str, optional
        The file of a room's impulse response: SOFA or WAV.
    amplified_for : Audiogram, optional
        Each ear gets the gain that NAL-R prescribes for it, on top of `level`. It needs earphones.

    Examples
    --------
    >>> story = Recording(file="materials/left.wav", longest_pause=None, silence_threshold=35)
    >>> sound = Sound(recording=story, duration=60, level=-27)
    >>> Source(sound=sound, loudspeaker="left", target="story", level=60).level
    60.0
    """

    sound: Sound
    loudspeaker: str
    target: str | None
    level: float | None = None
    room: str | None = Field(default=None, exclude_if=is_none)
    amplified_for: Audiogram | None = Field(default=None, exclude_if=is_none)

    @property
    def route(self) -> Route:
        return Route(loudspeaker=self.loudspeaker, room=self.room)

    @property
    def files(self) -> list[str]:
        """Those that it is made from."""
        return [*self.sound.files, *([self.room] if self.room else [])]

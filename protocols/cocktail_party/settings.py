"""The cocktail party's settings."""

import math
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from .. import (
    BackwardAnalysis,
    FileName,
    NoiseSettings,
    OptionalFile,
    PlaceName,
    Recording,
    Settings,
    StudySettings,
    read_texts,
    setting,
)

ASSUMED, YOURS = "assumed", "yours to fill in"
MOST_TRIALS = 500  # in a visit

Condition = dict[str, Any]
"""The level of each factor."""
Decibels = Annotated[float, Field(ge=-40, le=40)]


class Chapter(Settings):
    file: FileName = setting(..., "The sound file.", YOURS)
    voice: str = setting(
        "", "Recordings with the same word here are one talker's chapters, in their order.", YOURS
    )
    title: str = setting(
        "", 'How the instruction names the talker, such as "the woman". It may be empty.', YOURS
    )


class Talkers(Settings):
    places: tuple[PlaceName, ...] = setting(
        ("left", "right"),
        'One for each talker: "left", "right", "both" ears, a loudspeaker, or degrees such as -60.',
        YOURS,
        min_length=1,
        max_length=4,
    )
    head_start: float = setting(
        0, "The other talkers start this long after the attended one.", ASSUMED, "s", ge=0, le=30
    )
    longest_pause: float = setting(
        0.5, "Longer pauses are cut to this length. 0 leaves them.", ASSUMED, "s", ge=0, le=10
    )
    silence_threshold: float = setting(
        35,
        "Sound counts as silence if it is this far below the typical speech.",
        ASSUMED,
        "dB",
        ge=10,
        le=120,
    )
    level: float = setting(
        -30,
        "The RMS level at which speech is stored. [sound_level] says how loud it is.",
        ASSUMED,
        "dB FS",
        ge=-70,
        le=0,
    )


class Factors(Settings):
    ratio: tuple[Decibels, ...] = setting(
        (0,), "How much louder the attended talker is than each other one.", YOURS, "dB"
    )
    noise: tuple[Literal["none", "babble", "speech-shaped", "recording"], ...] = setting(
        ("none",), 'The noise: "none", "babble", "speech-shaped" or "recording".', YOURS
    )
    snr: tuple[Decibels, ...] = setting(
        (6,), "How much louder the attended talker is than the noise.", ASSUMED, "dB"
    )
    direction: tuple[Annotated[float, Field(ge=0, le=180)], ...] = setting(
        (),
        "The talkers are spread this far to each side, over earphones. [] keeps their places.",
        YOURS,
        "degrees",
    )
    room: tuple[OptionalFile, ...] = setting(
        ("none",), 'The room: "none", or its impulse response as a SOFA or WAV file.', YOURS
    )
    tag_depth: tuple[Annotated[float, Field(ge=0, le=100)], ...] = setting(
        (0,), "The depth of each talker's noise tag. 0 is none.", YOURS, "%"
    )
    hearing_gain: tuple[Literal["off", "on"], ...] = setting(
        ("off",), '"on" gives each ear the gain that NAL-R prescribes. "off" gives none.', YOURS
    )
    switch: tuple[Literal["no", "yes"], ...] = setting(
        ("no",), '"yes" moves attention to another talker halfway. "no" keeps it.', YOURS
    )
    task: tuple[Literal["none", "arithmetic", "reading"], ...] = setting(
        ("none",), 'A second task while listening: "none", "arithmetic" or "reading".', YOURS
    )

    @field_validator("room")
    @classmethod
    def _none_is_no_file(cls, rooms: tuple[str, ...]) -> tuple[str, ...]:
        return tuple("none" if room.lower() in ("", "none") else room for room in rooms)

    @field_validator("*")
    @classmethod
    def _each_level_once(cls, levels: tuple[Any, ...], info: Any) -> tuple[Any, ...]:
        if not (levels or info.field_name == "direction"):
            raise ValueError("give it a level, or several to cross it with the others")
        if len({label_of(level) for level in levels}) < len(levels):
            raise ValueError("name each level once, and give each room's file a name of its own")
        return levels

    @property
    def crossed(self) -> list[str]:
        """The names of those with more than one level."""
        return [name for name, levels in self if len(levels) > 1]

    @property
    def conditions(self) -> list[Condition]:
        levels = {name: own or (None,) for name, own in self}
        return [dict(zip(levels, each, strict=True)) for each in product(*levels.values())]


def label_of(level: float | str) -> float | str:
    """As the results show it. A room goes by its file's name."""
    return PurePosixPath(level).stem if isinstance(level, str) else level


class PartySchedule(Settings):
    duration: float = setting(
        60, "About how long a trial lasts. It ends in a pause.", ASSUMED, "s", ge=4, le=1800
    )
    repeats: int = setting(
        4, "How often each condition comes in a visit.", YOURS, "trials", ge=1, le=MOST_TRIALS
    )
    visits: int = setting(1, "How often each participant comes.", YOURS, ge=1, le=10)
    cue: float = setting(
        2, "How long the cue shows before the sound, and at a switch.", ASSUMED, "s", ge=0.1, le=60
    )
    break_after: int = setting(
        10, "A break follows after this many trials.", ASSUMED, "trials", ge=1
    )
    shortest_break: float = setting(30, "The least length of a break.", ASSUMED, "s", ge=0, le=3600)
    practice: float = setting(
        30, "How long the practice lasts. 0 leaves it out.", ASSUMED, "s", ge=0, le=600
    )
    rest: float = setting(
        120,
        "Resting EEG with open eyes, before the trials. 0 is none.",
        ASSUMED,
        "s",
        ge=0,
        le=1800,
    )


class PartyQuestions(Settings):
    per_trial: int = setting(
        1, "How many follow each passage. With 0, no table is needed.", ASSUMED, ge=0, le=20
    )
    table: FileName = setting(
        "materials/questions.csv",
        "A table with the columns material, question, right, wrong 1, wrong 2 and so on, and time.",
        YOURS,
    )
    ratings: tuple[Literal["intelligibility", "effort", "difficulty", "fatigue"], ...] = setting(
        ("intelligibility", "effort"),
        'What is rated after each trial: "intelligibility", "effort", "difficulty" or "fatigue".',
        ASSUMED,
    )


class SecondTask(Settings):
    minuends: tuple[int, int] = setting(
        (100, 999), "The range of the numbers that are subtracted from.", ASSUMED
    )
    subtrahends: tuple[int, int] = setting(
        (10, 99), "The range of the numbers that are subtracted.", ASSUMED
    )
    text: OptionalFile = setting("", 'The text for the task "reading".', YOURS)

    @model_validator(mode="after")
    def _stays_above_zero(self) -> Self:
        if not 0 <= self.subtrahends[0] <= self.subtrahends[1] <= self.minuends[0]:
            raise ValueError("write subtrahends as [lowest, highest], up to the lowest minuend")
        if not self.minuends[0] <= self.minuends[1] < 10**6:
            raise ValueError("write minuends as [lowest, highest], with at most six digits")
        return self


class PartyAnalysis(BackwardAnalysis):
    window: float = setting(
        10, "The main result uses decision windows of this length.", ASSUMED, "s", ge=0.1
    )
    windows: tuple[Annotated[float, Field(ge=0.1)], ...] = setting(
        (1, 2, 5, 10, 20, 30),
        "Accuracy is computed for decision windows of these lengths.",
        ASSUMED,
        "s",
        validate_default=True,
    )


class CocktailParty(StudySettings):
    default_texts = read_texts(Path(__file__).with_name("texts"))

    factors: Factors = Field(
        Factors(), description="Each is a list. Those with several levels are crossed."
    )
    talkers: Talkers = Field(Talkers(), description="Where the talkers are, and their pauses.")
    session: PartySchedule = Field(PartySchedule(), description="The course of a visit.")
    noise: NoiseSettings = Field(NoiseSettings(), description="The noise, where a trial has some.")
    questions: PartyQuestions = Field(PartyQuestions(), description="What follows each trial.")
    task: SecondTask = Field(SecondTask(), description="The second task, where a trial has one.")
    analysis: PartyAnalysis = Field(  # pyright: ignore[reportIncompatibleVariableOverride]
        PartyAnalysis(), description="How the EEG is decoded. You may change this after recording."
    )
    stories: dict[str, Chapter] = Field(
        {}, description="A recording of one talker, under a name of your choice."
    )

    @property
    def voices(self) -> dict[str, list[str]]:
        """The names of each one's stories."""
        voices: dict[str, list[str]] = {}
        for name, story in self.stories.items():
            voices.setdefault(story.voice.lower() or name, []).append(name)
        return voices

    def recording(self, story: str) -> Recording:
        return Recording(
            file=self.stories[story].file,
            longest_pause=self.talkers.longest_pause or None,
            silence_threshold=self.talkers.silence_threshold,
            above_noise=6,
        )

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        factors, session = self.factors, self.session
        n_trials = session.repeats * math.prod(len(levels) or 1 for _, levels in factors)
        if n_trials > MOST_TRIALS:
            raise ValueError(
                f"the factors and repeats make {n_trials} trials, and the limit is {MOST_TRIALS}. "
                "Cross fewer levels"
            )
        if len(self.talkers.places) == 1 and (
            "yes" in factors.switch or "ratio" in factors.crossed
        ):
            raise ValueError("a switch or a ratio needs a second talker. Add one to places")
        shortest = min(session.duration, session.practice or session.duration)
        if self.talkers.head_start > shortest / 4:
            raise ValueError("head_start may be a quarter of a trial and of the practice. Lower it")
        if self.sound_level.default == 0:
            raise ValueError("set default under [sound_level] to the attended talker's dB A")
        files = [story.file for story in self.stories.values()]
        if twice := [file for file in files if files.count(file) > 1]:
            raise ValueError(f"two stories play {twice[0]}. Give each its own recording")
        return self

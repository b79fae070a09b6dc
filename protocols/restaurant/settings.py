"""The restaurant's settings."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from ..background import NoiseKind, NoiseSettings
from ..common_settings import ABOUT_COUNTERBALANCE, ABOVE_NOISE, LOOP, SILENCE_THRESHOLD
from ..design import Counterbalance, PracticeSettings
from ..explanations import ADDED, ASSUMED, LAB, PAPER, setting, table
from ..phrases import read_texts
from ..plan import Place
from ..protocol import StudySettings
from ..settings import FileName, OptionalFile, Settings
from ..sounds import Recording
from ..tasks.matrix import Matrix


class Story(Settings):
    file: FileName = setting(..., "The sound file.", LAB)
    video: OptionalFile = setting("", "A video to show with it. Only its picture is used.", LAB)
    title: str = setting(
        "", "What the screen shows if there is no video. The default is the entry's name.", LAB
    )

    @property
    def sources(self) -> list[dict[str, Any]]:
        """Where each talker's sound comes from, as fields of a `Recording`."""
        return [{"file": self.file}]


class Conversation(Settings):
    talkers: tuple[FileName, ...] = setting(
        (),
        "A mono file for each of the two talkers, or one stereo file with a talker on each "
        "channel.",
        LAB,
        max_length=2,
    )
    file: OptionalFile = setting(
        "", "In place of talkers: one file with both talkers on the same track.", LAB
    )
    turns: OptionalFile = setting(
        "",
        "A file that says who speaks when. Without it, both talkers of file share a loudspeaker.",
        LAB,
    )
    video: OptionalFile = setting("", "A video to show with it. Only its picture is used.", LAB)
    title: str = setting(
        "", "What the screen shows if there is no video. The default is the entry's name.", LAB
    )

    @field_validator("talkers", mode="before")
    @classmethod
    def _one_file_needs_no_brackets(cls, talkers: Any) -> Any:
        return [talkers] if isinstance(talkers, str) else talkers

    @field_validator("talkers")
    @classmethod
    def _differ(cls, talkers: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(talkers)) < len(talkers):
            raise ValueError("name each talker's own file, or one stereo file once")
        return talkers

    @model_validator(mode="after")
    def _has_one_kind_of_sound(self) -> Self:
        if bool(self.talkers) == bool(self.file):
            raise ValueError("give either talkers, with a track for each, or one file with both")
        if self.turns and not self.file:
            raise ValueError("turns split one file, so name it as file, in place of talkers")
        return self

    @property
    def sources(self) -> list[dict[str, Any]]:
        """Where each loudspeaker's sound comes from, as fields of a `Recording`."""
        if self.turns:
            return [{"file": self.file, "turns": self.turns, "talker": n} for n in (0, 1)]
        if len(self.talkers) == 1:
            return [{"file": self.talkers[0], "channel": channel} for channel in (0, 1)]
        return [{"file": file} for file in self.talkers or [self.file]]


class RestaurantSchedule(Settings):
    duration: float = setting(
        600, "How long each of the eight trials lasts.", PAPER, "s", ge=2, le=3600
    )
    switch_at: float = setting(300, "When the cue moves, in a switch trial.", PAPER, "s", ge=1)
    cue: float = setting(
        3, "How long the cue shows before the sound starts.", ASSUMED, "s", ge=0.1, le=60
    )
    break_after: int = setting(
        3, "A break follows after this many trials.", PAPER, "trials", ge=1, le=8
    )
    shortest_break: float = setting(60, "The least length of a break.", ASSUMED, "s", ge=0, le=3600)
    reuse: Literal["never", "ignored", "any"] = setting(
        "never",
        'Which conversations a participant may hear again: "never", "ignored" or "any".',
        ASSUMED,
    )

    @model_validator(mode="after")
    def _switches_within_the_trial(self) -> Self:
        if self.switch_at > self.duration - 1:
            raise ValueError(f"switch_at has to lie within duration, as {self.duration / 2:g} does")
        return self


class RestaurantSound(Settings):
    front: float = setting(
        60,
        "The level of each talker in front, at the listener's head.",
        PAPER,
        "dB A",
        ge=0,
        le=140,
    )
    back: float = setting(54.5, "The level of each talker behind.", PAPER, "dB A", ge=0, le=140)
    level: float = setting(
        -27,
        "The RMS level of each talker's track, without its silences.",
        PAPER,
        "dB FS",
        ge=-70,
        le=0,
    )
    silence_threshold: float = SILENCE_THRESHOLD
    above_noise: float = ABOVE_NOISE
    overlap_correction: float = setting(
        3,
        "Sound that both talkers' tracks carry is lowered by this much.",
        PAPER,
        "dB",
        ge=0,
        le=12,
    )
    loop: bool = LOOP

    def at(self, place: Place) -> float:
        return self.front if place == "front" else self.back


class RestaurantNoise(NoiseSettings):
    kind: NoiseKind = setting(
        "none", 'Beside the talkers: "none", "babble", "speech-shaped" or "recording".', ADDED
    )
    level: float = setting(55, "Its level at the listener's head.", ASSUMED, "dB A", ge=0, le=140)


class ContentQuestions(Settings):
    table: FileName = setting(
        "materials/questions.csv",
        "A table with the columns material, question, right, wrong 1, wrong 2 and so on.",
        LAB,
    )
    per_trial: int = setting(
        2,
        "How many follow each trial. With 0, no table is needed.",
        PAPER,
        "questions",
        ge=0,
        le=20,
    )


class RestaurantBalance(Counterbalance):
    order: bool = setting(
        False, "true balances the order of conditions and trials. false draws it at random.", ADDED
    )
    side: bool = setting(
        False, "true balances the attended sides. false draws them at random.", ADDED
    )
    material: bool = setting(
        False, "true balances each recording's role. false draws it at random.", ADDED
    )


class Restaurant(StudySettings):
    default_texts = read_texts(Path(__file__).with_name("texts"))

    session: RestaurantSchedule = table(RestaurantSchedule(), "The course of the session.")
    sound: RestaurantSound = table(
        RestaurantSound(), "The levels. Those in dB A hold once the booth is calibrated."
    )
    # Without noise it is not stored, so that all sessions without it have the same settings.
    noise: RestaurantNoise = table(
        RestaurantNoise(),
        "Noise in every trial, which the paper does not have.",
        exclude_if=lambda noise: noise.kind == "none",
    )
    questions: ContentQuestions = table(
        ContentQuestions(), "The multiple-choice questions on the content."
    )
    matrix: Matrix = table(Matrix(), "A speech-in-noise test before the trials.")
    practice: PracticeSettings = table(
        PracticeSettings(), "Three conversations, each cued in turn. It is never analysed."
    )
    counterbalance: RestaurantBalance = table(RestaurantBalance(), ABOUT_COUNTERBALANCE)
    stories: dict[str, Story] = table(
        {}, "A recording of one talker, under a name of your choice. The study needs two."
    )
    conversations: dict[str, Conversation] = table(
        {}, "A recording of two talkers, under a name of your choice."
    )

    @property
    def materials(self) -> dict[str, Story | Conversation]:
        return {**self.stories, **self.conversations}

    def tracks(self, name: str) -> list[Recording]:
        """Of that story or conversation: one for each of its loudspeakers."""
        return [
            Recording(
                **source,
                longest_pause=None,
                silence_threshold=self.sound.silence_threshold,
                above_noise=self.sound.above_noise or None,
            )
            for source in self.materials[name].sources
        ]

    @model_validator(mode="after")
    def _materials_differ(self) -> Self:
        for name in self.stories.keys() & self.conversations.keys():
            raise ValueError(f'a story and a conversation are both called "{name}"; rename one')
        owners: dict[str, str] = {}
        for name in self.materials:
            for track in self.tracks(name):
                if owners.setdefault(track.file, name) != name:
                    raise ValueError(
                        f'"{owners[track.file]}" and "{name}" both play {track.file}; '
                        "give each its own recording"
                    )
        return self

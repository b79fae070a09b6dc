"""The restaurant's settings. The study.toml beside this file explains each setting."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..design import Counterbalance, PracticeSettings
from ..phrases import read_texts
from ..plan import Place, Recording
from ..protocol import StudySettings
from ..settings import FileName, OptionalFile, Settings
from ..tasks.matrix import Matrix


class Story(Settings):
    file: FileName
    video: OptionalFile = ""
    title: str = ""

    @property
    def sources(self) -> list[dict[str, Any]]:
        """Where each talker's sound comes from, as fields of a `Recording`."""
        return [{"file": self.file}]


class Conversation(Settings):
    talkers: tuple[FileName, ...] = Field(default=(), max_length=2)
    file: OptionalFile = ""
    turns: OptionalFile = ""
    video: OptionalFile = ""
    title: str = ""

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
    duration: float = Field(default=600, ge=2, le=3600)
    switch_at: float = Field(default=300, ge=1)
    cue: float = Field(default=3, ge=0.1, le=60)
    break_after: int = Field(default=3, ge=1, le=8)
    shortest_break: float = Field(default=60, ge=0, le=3600)
    reuse: Literal["never", "ignored", "any"] = "never"

    @model_validator(mode="after")
    def _switches_within_the_trial(self) -> Self:
        if self.switch_at > self.duration - 1:
            raise ValueError(f"switch_at has to lie within duration, as {self.duration / 2:g} does")
        return self


class RestaurantSound(Settings):
    front: float = Field(default=60, ge=0, le=140)
    back: float = Field(default=54.5, ge=0, le=140)
    level: float = Field(default=-27, ge=-70, le=0)
    silence_threshold: float = Field(default=35, ge=10, le=120)
    above_noise: float = Field(default=0, ge=0, le=30)
    overlap_correction: float = Field(default=3, ge=0, le=12)
    loop: bool = False

    def at(self, place: Place) -> float:
        return self.front if place == "front" else self.back


class ContentQuestions(Settings):
    table: FileName = "materials/questions.csv"
    per_trial: int = Field(default=2, ge=0, le=20)


class Restaurant(StudySettings):
    default_texts = read_texts(Path(__file__).with_name("texts"))

    session: RestaurantSchedule = RestaurantSchedule()
    sound: RestaurantSound = RestaurantSound()
    questions: ContentQuestions = ContentQuestions()
    matrix: Matrix = Matrix()
    practice: PracticeSettings = PracticeSettings()
    counterbalance: Counterbalance = Counterbalance()
    stories: dict[str, Story] = Field(default={})
    conversations: dict[str, Conversation] = Field(default={})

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

"""The settings of listening against distractors. The study.toml beside this file explains each."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..analysis_settings import AnalysisSettings, Window
from ..design import Counterbalance, PracticeSettings
from ..phrases import read_texts
from ..plan import Recording
from ..protocol import StudySettings
from ..settings import FileName, OptionalFile, Settings

CONDITIONS = {
    "part1": "listening",
    "part2a": "alternating",
    "part2b": "alternating",
    "part3": "reading",
    "movie": "movie",
}
Onsets = tuple[Annotated[float, Field(ge=0)], ...]
Numbers = tuple[Annotated[int, Field(ge=0, le=999_999)], Annotated[int, Field(ge=0, le=999_999)]]


class Part(Settings):
    story: FileName
    duration: float = Field(default=0, ge=0, le=3600)


class AttendingPart(Part):
    duration: float = Field(default=1200, ge=0, le=3600)


class AlternatingPart(Part):
    block: float = Field(default=60, ge=1)
    arithmetic: Onsets = (120, 360, 600)
    question: Onsets = (240, 480, 720)

    @property
    def blocks(self) -> list[tuple[float, str]]:
        """Each block's onset and condition, in order."""
        named = {"arithmetic": self.arithmetic, "question": self.question}
        return sorted((onset, name) for name, onsets in named.items() for onset in onsets)

    @model_validator(mode="after")
    def _blocks_follow_each_other(self) -> Self:
        for (onset, _), (later, _) in pairwise(self.blocks):
            if later < onset + self.block:
                raise ValueError(
                    f"the blocks at {onset:g} and {later:g} s overlap, since each lasts "
                    f"{self.block:g} s; move one"
                )
        return self


class ReadingPart(Part):
    text: OptionalFile = "materials/text.txt"


class MoviePart(Settings):
    story: OptionalFile = ""
    video: OptionalFile = ""
    duration: float = Field(default=0, ge=0, le=3600)

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if bool(self.story) != bool(self.video):
            raise ValueError("name both a story and a video, or neither")
        return self


class ListeningSound(Settings):
    loudspeakers: tuple[str, ...] = Field(default=("left", "right"), min_length=1)
    start: float = Field(default=60, ge=20, le=120)
    step: float = Field(default=2, ge=0.5, le=10)
    span: float = Field(default=24, ge=0, le=60)
    sample: OptionalFile = ""
    level: float = Field(default=-27, ge=-70, le=0)
    silence_threshold: float = Field(default=35, ge=10, le=120)
    above_noise: float = Field(default=0, ge=0, le=30)
    loop: bool = False


class Exercises(Settings):
    minuends: Numbers = (1000, 1999)
    subtrahends: Numbers = (101, 999)

    @model_validator(mode="after")
    def _no_answer_is_negative(self) -> Self:
        if not self.subtrahends[0] <= self.subtrahends[1] <= self.minuends[0] <= self.minuends[1]:
            raise ValueError("write both as [lowest, highest], with no subtrahend above a minuend")
        return self


class ListeningSchedule(Settings):
    questions: FileName = "materials/questions.csv"
    cue: float = Field(default=2, ge=0.1, le=60)
    shortest_break: float = Field(default=0, ge=0, le=3600)


class ListeningAnalysis(AnalysisSettings):
    band: tuple[float, float] = (0.5, 4)
    n_lags: int = Field(default=64, ge=1, le=128)
    cap: Literal["auto", 24, 64] = "auto"
    remove_artefacts: bool = True
    longest_silence: float = Field(default=0.25, ge=0.05)
    folds: int = Field(default=10, ge=3, le=20)
    windows: tuple[Window, ...] = Field(default=(5, 10, 20, 30, 60), min_length=1)
    alpha: float = Field(default=0.05, gt=0, lt=0.5)
    question_points: float = Field(default=3, ge=0)
    exercise_points: float = Field(default=1, ge=0)

    @model_validator(mode="after")
    def _band_is_possible(self) -> Self:
        if not 0.3 <= self.band[0] < self.band[1] <= 45:
            raise ValueError("write band as [low, high], between 0.3 and 45 Hz")
        return self


class Listening(StudySettings):
    default_texts = read_texts(Path(__file__).with_name("texts"))

    part1: AttendingPart
    part2a: AlternatingPart
    part2b: AlternatingPart
    part3: ReadingPart
    movie: MoviePart = MoviePart()
    sound: ListeningSound = ListeningSound()
    arithmetic: Exercises = Exercises()
    session: ListeningSchedule = ListeningSchedule()
    practice: PracticeSettings = PracticeSettings()
    counterbalance: Counterbalance = Counterbalance()
    analysis: ListeningAnalysis = ListeningAnalysis()  # pyright: ignore[reportIncompatibleVariableOverride]

    @field_validator("counterbalance")
    @classmethod
    def _has_no_sides(cls, factors: Counterbalance) -> Counterbalance:
        if factors.side:
            raise ValueError("one story plays at a time, so there is no side to balance")
        return factors

    def recording(self, file: str) -> Recording:
        return Recording(
            file=file,
            longest_pause=None,
            silence_threshold=self.sound.silence_threshold,
            above_noise=self.sound.above_noise or None,
        )

    @property
    def parts(self) -> dict[str, Part | MoviePart]:
        """By the name of its table, which is also its `material` among the questions."""
        names = ["part1", "part2a", "part2b", "part3"]
        if self.movie.story:
            names.append("movie")
        return {name: getattr(self, name) for name in names}

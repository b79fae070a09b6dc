"""The settings of noise-tagged stories. The study.toml beside this file explains each."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ...stimuli.tagging import BIT_RATE, EDGE, RIGHT_SHIFT
from ..analysis_settings import AnalysisSettings, Window
from ..design import Counterbalance, PracticeSettings
from ..phrases import read_texts
from ..protocol import StudySettings
from ..settings import FileName, Settings


class Stories(Settings):
    left: FileName
    right: FileName
    max_duration: float = Field(default=0, ge=0)
    longest_pause: float = Field(default=0.5, ge=0.05, le=60)
    silence_threshold: float = Field(default=35, ge=10, le=120)
    above_noise: float = Field(default=0, ge=0, le=30)
    level: float = Field(default=-27, ge=-70, le=0)

    @model_validator(mode="after")
    def _can_be_told_apart(self) -> Self:
        if self.left == self.right:
            raise ValueError("left and right are the same file; each ear needs its own story")
        if 0 < self.max_duration < 1:
            raise ValueError("max_duration is in seconds, and should be 0 or at least 1")
        return self


class Tags(Settings):
    depths: tuple[Annotated[float, Field(ge=0, le=100)], ...] = Field(
        default=(0, 50, 70, 90, 100), min_length=1
    )
    bit_rate: float = Field(default=BIT_RATE, ge=1, le=120)
    shift: int = Field(default=RIGHT_SHIFT, gt=-126, lt=126)
    edge: float = Field(default=EDGE, ge=0)

    @field_validator("depths")
    @classmethod
    def _distinct_percentages(cls, depths: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(map(condition_name, depths))) < len(depths):
            raise ValueError("name each depth once")
        if any(0 < depth < 1 for depth in depths):
            raise ValueError("depths are in percent, so write 70 and not 0.7")
        return depths

    @model_validator(mode="after")
    def _edge_fits_in_a_bit(self) -> Self:
        if self.edge > 1 / self.bit_rate:
            raise ValueError(f"edge is in seconds, and at most one bit ({1 / self.bit_rate:g})")
        return self


class NoiseTaggingSchedule(Settings):
    rest: float = Field(default=5, ge=0, le=600)
    cue: float = Field(default=1, ge=0.1, le=60)
    simultaneous: bool = False


class NoiseTaggingAnalysis(AnalysisSettings):
    band: tuple[float, float] = (1, 20)
    envelope_band: tuple[float, float] = (150, 4000)
    response: float = Field(default=0.5, ge=0.05, le=2)
    components: int = Field(default=3, ge=1, le=6)
    folds: int = Field(default=4, ge=2, le=20)
    windows: tuple[Window, ...] = Field(default=(1, 2, 5, 10, 20, 30, 60), min_length=1)
    alpha: float = Field(default=0.05, gt=0, lt=0.5)

    @model_validator(mode="after")
    def _bands_are_possible(self) -> Self:
        if not 0.1 <= self.band[0] < self.band[1] <= 45:
            raise ValueError("write band as [low, high], between 0.1 and 45 Hz")
        if not 50 <= self.envelope_band[0] < self.envelope_band[1] <= 10_000:
            raise ValueError("write envelope_band as [low, high], between 50 and 10000 Hz")
        return self


class NoiseTagging(StudySettings):
    default_texts = read_texts(Path(__file__).with_name("texts"))

    stories: Stories
    tags: Tags = Tags()
    session: NoiseTaggingSchedule = NoiseTaggingSchedule()
    practice: PracticeSettings = PracticeSettings()
    counterbalance: Counterbalance = Counterbalance()
    analysis: NoiseTaggingAnalysis = NoiseTaggingAnalysis()  # pyright: ignore[reportIncompatibleVariableOverride]


def condition_name(depth: float) -> str:
    return f"depth-{depth:g}"

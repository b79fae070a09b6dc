"""The settings of noise-tagged stories."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ...stimuli.tagging import BIT_RATE, EDGE, RIGHT_SHIFT
from ..analysis_settings import AnalysisSettings, Window
from ..common_settings import (
    ABOUT_ANALYSIS,
    ABOUT_COUNTERBALANCE,
    ABOVE_NOISE,
    SILENCE_THRESHOLD,
    alpha_setting,
)
from ..design import Counterbalance, PracticeSettings
from ..explanations import ADDED, ASSUMED, LAB, PAPER, setting, table
from ..phrases import read_texts
from ..protocol import StudySettings
from ..settings import FileName, Settings


class Stories(Settings):
    left: FileName = setting(..., "The sound file of the left ear's story.", LAB)
    right: FileName = setting(..., "The sound file of the right ear's story.", LAB)
    max_duration: float = setting(
        0, "At most this much of each story is played. 0 plays all of it.", ADDED, "s", ge=0
    )
    longest_pause: float = setting(
        0.5, "Longer silences are cut to this length.", PAPER, "s", ge=0.05, le=60
    )
    silence_threshold: float = SILENCE_THRESHOLD
    above_noise: float = ABOVE_NOISE
    level: float = setting(
        -27,
        "The RMS level of each story, without its silences and before tagging.",
        ASSUMED,
        "dB FS",
        ge=-70,
        le=0,
    )

    @model_validator(mode="after")
    def _can_be_told_apart(self) -> Self:
        if self.left == self.right:
            raise ValueError("left and right are the same file; each ear needs its own story")
        if 0 < self.max_duration < 1:
            raise ValueError("max_duration is in seconds, and should be 0 or at least 1")
        return self


class Tags(Settings):
    depths: tuple[Annotated[float, Field(ge=0, le=100)], ...] = setting(
        (0, 50, 70, 90, 100), "The modulation depths. Each gets one run.", PAPER, "%", min_length=1
    )
    bit_rate: float = setting(BIT_RATE, "The speed of the code.", PAPER, "bits/s", ge=1, le=120)
    shift: int = setting(
        RIGHT_SHIFT,
        "The right ear gets the left ear's code, delayed by this much.",
        PAPER,
        "bits",
        gt=-126,
        lt=126,
    )
    edge: float = setting(
        EDGE, "The width of the smooth step between two bits.", ASSUMED, "s", ge=0
    )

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
    rest: float = setting(5, "The rest at the start of each run.", PAPER, "s", ge=0, le=600)
    cue: float = setting(
        1, "How long the arrow shows before each story.", PAPER, "s", ge=0.1, le=60
    )
    simultaneous: bool = setting(
        False, "false plays the stories one after the other, and true both at once.", PAPER
    )


class NoiseTaggingAnalysis(AnalysisSettings):
    band: tuple[float, float] = setting((1, 20), "The EEG is filtered to this band.", PAPER, "Hz")
    envelope_band: tuple[float, float] = setting(
        (150, 4000),
        "The centres of the envelope's lowest and highest gammatone filter.",
        ASSUMED,
        "Hz",
    )
    response: float = setting(
        0.5, "The length of the brain's response, in both decoders.", PAPER, "s", ge=0.05, le=2
    )
    components: int = setting(3, "How many components eCCA uses.", PAPER, "components", ge=1, le=6)
    folds: int = setting(
        4,
        "The data of each depth are split into this many parts in time.",
        PAPER,
        "folds",
        ge=2,
        le=20,
    )
    windows: tuple[Window, ...] = setting(
        (1, 2, 5, 10, 20, 30, 60),
        "Accuracy is computed for decision windows of these lengths.",
        PAPER,
        "s",
        min_length=1,
    )
    alpha: float = alpha_setting(ASSUMED)

    @model_validator(mode="after")
    def _bands_are_possible(self) -> Self:
        if not 0.1 <= self.band[0] < self.band[1] <= 45:
            raise ValueError("write band as [low, high], between 0.1 and 45 Hz")
        if not 50 <= self.envelope_band[0] < self.envelope_band[1] <= 10_000:
            raise ValueError("write envelope_band as [low, high], between 50 and 10000 Hz")
        return self


class NoiseTaggingBalance(Counterbalance):
    order: bool = setting(
        False, "true balances the order of the depths. The paper draws it at random.", ADDED
    )
    side: bool = setting(
        False, "true balances which ear is first. In the paper it is the left.", PAPER
    )
    material: bool = setting(
        False, "true balances which ear gets which story. The paper does not.", PAPER
    )


class NoiseTagging(StudySettings):
    default_texts = read_texts(Path(__file__).with_name("texts"))

    stories: Stories = table(
        ..., "Two stories of about 6.5 minutes each. `aadlab add` fills them in."
    )
    tags: Tags = table(Tags(), "The noise tags.")
    session: NoiseTaggingSchedule = table(NoiseTaggingSchedule(), "The course of a run.")
    practice: PracticeSettings = table(
        PracticeSettings(), "The start of both stories, at the deepest tag. It is never analysed."
    )
    counterbalance: NoiseTaggingBalance = table(NoiseTaggingBalance(), ABOUT_COUNTERBALANCE)
    analysis: NoiseTaggingAnalysis = table(  # pyright: ignore[reportIncompatibleVariableOverride]
        NoiseTaggingAnalysis(), ABOUT_ANALYSIS
    )


def condition_name(depth: float) -> str:
    return f"depth-{depth:g}"

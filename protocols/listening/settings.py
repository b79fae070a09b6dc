"""The settings of listening against distractors."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..analysis_settings import AnalysisSettings, Window
from ..common_settings import (
    ABOUT_ANALYSIS,
    ABOUT_COUNTERBALANCE,
    ABOVE_NOISE,
    LOOP,
    SILENCE_THRESHOLD,
    alpha_setting,
)
from ..design import Counterbalance, PracticeSettings
from ..explanations import ADDED, ASSUMED, LAB, PAPER, setting, table
from ..phrases import read_texts
from ..protocol import StudySettings
from ..settings import FileName, OptionalFile, Settings
from ..sounds import Recording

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
    story: FileName = setting(..., "The sound file of the story.", LAB)
    duration: float = setting(
        0, "How much of the story is played. 0 plays all of it.", ADDED, "s", ge=0, le=3600
    )


class AttendingPart(Part):
    duration: float = setting(
        1200, "How much of the story is played. 0 plays all of it.", PAPER, "s", ge=0, le=3600
    )


class AlternatingPart(Part):
    block: float = setting(60, "How long each block lasts.", PAPER, "s", ge=1)
    arithmetic: Onsets = setting(
        (120, 360, 600), "When each block of subtractions starts.", ASSUMED, "s"
    )
    question: Onsets = setting(
        (240, 480, 720), "When each block starts on which a question is promised.", ASSUMED, "s"
    )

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
    text: OptionalFile = setting(
        "materials/text.txt",
        'The plain text to read on the screen. "" if you hand it out on paper.',
        LAB,
    )


class MoviePart(Settings):
    story: OptionalFile = setting("", 'The sound file of the story. "" leaves this part out.', LAB)
    video: OptionalFile = setting("", "The movie. Only its picture is used.", LAB)
    duration: float = setting(
        0, "How much of the story is played. 0 plays all of it.", ADDED, "s", ge=0, le=3600
    )

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if bool(self.story) != bool(self.video):
            raise ValueError("name both a story and a video, or neither")
        return self


class ListeningSound(Settings):
    loudspeakers: tuple[str, ...] = setting(
        ("left", "right"), "The loudspeakers that play the story.", ASSUMED, min_length=1
    )
    start: float = setting(
        60, "The level from which the participant sets the volume.", ASSUMED, "dB A", ge=20, le=120
    )
    step: float = setting(2, "The change for each key press.", ASSUMED, "dB", ge=0.5, le=10)
    span: float = setting(
        24,
        "The largest change, up or down. The booth's limit still holds. 0 fixes the volume.",
        ASSUMED,
        "dB",
        ge=0,
        le=60,
    )
    sample: OptionalFile = setting(
        "",
        'The sound file by which the volume is set. "" is the start of part 3\'s story.',
        ASSUMED,
    )
    level: float = setting(
        -27, "The RMS level of each story, without its silences.", ASSUMED, "dB FS", ge=-70, le=0
    )
    silence_threshold: float = SILENCE_THRESHOLD
    above_noise: float = ABOVE_NOISE
    loop: bool = LOOP


class Exercises(Settings):
    minuends: Numbers = setting((1000, 1999), "The range of the first number.", ASSUMED)
    subtrahends: Numbers = setting((101, 999), "The range of the number to subtract.", ASSUMED)

    @model_validator(mode="after")
    def _no_answer_is_negative(self) -> Self:
        if not self.subtrahends[0] <= self.subtrahends[1] <= self.minuends[0] <= self.minuends[1]:
            raise ValueError("write both as [lowest, highest], with no subtrahend above a minuend")
        return self


class ListeningSchedule(Settings):
    questions: FileName = setting(
        "materials/questions.csv",
        "A table with the columns material, question, right, wrong 1, wrong 2 and so on, and time.",
        LAB,
    )
    cue: float = setting(
        2, "How long a cross shows before each story.", ASSUMED, "s", ge=0.1, le=60
    )
    shortest_break: float = setting(0, "The least length of a break.", ASSUMED, "s", ge=0, le=3600)


class ListeningAnalysis(AnalysisSettings):
    band: tuple[float, float] = setting(
        (0.5, 4),
        "For envelope tracking, the EEG and the envelope are filtered to this band.",
        PAPER,
        "Hz",
    )
    n_lags: int = setting(
        64,
        "How much EEG after the sound the decoder reads.",
        PAPER,
        "samples at 128 Hz",
        ge=1,
        le=128,
    )
    cap: Literal["auto", 24, 64] = setting(
        "auto",
        "Which of the paper's channel lists: 24 or 64. \"auto\" goes by the channels' names.",
        ASSUMED,
    )
    remove_artefacts: bool = setting(
        True, "true removes eye and muscle artefacts with a multichannel Wiener filter.", PAPER
    )
    longest_silence: float = setting(
        0.25, "Longer silences in the story are left out.", PAPER, "s", ge=0.05
    )
    folds: int = setting(
        10, "Each condition is split into this many parts in time.", PAPER, "folds", ge=3, le=20
    )
    windows: tuple[Window, ...] = setting(
        (5, 10, 20, 30, 60),
        "Accuracy is computed for decision windows of these lengths.",
        PAPER,
        "s",
        min_length=1,
    )
    alpha: float = alpha_setting(PAPER)
    question_points: float = setting(
        3, "The score for a right answer to a question.", ASSUMED, "points", ge=0
    )
    exercise_points: float = setting(
        1, "The score for a right subtraction.", ASSUMED, "points", ge=0
    )

    @model_validator(mode="after")
    def _band_is_possible(self) -> Self:
        if not 0.3 <= self.band[0] < self.band[1] <= 45:
            raise ValueError("write band as [low, high], between 0.3 and 45 Hz")
        return self


class ListeningBalance(Counterbalance):
    order: bool = setting(
        False, "true balances the order of all parts. The paper keeps it fixed.", PAPER
    )
    side: bool = setting(False, "It has to be false, since one story plays at a time.", PAPER)
    material: bool = setting(False, "true balances which of part 2's two stories is first.", ADDED)


class Listening(StudySettings):
    default_texts = read_texts(Path(__file__).with_name("texts"))

    part1: AttendingPart = table(
        ..., "Listening to a story. `aadlab add` fills in the four parts' stories, in order."
    )
    part2a: AlternatingPart = table(..., "Listening, interrupted by blocks of arithmetic.")
    part2b: AlternatingPart = table(..., "The same, with another story.")
    part3: ReadingPart = table(..., "Reading a text while ignoring a story.")
    movie: MoviePart = table(
        MoviePart(), "Optional: watching a silent movie while ignoring a story."
    )
    sound: ListeningSound = table(
        ListeningSound(), "The level, which the participant sets at the start."
    )
    arithmetic: Exercises = table(Exercises(), "The subtractions, such as 1012 - 448.")
    session: ListeningSchedule = table(ListeningSchedule(), "The questions, cues and breaks.")
    practice: PracticeSettings = table(
        PracticeSettings(), "Listening and then subtractions. It is never analysed."
    )
    counterbalance: ListeningBalance = table(ListeningBalance(), ABOUT_COUNTERBALANCE)
    analysis: ListeningAnalysis = table(  # pyright: ignore[reportIncompatibleVariableOverride]
        ListeningAnalysis(), ABOUT_ANALYSIS
    )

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

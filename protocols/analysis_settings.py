"""The table [analysis] of study.toml, for any paradigm whose talkers compete."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from .common_settings import alpha_setting
from .explanations import ASSUMED, PAPER, setting
from .settings import Settings

Window = Annotated[float, Field(ge=0.1)]


class AnalysisSettings(Settings):
    """Each paradigm's [analysis] has these two settings, with defaults of its own."""

    if TYPE_CHECKING:
        windows: tuple[float, ...]
        alpha: float


class BackwardAnalysis(AnalysisSettings):
    """The table [analysis] of a paradigm whose talkers compete. Subclass it for other defaults.

    Parameters
    ----------
    band : (float, float)
        In Hz.
    lags : (float, float)
        The decoder reads the EEG from this many seconds after the sound to that many.
    shrinkage : "ledoit-wolf", "cv" or float
    remove_blinks : bool
    window : float
        The seconds of a decision in the main result.
    windows : sequence of float
        The other lengths. The main one is added.
    alpha : float

    Examples
    --------
    >>> BackwardAnalysis(window=10, windows=[1, 5]).windows
    (1.0, 5.0, 10.0)
    """

    band: tuple[float, float] = setting(
        (1, 9), "The EEG and the envelopes are filtered to this band.", PAPER, "Hz"
    )
    lags: tuple[float, float] = setting(
        (0, 0.25),
        "The decoder reads the EEG from this long after the sound to that long.",
        ASSUMED,
        "s",
    )
    shrinkage: Literal["ledoit-wolf", "cv"] | Annotated[float, Field(ge=0, le=1)] = setting(
        "ledoit-wolf",
        'The decoder\'s regularisation: "ledoit-wolf", "cv", or a number from 0 to 1.',
        ASSUMED,
    )
    remove_blinks: bool = setting(
        True, "true removes blinks with a multichannel Wiener filter.", PAPER
    )
    window: Window = setting(
        30, "The main result uses decision windows of this length.", PAPER, "s"
    )
    windows: tuple[Window, ...] = setting(
        (1, 2, 5, 10, 20, 30, 60),
        "Accuracy is computed for decision windows of these lengths.",
        ASSUMED,
        "s",
        validate_default=True,
    )
    alpha: float = alpha_setting(PAPER)

    @field_validator("windows")
    @classmethod
    def _with_the_main_one(cls, windows: Any, info: ValidationInfo) -> tuple[float, ...]:
        return tuple(sorted({*windows, info.data.get("window", 30.0)}))

    @field_validator("shrinkage", mode="before")
    @classmethod
    def _a_method_or_an_amount(cls, value: Any) -> Any:
        if isinstance(value, str) and value.lower() in ("ledoit-wolf", "cv"):
            return value.lower()
        if isinstance(value, int | float) and 0 <= value <= 1:
            return value
        raise ValueError('write "ledoit-wolf", "cv" or a number from 0 to 1')

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not 0.3 <= self.band[0] < self.band[1] <= 45:
            raise ValueError("write band as [low, high], between 0.3 and 45 Hz")
        if not -0.5 <= self.lags[0] <= self.lags[1] <= 1:
            raise ValueError("write lags as [first, last], between -0.5 and 1 s")
        return self

"""The table [analysis] of study.toml, for any paradigm whose talkers compete."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from .settings import Settings

Window = Annotated[float, Field(ge=0.1)]


class AnalysisSettings(Settings):
    """Each paradigm's [analysis] has these two settings, with defaults of its own."""

    if TYPE_CHECKING:
        windows: tuple[float, ...]
        alpha: float


class BackwardAnalysis(AnalysisSettings):
    band: tuple[float, float] = Field(default=(1, 9), description="Hz, of EEG and envelopes")
    lags: tuple[float, float] = Field(
        default=(0, 0.25), description="seconds by which the EEG follows the sound"
    )
    shrinkage: Literal["ledoit-wolf", "cv"] | Annotated[float, Field(ge=0, le=1)] = Field(
        default="ledoit-wolf", description='"ledoit-wolf", "cv" or a number from 0 to 1'
    )
    remove_blinks: bool = True
    window: Window = Field(default=30, description="seconds of EEG for a decision, in the headline")
    windows: tuple[Window, ...] = Field(default=(1, 2, 5, 10, 20, 30, 60), validate_default=True)
    alpha: float = Field(
        default=0.05, gt=0, lt=0.5, description="how often guessing may pass the chance threshold"
    )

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

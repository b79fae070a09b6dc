"""The table [amplifier] of booth.toml."""

from typing import ClassVar, Literal

from pydantic import Field, field_validator

from ..settings import Settings
from .montages import MONTAGES


class Amplifier(Settings):
    stream: str = ""
    host: str = ""
    external: bool = False
    mains: Literal[50, 60] = 50
    montage: Literal[*MONTAGES] = "none"  # pyright: ignore
    preset: Literal["auto", "biosemi", "brainamp", "smarting", "none"] = "auto"
    """It matters only where the cap is guessed."""
    unit: Literal["auto", "microvolts", "millivolts", "volts"] = "auto"
    not_eeg: tuple[str, ...] = ()
    other_streams: tuple[str, ...] = ()
    labels: dict[str, str] = Field(default={})

    guesses_cap: ClassVar[bool] = False

    @field_validator("labels")
    @classmethod
    def _each_once(cls, labels: dict[str, str]) -> dict[str, str]:
        if len({name.lower() for name in labels.values() if name}) < len(labels):
            raise ValueError("give each channel a name of its own")
        return labels


class AmplifierOfUnknownCap(Amplifier):
    """For a recording with no chosen montage, which keeps the first release's guess and results."""

    guesses_cap: ClassVar[bool] = True

"""booth.toml: the room. ../templates/booth.toml explains each setting."""

import datetime
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..amplifier.settings import Amplifier
from ..settings import Settings

EARS = ("left", "right")
DIRECTIONS = {
    "front-1": -10.0,
    "front-2": 10.0,
    "back-left-1": -135.0,
    "back-left-2": -115.0,
    "back-right-1": 115.0,
    "back-right-2": 135.0,
}


class Card(Settings):
    device: str = ""
    sample_rate: int = Field(default=0, ge=0, le=384_000)
    block_size: int = Field(default=1024, ge=32, le=8192)
    headphones: bool = False

    @field_validator("sample_rate")
    @classmethod
    def _in_hertz(cls, rate: int) -> int:
        if 0 < rate < 8000:
            raise ValueError("give the rate in Hz, such as 48000, or 0 for the card's own")
        return rate


class Monitor(Settings):
    number: int = Field(default=1, ge=1)
    left: int = Field(default=0, ge=0)
    right: int = Field(default=0, ge=0)
    fullscreen: bool = True
    photodiode: Literal["none", "top-left", "top-right", "bottom-left", "bottom-right"] = "none"

    def of(self, place: str) -> int:
        """The number of the screen that shows a place's pane."""
        return {"left": self.left, "right": self.right}.get(place) or self.number


class Limits(Settings):
    limit: float = Field(default=85, ge=40, le=120)
    allow_uncalibrated: bool = False


class Calibration(Settings):
    """Noise at `dbfs` on this output of this card gave the meter's `reading`, in dB A."""

    reading: float = Field(ge=20, le=130)
    dbfs: float = Field(ge=-100, le=0)
    output: int
    device: str
    date: datetime.date
    opened_as: str = ""
    """How the card was opened, such as "6 outputs". The first release did not store it."""


class Timing(Settings):
    latency: float = Field(default=0.0, ge=-1, le=1)
    amplifier_delay: float = Field(default=0.0, ge=-1, le=1)
    measured_with: str = ""
    click_output: int = Field(default=0, ge=0, le=512)
    click_dbfs: float = Field(default=-20.0, ge=-80, le=0)
    click_channel: str = ""
    trigger_port: str = ""
    trigger_channel: str = ""
    trigger_stream: str = ""
    baud: int = Field(default=0, ge=0)

    def holds_for(self, setup: str) -> bool:
        return self.measured_with in ("", setup)


class Simulation(Settings):
    strength: float = Field(default=1.0, ge=0, le=100)
    channels: Literal[16, 32, 64] = 64
    sample_rate: int = Field(default=500, ge=128, le=8192)
    clock_error: float = Field(default=30.0, ge=-5000, le=5000)
    jitter: float = Field(default=0.0, ge=0, le=0.05)
    threshold: float = Field(default=-13.1, ge=-40, le=40)


class Checked(Settings):
    """One line of the booth's certificate."""

    date: datetime.datetime
    found: str
    settings: str
    """A fingerprint of the settings with which it was found."""


class Booth(Settings):
    sound: Card = Card()
    loudspeakers: dict[str, Annotated[int, Field(ge=1, le=512, strict=True)]] = Field(
        default={name: n for names in (EARS, DIRECTIONS) for n, name in enumerate(names, start=1)}
    )
    directions: dict[str, Annotated[float, Field(ge=-360, le=360)]] = Field(default=DIRECTIONS)
    levels: Limits = Limits()
    calibration: dict[str, Calibration] = Field(default={})
    screen: Monitor = Monitor()
    amplifier: Amplifier = Amplifier()
    timing: Timing = Timing()
    simulation: Simulation = Simulation()
    checked: dict[str, Checked] = Field(default={})

    @field_validator("loudspeakers")
    @classmethod
    def _not_empty(cls, outputs: dict[str, int]) -> dict[str, int]:
        if not outputs:
            raise ValueError("give each loudspeaker its output, as in left = 1")
        return outputs

    @model_validator(mode="after")
    def _nobody_hears_the_clicks(self) -> Self:
        for name, output in self.loudspeakers.items():
            if output == self.timing.click_output:
                raise ValueError(
                    f'click_output is the output of "{name}". Choose a spare one, or remove '
                    "that loudspeaker if the booth does not have it"
                )
        return self

    @property
    def eeg(self) -> Amplifier:
        """The amplifier, without the channels that carry timing."""
        wired = self.timing.click_channel, self.timing.trigger_channel
        return self.amplifier.model_copy(update={"not_eeg": (*self.amplifier.not_eeg, *wired)})

    def setup(self, card: str, sfreq: int) -> str:
        """All that a measured latency depends on."""
        return f"{card}, {sfreq} Hz, {self.sound.block_size} frames"

    @property
    def n_outputs(self) -> int:
        """How many of the card's outputs the stream has to open."""
        return max(self.timing.click_output, *self.loudspeakers.values())

    @property
    def rendered(self) -> dict[str, float]:
        """The loudspeakers that the headphones stand in for, each with its direction."""
        names = self.directions if self.sound.headphones else ()
        return {name: self.directions[name] for name in names if name not in EARS}

    @property
    def n_columns(self) -> int:
        """The mixer has a column for each output, and then one for each rendered loudspeaker."""
        return self.n_outputs + len(self.rendered)

    def column(self, loudspeaker: str) -> int:
        """Cards count from 1, arrays from 0."""
        if loudspeaker in self.rendered:
            return self.n_outputs + list(self.rendered).index(loudspeaker)
        return self.loudspeakers[loudspeaker] - 1

    def outputs_for(self, loudspeakers: Collection[str]) -> set[str]:
        """The names under [loudspeakers] that it takes to play on these."""
        direct = {name for name in loudspeakers if name not in self.rendered}
        return direct if len(direct) == len(set(loudspeakers)) else {*direct, *EARS}

    def using(self, loudspeakers: Collection[str]) -> Self:
        """Without the others, so that a study asks no more of the card than it needs."""
        needed = self.outputs_for(loudspeakers)
        outputs = {name: output for name, output in self.loudspeakers.items() if name in needed}
        directions = {name: at for name, at in self.directions.items() if name in loudspeakers}
        return self.model_copy(
            update={"loudspeakers": outputs or self.loudspeakers, "directions": directions}
        )

    def simulated(self) -> Self:
        """Without what describes the real amplifier and its wiring."""
        amplifier = Amplifier(mains=self.amplifier.mains, not_eeg=self.amplifier.not_eeg)
        return self.model_copy(update={"amplifier": amplifier, "timing": Timing()})

    def with_timing(self, **values: Any) -> Self:
        return self.model_copy(update={"timing": self.timing.model_copy(update=values)})

    def without_wires(self) -> Self:
        """For sound that is no session's, and so needs no clicks or triggers."""
        return self.with_timing(click_output=0, trigger_port="")

    def on_output(self, output: int) -> Self:
        """For a test sound on that output alone."""
        alone = {"loudspeakers": {"test": output}, "directions": {}}
        return self.model_copy(update=alone).without_wires()

    def with_headphones(self) -> Self:
        return self.model_copy(update={"sound": self.sound.model_copy(update={"headphones": True})})

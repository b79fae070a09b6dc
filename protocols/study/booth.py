"""booth.toml: the room."""

import datetime
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..amplifier.settings import Amplifier
from ..explanations import ADDED, LAB, MEASURED, setting, table
from ..settings import OptionalFile, Settings
from ..sounds import EARS, direction_of

KEMAR, SPHERE = "kemar", "sphere"
DIRECTIONS = {
    "front-1": -10.0,
    "front-2": 10.0,
    "back-left-1": -135.0,
    "back-left-2": -115.0,
    "back-right-1": 115.0,
    "back-right-2": 135.0,
}


class Card(Settings):
    device: str = setting(
        "", 'A part of the card\'s name, such as "UMC ASIO". "" is the system\'s default.', LAB
    )
    sample_rate: int = setting(
        0,
        "The card's sample rate. 0 is the rate at which it already runs.",
        LAB,
        "Hz",
        ge=0,
        le=384_000,
    )
    block_size: int = setting(
        1024,
        "The size of the sound buffer. Raise it if the sound drops out.",
        ADDED,
        "frames",
        ge=32,
        le=8192,
    )
    headphones: bool = setting(
        False,
        "true if left and right are earphones. They then play all [directions] too.",
        LAB,
    )
    head: OptionalFile = setting(
        SPHERE,
        'Whose ears give a direction over earphones: "kemar", "sphere", or a SOFA file.',
        LAB,
    )

    @field_validator("head")
    @classmethod
    def _is_a_head(cls, head: str) -> str:
        if head.lower() in (KEMAR, SPHERE):
            return head.lower()
        if not head.lower().endswith(".sofa"):
            raise ValueError('write "kemar", "sphere", or the path of a file that ends in .sofa')
        return head

    @field_validator("sample_rate")
    @classmethod
    def _in_hertz(cls, rate: int) -> int:
        if 0 < rate < 8000:
            raise ValueError("give the rate in Hz, such as 48000, or 0 for the card's own")
        return rate


class Monitor(Settings):
    number: int = setting(1, "The screen in front of the participant, counted from 1.", LAB, ge=1)
    left: int = setting(
        0, "The screen at the back left. 0 shows its video on the front screen.", LAB, ge=0
    )
    right: int = setting(
        0, "The screen at the back right. 0 shows its video on the front screen.", LAB, ge=0
    )
    fullscreen: bool = setting(True, "false shows the participant's screen in a window.", ADDED)
    photodiode: Literal["none", "top-left", "top-right", "bottom-left", "bottom-right"] = setting(
        "none", 'A corner, such as "bottom-left", for a patch that flips with each new screen.', LAB
    )

    def of(self, place: str) -> int:
        """The number of the screen that shows a place's pane."""
        return {"left": self.left, "right": self.right}.get(place) or self.number


class Limits(Settings):
    limit: float = setting(
        85,
        "Over any 3 s, all sounds together stay below this at either ear.",
        ADDED,
        "dB A",
        ge=40,
        le=120,
    )


class Calibration(Settings):
    """Noise at `dbfs` on this output of this card gave the meter's `reading`, in dB A."""

    reading: float = setting(
        ..., "What the sound level meter read.", MEASURED, "dB A", ge=20, le=130
    )
    dbfs: float = setting(..., "The RMS level of the noise.", MEASURED, "dB FS", ge=-100, le=0)
    output: int = setting(..., "The output that played it.", MEASURED)
    device: str = setting(..., "The sound card that played it.", MEASURED)
    date: datetime.date = setting(..., "When it was measured.", MEASURED)
    opened_as: str = setting("", 'How the card was opened, such as "6 outputs".', MEASURED)
    volume: str = setting("", "The system's volume for the card, where it has one.", MEASURED)


class Timing(Settings):
    latency: float = setting(
        0.0,
        "How much later the sound leaves the card than its driver says.",
        MEASURED,
        "s",
        ge=-1,
        le=1,
    )
    amplifier_delay: float = setting(
        0.0, "How late the amplifier stamps its samples.", MEASURED, "s", ge=-1, le=1
    )
    acoustic_delay: float = setting(
        0.0,
        "From the card to the ear, which no cable measures: about 0.001 for insert earphones.",
        LAB,
        "s",
        ge=0,
        le=0.05,
    )
    measured_with: str = setting(
        "", "The card, sample rate and block size for which the measured delays hold.", MEASURED
    )
    click_output: int = setting(
        0,
        "A spare output that sends the amplifier a click each second. 0 is none.",
        LAB,
        ge=0,
        le=512,
    )
    click_dbfs: float = setting(-20.0, "The height of the clicks.", ADDED, "dB FS", ge=-80, le=0)
    click_channel: str = setting("", "The amplifier's channel that receives the clicks.", LAB)
    trigger_port: str = setting(
        "",
        'A serial port ("COM3", "/dev/ttyUSB0") or a parallel one ("0x378", "/dev/parport0").',
        LAB,
    )
    trigger_channel: str = setting(
        "", 'The channel that receives the triggers. "" is the amplifier\'s trigger input.', LAB
    )
    trigger_stream: str = setting(
        "", 'The LSL stream that receives them. "" is the amplifier\'s own marker stream.', LAB
    )
    trigger_box: Literal["auto", "plain", "cedrus"] = setting(
        "auto",
        'A "plain" serial box takes a byte, and a "cedrus" a command. "auto" goes by its name.',
        LAB,
    )
    baud: int = setting(
        0, "The speed of a serial trigger box. 0 chooses it by the box's name.", LAB, "bits/s", ge=0
    )

    def holds_for(self, setup: str) -> bool:
        return self.measured_with in ("", setup)


class Simulation(Settings):
    strength: float = setting(
        1.0,
        "The size of the response to speech. 1 decodes about as well as people do.",
        ADDED,
        ge=0,
        le=100,
    )
    channels: Literal[16, 32, 64] = setting(
        64, "The simulated cap: 16, 32 or 64.", ADDED, "channels"
    )
    sample_rate: int = setting(
        500, "The simulated amplifier's sample rate.", ADDED, "Hz", ge=128, le=8192
    )
    clock_error: float = setting(
        30.0, "How much too fast its clock runs.", ADDED, "ppm", ge=-5000, le=5000
    )
    jitter: float = setting(
        0.0, "The standard deviation of its time stamps.", ADDED, "s", ge=0, le=0.05
    )
    threshold: float = setting(
        -13.1,
        "The signal-to-noise ratio at which the listener gets half of the words.",
        ADDED,
        "dB",
        ge=-40,
        le=40,
    )


class Checked(Settings):
    """One line of the booth's certificate."""

    date: datetime.datetime = setting(..., "When the check was made.", MEASURED)
    found: str = setting(..., "Its result, in words.", MEASURED)
    settings: str = setting(..., "A fingerprint of the settings with which it was made.", MEASURED)


class Booth(Settings):
    sound: Card = table(Card(), "The sound card.")
    loudspeakers: dict[str, Annotated[int, Field(ge=1, le=512, strict=True)]] = table(
        {name: n for names in (EARS, DIRECTIONS) for n, name in enumerate(names, start=1)},
        "The card's output for each loudspeaker or ear, counted from 1. A study needs only "
        "those that it uses.",
    )
    directions: dict[str, Annotated[float, Field(ge=-360, le=360)]] = table(
        DIRECTIONS,
        "Where each loudspeaker seems to be over headphones, in degrees clockwise from "
        "straight ahead.",
    )
    levels: Limits = table(Limits(), "The protection against sound that is too loud.")
    calibration: dict[str, Calibration] = table(
        {}, "What `aadlab calibrate` measured for each loudspeaker."
    )
    screen: Monitor = table(Monitor(), "The participant's screens.")
    amplifier: Amplifier = table(Amplifier(), "The EEG amplifier.")
    timing: Timing = table(Timing(), "The measured delays, and the cables for clicks and triggers.")
    simulation: Simulation = table(
        Simulation(), "The simulated listener of `demo`, `simulate` and `run --simulate`."
    )
    checked: dict[str, Checked] = table({}, "The checks that the booth's certificate lists.")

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
        """The mixer has a column for each output, and then two for each rendered loudspeaker."""
        return self.n_outputs + len(EARS) * len(self.rendered)

    def column(self, loudspeaker: str) -> int:
        """Its first. Cards count from 1, arrays from 0."""
        if loudspeaker in self.rendered:
            return self.n_outputs + len(EARS) * list(self.rendered).index(loudspeaker)
        return self.loudspeakers[loudspeaker] - 1

    def outputs_for(self, loudspeakers: Collection[str]) -> set[str]:
        """The names under [loudspeakers] that it takes to play on these."""
        named = (name for name in loudspeakers if direction_of(name) is None)
        direct = {name for name in named if name not in self.rendered}
        return direct if len(direct) == len(set(loudspeakers)) else {*direct, *EARS}

    def using(self, loudspeakers: Collection[str]) -> Self:
        """Without the others, so that a study asks no more of the card than it needs."""
        needed = self.outputs_for(loudspeakers)
        outputs = {name: output for name, output in self.loudspeakers.items() if name in needed}
        directions = {name: at for name, at in self.directions.items() if name in loudspeakers}
        for name in sorted(loudspeakers):
            if (degrees := direction_of(name)) is not None:
                directions[name] = degrees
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
        alone = {"loudspeakers": {"test": output}, "directions": {}, "calibration": {}}
        return self.model_copy(update=alone).without_wires()

    def with_headphones(self) -> Self:
        return self.model_copy(update={"sound": self.sound.model_copy(update={"headphones": True})})

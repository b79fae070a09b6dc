"""The table [amplifier] of booth.toml."""

from typing import Literal

from pydantic import field_validator

from ..explanations import ADDED, LAB, setting, table
from ..settings import Settings
from .montages import MONTAGES


class Amplifier(Settings):
    stream: str = setting(
        "", "The name of its LSL stream. Without one, only simulated sessions run.", LAB
    )
    host: str = setting("", 'The computer that sends the stream. "" is this one.', LAB)
    external: bool = setting(
        False, "true if another program records the EEG, for `aadlab attach`.", LAB
    )
    mains: Literal[50, 60] = setting(50, "The frequency of the mains: 50 or 60.", LAB, "Hz")
    montage: Literal[*MONTAGES] = setting(  # pyright: ignore
        "none", 'The cap, such as "biosemi64". "none" keeps the stream\'s own channel names.', LAB
    )
    preset: Literal["auto", "biosemi", "brainamp", "smarting", "none"] = setting(
        "auto",
        'The maker, for guessing the cap if the montage is "unknown".',
        ADDED,
    )
    unit: Literal["auto", "microvolts", "millivolts", "volts"] = setting(
        "auto",
        '"microvolts", "millivolts" or "volts", if the stream states it wrongly or not at all.',
        LAB,
    )
    not_eeg: tuple[str, ...] = setting(
        (), 'Channels that are recorded but not decoded, such as ["M1", "M2"].', LAB
    )
    highest_impedance: float = setting(
        20, "A higher impedance is marked, if the amplifier sends them.", ADDED, "kΩ", gt=0
    )
    other_streams: tuple[str, ...] = setting(
        (), "Further LSL streams to record, such as an eye tracker's.", LAB
    )
    labels: dict[str, str] = table(
        {}, 'New names for channels, as in Ch1 = "Fp1". Unnamed channels are 1, 2 and so on.'
    )

    @field_validator("labels")
    @classmethod
    def _each_once(cls, labels: dict[str, str]) -> dict[str, str]:
        if len({name.lower() for name in labels.values() if name}) < len(labels):
            raise ValueError("give each channel a name of its own")
        return labels

"""Measure how loud each loudspeaker is, and keep that in booth.toml."""

import datetime
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from ..protocols.errors import UserError, suggest
from ..protocols.files.sound_store import store_sound
from ..protocols.study import BOOTH_FILE, load_booth, load_study, save_calibration
from ..protocols.study.booth import Booth, Calibration
from ..protocols.study.levels import Levels
from ..protocols.study.rendering import Track
from ..stimuli.noise import speech_shaped_noise
from .audio.card import LiveCard
from .audio.drivers.volume import read_volume
from .audio.opening import find_card
from .audio.validity import valid_on

NOISE_LEVEL = -27.0
FAINTEST, LOUDEST = 20, 130
LONGEST = 180  # seconds of noise; it ends by itself if the experimenter walks away

Meter = Callable[[str, int], float | None]
"""Asks for the reading of a loudspeaker on an output, while the noise plays. None skips it."""


def calibrate(
    folder: Path, names: Sequence[str], dbfs: float, meter: Meter
) -> Iterator[tuple[str, Calibration]]:
    """Play noise on each loudspeaker in turn. Each calibration is saved before it is yielded.

    The user must have confirmed that nobody listens.
    """
    booth = _with_only(folder, load_booth(folder), names).without_wires()
    info = find_card(booth)
    booth, _ = valid_on(info, booth)
    limit = booth.levels.limit
    for name, full_scale in Levels(booth, info.name).measured.items():
        if full_scale + dbfs > limit:
            raise UserError(
                f'By its last calibration "{name}" would play the noise at {full_scale + dbfs:.1f} '
                f"dB A, and the limit in {BOOTH_FILE} is {limit:g}. Choose a lower --dbfs."
            )
    unknown = booth.model_copy(update={"calibration": {}})  # a knob may have been turned since
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(LiveCard(unknown, info, blind_gain=1)) as card,
    ):
        noise = speech_shaped_noise(LONGEST, info.sfreq, dbfs)
        file = store_sound(noise, info.sfreq, Path(scratch))
        for name, output in booth.loudspeakers.items():
            card.wait(0)
            card.play([Track(file, booth.column(name))], delay=0)
            reading = meter(name, output)
            card.silence()
            if reading is None:
                continue
            if reading > limit:
                raise UserError(
                    f'"{name}" played at {reading:g} dB A, and the limit in {BOOTH_FILE} is '
                    f"{limit:g}. That is not stored. Turn its amplifier down, and calibrate again."
                )
            calibration = Calibration(
                reading=reading,
                dbfs=dbfs,
                output=output,
                device=info.name,
                date=datetime.date.today(),
                opened_as=info.opened_as,
                volume=read_volume(info),
            )
            save_calibration(folder, name, calibration)
            yield name, calibration


def parse_reading(typed: str) -> float:
    """Raises a `ValueError` with the remedy."""
    number = re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*(?:db\s*\(?a?\)?)?\s*", typed.lower())
    if number and FAINTEST <= (reading := float(number[1].replace(",", "."))) <= LOUDEST:
        return reading
    raise ValueError(f"Type a number from {FAINTEST} to {LOUDEST}, such as 61.5.")


def _with_only(folder: Path, booth: Booth, names: Sequence[str]) -> Booth:
    """Those that are named, or else those of the study, or else all."""
    wanted = {name.lower() for name in names}
    for name in wanted - set(booth.loudspeakers):
        hint = suggest(name, booth.loudspeakers)
        raise UserError(f'{folder / BOOTH_FILE} has no loudspeaker "{name}". {hint}')
    if not wanted:
        with suppress(UserError):  # a booth may be calibrated before the materials are ready
            wanted = load_study(folder).plan("check").loudspeakers
    return booth.using(booth.outputs_for(wanted or booth.loudspeakers))

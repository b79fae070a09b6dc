"""Measure how loud each loudspeaker is, and keep that in booth.toml."""

import datetime
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from ..protocols.errors import UserError, suggest
from ..protocols.files.sound_store import store_sound
from ..protocols.study import BOOTH_FILE, load_booth, load_study, save_calibration
from ..protocols.study.booth import Booth, Calibration
from ..protocols.study.levels import SPOILT, Levels, may_be_spoilt
from ..stimuli.noise import speech_shaped_noise
from .audio.card import LiveCard
from .audio.drivers.cards import CardInfo
from .audio.opening import find_card
from .devices import Track

NOISE_LEVEL = -27.0
FAINTEST, LOUDEST = 20, 130
LONGEST = 180  # seconds of noise; it ends by itself if the experimenter walks away

Meter = Callable[[str, int], float | None]
"""Asks for the reading of a loudspeaker on an output, while the noise plays. None skips it."""


def valid_on(card: CardInfo, booth: Booth) -> tuple[Booth, list[str]]:
    """The booth without calibrations that no longer hold, and why each of those does not."""
    kept, void = {}, defaultdict[str, list[str]](list)
    for name, calibration in booth.calibration.items():
        is_this_card = card.answers_to(calibration.device)
        if may_be_spoilt(calibration):
            reason = SPOILT
        elif is_this_card and calibration.opened_as not in ("", card.opened_as):
            reason = f"the card had {calibration.opened_as} then, and has {card.opened_as} now"
        else:
            device = card.name if is_this_card else calibration.device
            kept[name] = calibration.model_copy(update={"device": device})
            continue
        if name in booth.loudspeakers:
            void[reason].append(name)
    reasons = [
        f"The calibration of {', '.join(names)} must be taken again: {reason}."
        for reason, names in void.items()
    ]
    return booth.model_copy(update={"calibration": kept}), reasons


def calibrate(
    folder: Path, names: Sequence[str], dbfs: float, meter: Meter
) -> Iterator[tuple[str, Calibration]]:
    """Play noise on each loudspeaker in turn. Each calibration is saved before it is yielded."""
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
    with tempfile.TemporaryDirectory() as scratch, closing(LiveCard(booth, info)) as card:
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

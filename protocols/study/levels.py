"""From levels in dB A to gains, by the booth's calibration."""

import datetime
from collections.abc import Iterable

from ...stimuli.hearing import prescribed_gains
from ...stimuli.noise import noise_weighting
from ..sounds import EARS, Source
from .booth import Booth, Calibration

NOMINAL = 87.0
"""Stands in for a missing calibration, and plays 60 at -27 dB FS. It is no level in dB A."""
LIFETIME = datetime.timedelta(days=365)
"""Of a calibration. Audiometers are verified as often."""
_REMIXING = ("ALSA", "PulseAudio", "OSS", "MME", "DirectSound", "WASAPI", "WDM-KS", "Core Audio")


def why_void(calibration: Calibration) -> str:
    """Empty if it may hold, on the right card."""
    if _may_be_spoilt(calibration):
        return (
            "it does not say how the card was opened, so the noise may have played on other "
            "loudspeakers"
        )
    age = datetime.date.today() - calibration.date
    if age > LIFETIME:
        return f"it is from {calibration.date}, and holds for a year"
    return f"its date, {calibration.date}, is yet to come" if age.days < -1 else ""


def _may_be_spoilt(calibration: Calibration) -> bool:
    """A driver may remix unless all outputs were opened. JACK and ASIO never do."""
    device = calibration.device
    # With no plug-in in between, only an odd output could sound on its neighbour too.
    is_direct = "(hw:" in device or device.endswith("Core Audio")
    is_safe = not device.endswith(_REMIXING) or (is_direct and calibration.output % 2 == 0)
    return not (calibration.opened_as or is_safe)


def hearing_gains(source: Source) -> dict[str, tuple[float, ...]]:
    """In dB, for each ear. Empty if the source is not amplified."""
    if (audiogram := source.amplified_for) is None:
        return {}
    thresholds = zip(EARS, (audiogram.left, audiogram.right), strict=True)
    return {ear: tuple(prescribed_gains(audiogram.frequencies, own)) for ear, own in thresholds}


class Levels:
    """What the booth's calibration says, on the card of this name."""

    def __init__(self, booth: Booth, device: str) -> None:
        self._booth = booth
        self.measured = {
            name: calibration.reading - calibration.dbfs
            for name, calibration in booth.calibration.items()
            if (calibration.output, calibration.device) == (booth.loudspeakers.get(name), device)
        }
        """The dB A that the calibration noise would have at full scale, by loudspeaker."""

    def uncalibrated(self) -> list[str]:
        return [name for name in self._booth.loudspeakers if name not in self.measured]

    def gain(self, source: Source) -> float:
        if source.level is None:
            return 1.0
        dbfs = source.level - self._full_scale(source.loudspeaker)
        return 10 ** ((dbfs - source.sound.level) / 20)

    def sensitivity(self, loudspeaker: str, sfreq: int) -> float:
        """From an output's samples to the sound's pressure at the listener, with 1 for 0 dB."""
        return 10 ** ((self._full_scale(loudspeaker) - noise_weighting(sfreq)) / 20)

    def blind_gain(self, sources: Iterable[Source]) -> float:
        """For a card of unknown level: with it, no sound plays louder than it is stored."""
        gains = [1.0]
        for source in sources:
            most = max((max(ear) for ear in hearing_gains(source).values()), default=0)
            gains.append(self.gain(source) * 10 ** (most / 20))
        return 1 / max(gains)

    def trim(self, loudspeaker: str, ear: str) -> float:
        """The gain with which one earphone plays a direction as loudly as the other."""
        return 10 ** ((self._full_scale(loudspeaker) - self._full_scale(ear)) / 20)

    def _full_scale(self, loudspeaker: str) -> float:
        name = EARS[0] if loudspeaker in self._booth.rendered else loudspeaker
        # One that was not measured is taken to be as loud as the loudest that was.
        return self.measured.get(name, max(self.measured.values(), default=NOMINAL))

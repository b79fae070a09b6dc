"""The last stage before the card. Nothing reaches an output but through it.

It trusts no plan, gain or volume: it measures each buffer, and lets only those pass that keep the
sound within the limit.
"""

import numpy as np

from ...protocols.errors import DeviceError
from ...protocols.study.booth import Booth
from ...protocols.study.levels import Levels
from ...protocols.study.meter import EarMeter, Measurement
from ...protocols.study.rendering import Headphones

MARGIN = 0.1  # dB below the limit, since no two meters agree more closely


class SoundStopped(DeviceError):
    """To protect the listener."""


class LastStage:
    def __init__(self, booth: Booth, device: str, sfreq: int, blind_gain: float = 0.0) -> None:
        """Without a calibration of every loudspeaker, their sound is multiplied by `blind_gain`.

        Give one only if the user has confirmed that nobody's ears are at risk.
        """
        levels = Levels(booth, device)
        self.is_calibrated = not levels.uncalibrated()
        self.is_audible = self.is_calibrated or blind_gain > 0
        self._limit = booth.levels.limit
        self._headphones = Headphones(booth)
        self._meter = EarMeter(booth, levels, sfreq)
        self._gains = np.full(booth.n_outputs, 0 if self.is_calibrated else blind_gain, np.float32)
        if self.is_calibrated:
            self._gains[[output - 1 for output in booth.loudspeakers.values()]] = 1
        if booth.timing.click_output:  # it leads to the amplifier, and to no loudspeaker
            self._gains[booth.timing.click_output - 1] = 1
        self._reason = ""

    def render(self, mixed: np.ndarray, out: np.ndarray) -> Measurement:
        """From the mixer's (frames, columns) to the card's (frames, outputs)."""
        self._headphones.join(mixed, out)
        if self.is_calibrated:  # as the card would, which changes what a meter reads
            np.clip(out, -1, 1, out=out)
        reading = self._meter.measure(out)
        is_within_the_limit = reading.loudest <= self._limit - MARGIN  # which NaN is not
        if self.is_calibrated and not is_within_the_limit:
            self.stop(
                f"It was about to pass the limit of {self._limit:g} dB A at the ear. "
                "Run `aadlab check`, and lower the levels in study.toml."
            )
        out[:, : len(self._gains)] *= self._gains
        if self._reason:
            out.fill(0)
        return reading

    def stop(self, reason: str) -> None:
        """For good, from the next buffer on. Any thread may call it."""
        self._reason = self._reason or reason

    def raise_if_stopped(self) -> None:
        if self._reason:
            raise SoundStopped(f"The sound was stopped. {self._reason}")

"""From levels in dB A to gains, and what the booth has to refuse."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...stimuli.directions import ear_filters, speech_gains
from ..plan import Plan, Sound, Source
from .booth import EARS, Booth, Calibration
from .sound_cache import PEAK_FRAME

NOMINAL = 87.0
"""Stands in for a missing calibration, and plays 60 at -27 dB FS. It is no level in dB A."""
SPOILT = (
    "an earlier aadlab opened only some of the card's outputs for it, so the noise may have "
    "played on other loudspeakers"
)
_REMIXING = ("ALSA", "PulseAudio", "OSS", "MME", "DirectSound", "WASAPI", "WDM-KS", "Core Audio")


def may_be_spoilt(calibration: Calibration) -> bool:
    """Whether the first release took it through a driver that remixes. JACK and ASIO never do."""
    device = calibration.device
    # With no plug-in in between, only an odd output could sound on its neighbour too.
    is_direct = "(hw:" in device or device.endswith("Core Audio")
    is_safe = not device.endswith(_REMIXING) or (is_direct and calibration.output % 2 == 0)
    return not (calibration.opened_as or is_safe)


class Levels:
    """What the booth's calibration says, on the card of this name."""

    def __init__(self, booth: Booth, device: str) -> None:
        self._booth = booth
        self.measured = {
            name: calibration.reading - calibration.dbfs
            for name, calibration in booth.calibration.items()
            if (calibration.output, calibration.device) == (booth.loudspeakers.get(name), device)
        }
        """The dB A that speech at full scale would have, by loudspeaker."""

    def uncalibrated(self) -> list[str]:
        return [name for name in self._booth.loudspeakers if name not in self.measured]

    def gain(self, source: Source) -> float:
        if source.level is None:
            return 1.0
        dbfs = source.level - self._full_scale(source.loudspeaker)
        return 10 ** ((dbfs - source.sound.level) / 20)

    def headphone_filters(self, sfreq: int) -> dict[str, np.ndarray]:
        """(2, taps) for each direction. They also make up for a difference between the ears."""
        filters = {}
        for name, azimuth in self._booth.rendered.items():
            trims = [10 ** ((self._full_scale(name) - self._full_scale(ear)) / 20) for ear in EARS]
            filters[name] = ear_filters(azimuth, sfreq) * np.array(trims)[:, None]
        return filters

    def too_loud(self, plan: Plan) -> Iterator[str]:
        limit, loudest = self._booth.levels.limit, self._loudest(plan)
        if loudest > limit + 1e-9:
            yield (
                f"The study would play at {loudest:.1f} dB A with all its sources together, and "
                f"the limit in booth.toml is {limit:g}. Lower the levels in study.toml."
            )

    def clipping(self, plan: Plan, peaks: Mapping[Sound, np.ndarray], sfreq: int) -> Iterator[str]:
        """Names the output that lacks the most headroom, if any does."""
        peak, name, time = self._highest_peak(plan, peaks, sfreq)
        if peak >= 1:
            excess = 20 * np.log10(peak)
            yield (
                f'"{name}" would clip by {excess:.1f} dB, {time:.0f} s into a sound. Turn its '
                f"amplifier up by {excess + 3:.0f} dB and run `aadlab calibrate`, or lower the "
                "levels in study.toml."
            )

    def headroom(self, plan: Plan, peaks: Mapping[Sound, np.ndarray], sfreq: int) -> float:
        """By how many dB the whole plan can be raised, within the limit and without clipping."""
        to_clipping = -20 * np.log10(max(self._highest_peak(plan, peaks, sfreq)[0], 1e-6))
        room = min(self._booth.levels.limit - self._loudest(plan), to_clipping - 0.1)
        return max(0.0, round(float(room), 6))

    def _loudest(self, plan: Plan) -> float:
        return max(map(self._total, plan.mixtures), default=0)

    def _highest_peak(
        self, plan: Plan, peaks: Mapping[Sound, np.ndarray], sfreq: int
    ) -> tuple[float, str, float]:
        """Its size, its output and its time."""
        filters = self.headphone_filters(sfreq)
        shares = {
            name: dict(zip(EARS, speech_gains(pair, sfreq), strict=True))
            for name, pair in filters.items()
        }
        worst = 0.0, "", 0.0
        for mixture in plan.mixtures:
            n = max(len(peaks[source.sound]) for source in mixture)
            outputs = {name: np.zeros(n) for name in self._booth.loudspeakers}
            for source in mixture:
                own = self.gain(source) * peaks[source.sound]
                for name, share in shares.get(source.loudspeaker, {source.loudspeaker: 1}).items():
                    outputs[name][: len(own)] += share * own
            worst = max(
                worst, *((x.max(), name, x.argmax() * PEAK_FRAME) for name, x in outputs.items())
            )
        return worst

    def _full_scale(self, loudspeaker: str) -> float:
        name = EARS[0] if loudspeaker in self._booth.rendered else loudspeaker
        # One that was not measured is taken to be as loud as the loudest that was.
        return self.measured.get(name, max(self.measured.values(), default=NOMINAL))

    def _total(self, mixture: Sequence[Source]) -> float:
        """The talkers of one conversation take turns, so only its loudest sound counts."""
        powers: dict[str, dict[Sound, float]] = {}
        for source in mixture:
            level = source.level
            if level is None and source.loudspeaker in self.measured:
                level = self.measured[source.loudspeaker] + source.sound.level
            if level is not None:
                sounds = powers.setdefault(source.target, {})
                sounds[source.sound] = sounds.get(source.sound, 0) + 10 ** (level / 10)
        return float(10 * np.log10(sum(max(sounds.values()) for sounds in powers.values()) or 1))

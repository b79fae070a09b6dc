"""Take in a few seconds of an amplifier's streams, to see what it really sends."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pylsl
import scipy

from ...protocols.amplifier.channels import described_channels
from ...protocols.amplifier.settings import Amplifier
from ...protocols.amplifier.trigger_inputs import marked_codes
from . import streams
from .inlet import LONGEST_CHUNK

SAME_DELIVERY = 0.02  # seconds
MOST_POINTS = 200  # in the fit of the rate


class Probe:
    """Call `pull` often. It keeps all channels, unless `columns` is set to fewer."""

    def __init__(
        self,
        info: pylsl.StreamInfo,
        amplifier: Amplifier,
        marker_streams: Sequence[pylsl.StreamInfo] = (),
    ) -> None:
        self.name, self.nominal_rate = info.name(), info.nominal_srate()
        self.channels = described_channels(streams.header_of(info), amplifier)
        self.columns: list[int] = list(range(len(self.channels)))
        self._markers = [(each.name(), _opened(each), [], []) for each in marker_streams]
        self._inlet = _opened(info)
        self._stamps: list[np.ndarray] = []
        self._values: list[np.ndarray] = []
        self._deliveries: list[tuple[float, int, float]] = []
        """When each came, how many samples there were by then, and its last time stamp."""

    def pull(self) -> None:
        with streams.answering(self.name):
            while len((chunk := self._pull_from(self._inlet))[1]):
                self._keep(*chunk)
            for _, inlet, times, markers in self._markers:
                samples, stamps = self._pull_from(inlet)
                times += list(stamps)
                markers += [sample[0] for sample in samples]

    def pull_until(self, moment: float) -> None:
        """Until the EEG covers it. A large chunk comes seconds late."""
        deadline = time.monotonic() + LONGEST_CHUNK
        while self._last_stamp() < moment and time.monotonic() < deadline:
            time.sleep(SAME_DELIVERY / 4)
            self.pull()

    @property
    def n_deliveries(self) -> int:
        return len(self._deliveries)

    def values(self) -> np.ndarray:
        """(samples, columns), as they were sent."""
        return np.vstack([np.zeros((0, len(self.columns))), *self._values])

    def times_of(self, places: np.ndarray) -> np.ndarray:
        """Of samples, as the analysis times them: by a straight line through the stamps."""
        if len(places) == 0:
            return np.zeros(0)
        stamps = np.concatenate(self._stamps)
        return np.polyval(np.polyfit(np.arange(len(stamps)), stamps, 1), places)

    def marked_codes(self) -> list[tuple[str, np.ndarray, np.ndarray]]:
        """For each marker stream: its name, and its pulses' times and codes."""
        return [(name, *marked_codes(times, texts)) for name, _, times, texts in self._markers]

    def rates(self) -> tuple[float, float]:
        """Samples per second: by the time stamps, and by our own clock as the samples came."""
        every = max(1, self.n_deliveries // MOST_POINTS)
        arrivals, counts, stamps = np.array(self._deliveries[1::every]).T
        # Theil and Sen's slope, which a late delivery or a lost one hardly moves.
        fits: list[Any] = [scipy.stats.theilslopes(x, counts) for x in (stamps, arrivals)]
        periods = (fit.slope for fit in fits)
        by_stamps, by_clock = (1 / period if period > 0 else np.inf for period in periods)
        return float(by_stamps), float(by_clock)

    def longest_silence(self) -> float:
        return float(np.diff([arrival for arrival, *_ in self._deliveries]).max(initial=0))

    def _last_stamp(self) -> float:
        return self._deliveries[-1][2] if self._deliveries else -np.inf

    def _keep(self, values: np.ndarray, stamps: np.ndarray) -> None:
        self._stamps.append(np.array(stamps))
        self._values.append(np.array(values[:, self.columns]))
        now, (before, count, _) = pylsl.local_clock(), (self._deliveries or [(-np.inf, 0, 0)])[-1]
        if now - before < SAME_DELIVERY:  # a large chunk comes in parts
            now = self._deliveries.pop()[0]
        self._deliveries.append((now, count + len(stamps), float(stamps[-1])))

    @staticmethod
    def _pull_from(inlet: pylsl.StreamInlet) -> Any:
        return inlet.pull_chunk(0.0, 1024)


def _opened(info: pylsl.StreamInfo) -> pylsl.StreamInlet:
    inlet = pylsl.StreamInlet(
        info, 30, recover=False, processing_flags=pylsl.proc_clocksync, as_numpy=True
    )
    with streams.answering(info.name()):
        inlet.time_correction(streams.PATIENCE)
        inlet.open_stream(streams.PATIENCE)
    return inlet

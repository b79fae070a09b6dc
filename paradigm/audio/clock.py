"""Fit a sound card's frame count to the LSL clock."""

from collections import deque
from typing import NamedTuple

import numpy as np

BUCKET = 0.25  # seconds of buffers, of which the most punctual one counts
FEWEST_TICKS = 8  # in a bucket: WASAPI's callbacks are up to 10 ms late as a rule
MEMORY = 120  # buckets in the fit
SLOPE_NEEDS = 16  # buckets, before the card's own rate is believed
JUMP = 0.005  # two buckets this far off the line mean that the card has slipped


class BufferTime(NamedTuple):
    """One buffer: its first frame, when that will leave the card, and whether the card ran dry."""

    frame: int
    time: float
    underrun: bool = False


def output_delay(dac_time: float, current_time: float, latency: float) -> float:
    """Seconds from a callback until its first frame is heard.

    Some drivers leave the DAC time at zero, count it from another epoch, or leave out the
    latency. Then the latency that the stream reported on opening is the better guess.
    """
    delay = dac_time - current_time
    return delay if current_time > 0 and latency / 4 < delay < 4 * latency + 0.1 else latency


class _Stretch:
    """Frames that left the card without a break, as a line: lag = time - frame / sfreq."""

    def __init__(self, first_frame: int, lag: float, slope: float) -> None:
        self.first_frame = first_frame
        self.points: deque[tuple[int, float]] = deque(maxlen=MEMORY)
        self.lag, self.slope = lag, slope

    def lag_at(self, frame: float) -> float:
        return self.lag + self.slope * (frame - self.first_frame)

    def refit(self) -> None:
        frames, lags = np.array(self.points).T
        frames -= self.first_frame
        if len(frames) >= SLOPE_NEEDS:
            late = lags - np.polyval(np.polyfit(frames, lags, 1), frames)
            punctual = late <= np.median(late)
            self.slope = float(np.polyfit(frames[punctual], lags[punctual], 1)[0])
        self.lag = float(np.quantile(lags - self.slope * frames, 0.1, method="lower"))


class FrameClock:
    """A callback can wake late but never early, so the line runs along the earliest buffers."""

    def __init__(self, sfreq: int) -> None:
        self._sfreq = sfreq
        self._stretches: list[_Stretch] = []
        self._bucket: list[tuple[int, float]] = []
        self._suspect: tuple[int, tuple[int, float]] | None = None

    def add(self, buffer_time: BufferTime) -> int | None:
        """Returns the frame before which the card ran dry, once that is known.

        Some drivers never say so. Then it shows two buckets later, as a lasting delay.
        """
        lag = buffer_time.time - buffer_time.frame / self._sfreq
        if buffer_time.underrun or not self._stretches:
            self._begin(buffer_time.frame, lag)
        stretch = self._stretches[-1]
        self._bucket.append((buffer_time.frame, lag))
        if not stretch.points:
            stretch.lag = min(stretch.lag, lag)
        is_long = buffer_time.frame - self._bucket[0][0] >= BUCKET * self._sfreq
        if is_long and len(self._bucket) >= FEWEST_TICKS:
            self._close_bucket(stretch)
        latest = self._stretches[-1]
        if latest is not stretch and latest.lag > stretch.lag_at(latest.first_frame):
            return latest.first_frame
        return buffer_time.frame if buffer_time.underrun else None

    def time_of(self, frame: int) -> float:
        earlier = (s for s in reversed(self._stretches) if s.first_frame <= frame)
        return frame / self._sfreq + next(earlier, self._stretches[0]).lag_at(frame)

    def frame_at(self, time: float) -> int:
        """The frame that leaves the card at `time`. It stands still while the card is dry."""
        limit = np.inf
        frame = 0.0
        for stretch in reversed(self._stretches):
            frame = (time - stretch.lag_at(0)) / (1 / self._sfreq + stretch.slope)
            if frame >= stretch.first_frame:
                break
            limit = stretch.first_frame - 1
        return int(min(frame, limit))

    def _begin(self, frame: int, lag: float) -> None:
        slope = self._stretches[-1].slope if self._stretches else 0.0
        self._stretches.append(_Stretch(frame, lag, slope))
        self._bucket, self._suspect = [], None

    def _close_bucket(self, stretch: _Stretch) -> None:
        first_frame = self._bucket[0][0]
        frame, lag = point = min(self._bucket, key=lambda point: point[1])
        self._bucket = []
        if not stretch.points or abs(lag - stretch.lag_at(frame)) < JUMP:
            self._suspect = None
        elif self._suspect is None:
            self._suspect = first_frame, point
            return
        else:
            self._begin(self._suspect[0], lag)
            stretch = self._stretches[-1]
        stretch.points.append(point)
        stretch.refit()

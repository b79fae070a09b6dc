"""Read the codes in a trigger channel, whatever else shares its lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....protocols.amplifier.trigger_inputs import trigger_columns
from ....stimuli import clicks
from .signals import Signals

N_LINES = 16
LOW_BYTE = 0xFF
LONGEST_PRESS = 2.0  # seconds, of a switch on one of the lower eight lines
TOGETHER = 1  # samples by which the lines of one code may differ


class Codes(NamedTuple):
    times: np.ndarray
    values: np.ndarray


class TriggerChannel(NamedTuple):
    """As runs of one value."""

    label: str
    sfreq: float
    times: np.ndarray
    starts: np.ndarray
    """The sample at which each run starts, and then the number of samples."""
    values: np.ndarray

    @property
    def codes(self) -> Codes:
        return self._onsets(self.values)

    def find(self, code: int) -> Iterator[tuple[str, np.ndarray]]:
        """Its times, by the channel's label.

        A port that idles with all lines high may send a code as it is or inverted. If both occur,
        the second has a label of its own.
        """
        idle = int(np.bincount(self.values, np.diff(self.starts)).argmax())
        own = self._without_switches(self.values, code)
        inverted = self._without_switches(self.values ^ idle, code)
        readings = (self._onsets(values) for values in (own, own & LOW_BYTE, inverted))
        plain, low, against_idle = (times[values == code] for times, values in readings)
        found = [times for times in (plain if len(plain) else low, against_idle) if len(times)]
        labels = [self.label, f"{self.label} inverted"][: 2 if idle & LOW_BYTE == LOW_BYTE else 1]
        yield from zip(labels, found, strict=False)

    def _without_switches(self, values: np.ndarray, code: int) -> np.ndarray:
        """A response switch closes and opens by itself, and the lines of a code change together.

        BioSemi has its switches on the upper eight lines.
        """
        edges = self.starts[np.flatnonzero(np.diff(values & code, prepend=0, append=0))]
        edges = edges[(edges > 0) & (edges < self.starts[-1])]
        cleared = values.copy()
        for line in (1 << n for n in range(N_LINES) if not code & 1 << n):
            runs = np.flatnonzero(np.diff(values & line, prepend=0, append=0)).reshape(-1, 2)
            ends = self.starts[runs]
            near = np.searchsorted(edges, ends + TOGETHER, "right")
            is_with_code = near > np.searchsorted(edges, ends - TOGETHER)
            is_switch = ~is_with_code.all(axis=1)
            if line <= LOW_BYTE:
                is_brief = np.diff(ends)[:, 0] <= LONGEST_PRESS * self.sfreq
                is_switch = is_brief & ~is_with_code.any(axis=1)
            for start, stop in runs[is_switch]:
                cleared[start:stop] &= ~line
        return cleared

    def _onsets(self, values: np.ndarray) -> Codes:
        """Where a code other than 0 begins."""
        runs = np.flatnonzero(np.diff(values, prepend=-1))
        lengths = np.diff(self.starts[runs], append=self.starts[-1])
        runs, lengths = runs[values[runs] != 0], lengths[values[runs] != 0]
        if len(runs) > 1:
            starts, usual = self.starts[runs], np.median(lengths[1:])
            # A port's bits need not all change on the same sample, which shows as another code.
            touches = starts[1:] == (starts + lengths)[:-1]
            is_passing = (lengths == 1) & (usual >= 3)
            is_passing &= np.append(touches, False) | np.append(False, touches)
            # A code at the first sample is left over, unless it is a pulse like the others.
            is_left_over = (starts == 0) & (lengths > 2 * usual)
            runs = runs[~is_passing & ~is_left_over]
        return Codes(self.times[runs], values[runs])


def trigger_channels(signals: Signals, zero: float) -> Iterator[TriggerChannel]:
    """Their times count from `zero`."""
    for column in trigger_columns(signals.channels):
        channel = signals.channels[column]
        scale = 1 if channel.kind == "stim" else channel.scale
        blocks = [(t, x[:, 0]) for t, x in signals.blocks(-np.inf, np.inf, [column])]
        if not blocks:
            continue
        times, values = map(np.concatenate, zip(*blocks, strict=True))
        codes = np.rint(np.nan_to_num(values * scale, posinf=0, neginf=0)).astype(np.int64)
        codes = np.where(codes == clicks.NO_CHANGE, 0, codes & (1 << N_LINES) - 1)
        starts = np.flatnonzero(np.diff(codes, prepend=-1))
        borders = np.append(starts, len(codes))
        yield TriggerChannel(
            channel.label, signals.sfreq, times[starts] - zero, borders, codes[starts]
        )

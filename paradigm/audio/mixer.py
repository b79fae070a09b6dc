"""Fill output buffers. This is all the work that the sound card's callback does."""

from collections import deque
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...stimuli.clicks import WIDTH

STOP_FADE = 0.005

Voices = Sequence[tuple[np.ndarray, int]]
"""Mono samples, each with its column of the buffer."""
Pulses = Sequence[tuple[int, int]]
"""The samples of a sound at which clicks and triggers are due, each with its code."""


class Mixer:
    """Plays one set of voices at a time, from an exact frame.

    `play` and `silence` may be called from another thread than `render`. They take effect with
    the next buffer, which appends the frame at which they did so to `answers`.
    """

    def __init__(self, sfreq: int, click_column: int | None = None, click: float = 0) -> None:
        self.frame = 0
        self.pulsed: deque[tuple[int, int]] = deque(maxlen=100)
        """The frame and the code of each pulse that has been rendered."""
        self._pulses: deque[tuple[int, int]] = deque()
        self._click_column, self._click, self._width = click_column, click, round(WIDTH * sfreq)
        self._click_end = 0
        self.answers: deque[int] = deque()
        self._orders: deque[tuple[Voices, int, deque[tuple[int, int]]] | None] = deque()
        self._voices: Voices = ()
        self._start = 0
        self._is_cut_wanted = False
        self._silent_from: int | None = None
        self.volume = self._reached = 1.0
        """May be set at any time. The next buffer glides to it."""
        self._fade = np.cos(np.linspace(0, np.pi / 2, round(STOP_FADE * sfreq), False)) ** 2

    def play(self, voices: Voices, delay: int, pulses: Pulses = ()) -> None:
        self._orders.append((voices, delay, deque(p for p in pulses if p[0] + delay >= 0)))

    def silence(self) -> None:
        self._orders.append(None)

    def cut_soon(self) -> None:
        """`silence`, without an answer. It also holds for a sound that is about to start."""
        self._is_cut_wanted = True

    @property
    def settled(self) -> bool:
        """No order is waiting."""
        return not self._orders

    def take_orders(self) -> None:
        while self._orders:
            if order := self._orders.popleft():
                self._voices, delay, self._pulses = order
                self._start, self._silent_from = self.frame + delay, None
                if delay < 0:  # a start in mid-sound glides in
                    self._reached = 0.0
                self.answers.append(self._start)
            else:
                self.answers.append(self.cut())

    def render(self, out: np.ndarray) -> None:
        """Write the next frames into `out`, which is (frames, outputs)."""
        self.take_orders()
        if self._is_cut_wanted:
            self._is_cut_wanted = False
            self.cut()
        out.fill(0)
        first = max(0, self._start - self.frame)
        played = self.frame + first - self._start
        if first < len(out):
            for samples, column in self._voices:
                part = samples[played : played + len(out) - first]
                out[first : first + len(part), column] += part
        if (self._reached, volume := self.volume) != (1, 1):
            out *= np.linspace(self._reached, volume, len(out), dtype=np.float32)[:, None]
            self._reached = volume
        self._pulse(out)
        self.frame += len(out)

    def cut(self) -> int:
        """`silence`, for the thread that renders. Returns the first silent frame."""
        if self._silent_from is None:
            self._silent_from = self._fade_out()
        return self._silent_from

    def _pulse(self, out: np.ndarray) -> None:
        spans = [(0, self._click_end - self.frame)]  # the rest of the last buffer's click
        while self._pulses and (frame := self._start + self._pulses[0][0]) < self.frame + len(out):
            self.pulsed.append((frame, self._pulses.popleft()[1]))
            self._click_end = frame + self._width
            spans.append((frame - self.frame, self._click_end - self.frame))
        for first, last in spans if self._click_column is not None else ():
            out[first : max(0, last), self._click_column] = self._click

    def _fade_out(self) -> int:
        played = self.frame - self._start
        fade = self._fade if played > 0 else self._fade[:0]
        self._pulses = deque(
            (at - played, code) for at, code in islice(self._pulses, 1) if at < played + len(fade)
        )
        tails = [(samples[played:][: len(fade)], column) for samples, column in self._voices]
        self._voices = [(tail * fade[: len(tail)], column) for tail, column in tails]
        self._start = self.frame
        return self.frame + len(fade)

"""Measure when sound really arrives, against when its marker says."""

import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
import pylsl

from ..protocols.amplifier.channels import column_named
from ..protocols.errors import Progress, UserError, suggest
from ..protocols.files.sound_store import store_sound
from ..protocols.study.booth import Booth
from ..protocols.study.rendering import Track
from ..stimuli import clicks
from .acquisition import streams
from .acquisition.probe import Probe
from .audio.card import LiveCard
from .audio.clock import BufferTime
from .audio.drivers.cards import CardInfo, without_port
from .audio.opening import find_card, find_input
from .worker import pipe

SPACING = (0.15, 0.35)  # seconds; uneven, so that no click can be taken for its neighbour
REACH = 0.6
WARM_UP = 5.0  # a session's first sound also comes once the clock's fit has settled
FEWEST_FOUND = 0.9
# Seconds on either side of an underrun in which the clock may be wrong. A stall of PipeWire is
# placed 1.5 s late, and noticed a second after that.
NEAR_UNDERRUN = 3.0
MOST_ROUNDS = 5


class LatencyMeasurement(NamedTuple):
    setup: str
    times: np.ndarray
    """Of each click that was found, from the first."""
    lags: np.ndarray
    """By how many seconds it came after its marker."""
    n_played: int
    """Not counting those that were played again because of an underrun."""
    underruns: int
    route: str
    on_top_of_latency: bool
    """The stored latency was in force."""

    @property
    def latency(self) -> float:
        return float(np.median(self.lags))

    @property
    def jitter(self) -> float:
        return float(self.lags.std(ddof=1))

    @property
    def drift(self) -> float:
        """In parts per million."""
        return 1e6 * float(np.polyfit(self.times, self.lags, 1)[0])


class _Loopback:
    """An input, timed by its own buffers. With no number, the one with the clicks."""

    def __init__(self, tap: Connection, sfreq: int, number: int) -> None:
        self._tap, self._sfreq = tap, sfreq
        self._columns = slice(number - 1, number) if number else slice(None)
        self._ticks: list[BufferTime] = []
        self._blocks: list[np.ndarray] = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def pull(self) -> None:
        """A thread does that, since the card's process waits until its inputs are read."""

    def _read(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                for tick, block in self._tap.recv():
                    self._ticks.append(tick)
                    self._blocks.append(block[:, self._columns].copy())
                # Many inputs would fill the memory, so choose after the first few clicks.
                if self._seconds() > WARM_UP + 5:
                    self._choose()

    def onsets(self) -> np.ndarray:
        self._reader.join()
        self._tap.close()
        if not self._blocks:
            return np.zeros(0)
        self._choose()
        places = clicks.find_onsets(np.concatenate(self._blocks)[:, 0], self._sfreq)
        frames, times, underruns = np.array(self._ticks, dtype=float).T
        lag, stretch = times - frames / self._sfreq, np.cumsum(underruns)
        onsets = []
        for frame in frames[0] + places:
            own = stretch[np.searchsorted(frames, frame, "right") - 1]
            near = (np.abs(frames - frame) < self._sfreq / 2) & (stretch == own)
            onsets.append(frame / self._sfreq + lag[near].min())  # a callback is never early
        return np.array(onsets)

    @property
    def is_dead(self) -> bool:
        """A real input has some noise, even without a cable."""
        return not any(block.any() for block in self._blocks)

    def _seconds(self) -> float:
        return (self._ticks[-1].frame - self._ticks[0].frame) / self._sfreq if self._ticks else 0

    def _choose(self) -> None:
        if self._blocks[0].shape[1] > 1:
            loudest = np.max([np.abs(block).max(axis=0) for block in self._blocks], axis=0).argmax()
            self._columns = slice(loudest, loudest + 1)
            self._blocks = [block[:, self._columns].copy() for block in self._blocks]


class _AmplifierChannel:
    def __init__(self, booth: Booth, label: str) -> None:
        info = streams.find_amplifier(booth.amplifier.stream, booth.amplifier.host)
        self._probe = probe = Probe(info, booth.amplifier)
        if (column := column_named(probe.channels, label)) is None:
            hint = suggest(label, (channel.label.lower() for channel in probe.channels))
            raise UserError(f'The stream "{info.name()}" has no channel "{label}". {hint}')
        probe.columns = [column]
        self.pull = probe.pull

    def onsets(self) -> np.ndarray:
        probe = self._probe
        probe.pull_until(pylsl.local_clock())
        return probe.times_of(clicks.find_onsets(probe.values()[:, 0], probe.nominal_rate))


def latency_holds(booth: Booth, card: CardInfo) -> bool:
    """Whether the stored latency was measured with this card, at whichever port, and settings."""
    timing = booth.timing.model_copy(
        update={"measured_with": without_port(booth.timing.measured_with)}
    )
    return timing.holds_for(booth.setup(card.name_and_mode, card.sfreq))


def with_valid_latency(booth: Booth, card: CardInfo) -> Booth:
    if latency_holds(booth, card):
        return booth
    return booth.with_timing(latency=0.0, amplifier_delay=0.0, measured_with="")


def measure(
    booth: Booth,
    output: int,
    source: int | str,
    n_clicks: int,
    progress: Progress,
    input_device: str = "",
) -> LatencyMeasurement:
    """`source` is an amplifier's channel, or an input of `input_device`, or 0 for any of those.

    For an amplifier's channel the stored latency is in force, so its own delay is what is left.
    The user must have confirmed that nobody listens.
    """
    info = find_card(booth := booth.on_output(output))
    on_top = isinstance(source, str) and latency_holds(booth, info)
    if not on_top:
        booth = booth.with_timing(latency=0.0)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        pulse = np.full(round(clicks.WIDTH * info.sfreq), 10 ** (booth.timing.click_dbfs / 20))
        track = Track(store_sound(pulse, info.sfreq, folder), output - 1)
        if isinstance(source, str):
            tap, witness, where = None, _AmplifierChannel(booth, source), f'channel "{source}"'
        else:
            device = find_input(info, input_device)
            if source > device.channels:
                raise UserError(
                    f'"{device.name}" has {device.channels} inputs. Choose one that it has with '
                    "--input, or connect the output to the amplifier and give --channel."
                )
            ours, theirs = pipe()
            tap = device, stack.enter_context(theirs)
            witness = _Loopback(ours, device.sfreq, source)
            where = f'{f"input {source}" if source else "any input"} of "{device.name}"'
        card = stack.enter_context(closing(LiveCard(booth, info, tap=tap, blind_gain=1)))
        sent, underruns = _play(card, track, n_clicks, witness.pull, progress)
    lags = clicks.lags(sent, witness.onsets(), REACH)
    found = ~np.isnan(lags)
    if found.mean() < FEWEST_FOUND:
        message = (
            f"Only {found.sum()} of {n_clicks} clicks from output {output} were found ({where}). "
            "Check the cable, and raise the input's gain or click_dbfs in booth.toml."
        )
        if isinstance(witness, _Loopback) and witness.is_dead and sys.platform == "darwin":
            message = (
                f"Nothing but zeros came from {where}, which is how macOS denies the microphone. "
                "In System Settings, under Privacy & Security, Microphone, allow the program "
                "that started aadlab, such as Terminal."
            )
        elif underruns:
            message += " The sound also dropped out: close other programs, or raise block_size."
        raise UserError(message)
    setup, route = booth.setup(info.name_and_mode, info.sfreq), f"output {output} to {where}"
    return LatencyMeasurement(
        setup, sent[found] - sent[0], lags[found], n_clicks, underruns, route, on_top
    )


def _play(
    card: LiveCard, track: Track, n_clicks: int, pull: Callable[[], None], progress: Progress
) -> tuple[np.ndarray, int]:
    """Returns the clicks' times, and the number of underruns.

    Clicks near an underrun are played again. Those of the last round count in any case, so a card
    that never stops dropping out is judged by its jitter.
    """

    def wait_until(frame: int) -> None:
        while card.position() < frame:
            card.wait(frame)
            pull()
            if card.escaped():
                raise UserError("Escape has stopped the clicks. Nothing was stored.")

    def click() -> tuple[int, float]:
        """It starts, and is marked, just as a trial's sound is."""
        start = card.play([track], round(rng.uniform(*SPACING) * card.sfreq))
        wait_until(start)
        marked = card.time_of(start)
        wait_until(start + round(2 * clicks.WIDTH * card.sfreq))
        return start, marked

    rng, margin = Random(0), round(NEAR_UNDERRUN * card.sfreq)
    wait_until(card.position() + round(WARM_UP * card.sfreq))
    underruns = card.underruns()
    n_in_warm_up = len(underruns)
    sent: list[float] = []
    for round_number in range(1, MOST_ROUNDS + 1):
        task = "Playing clicks" if round_number == 1 else "Playing clicks again after an underrun"
        wait_until(max(underruns, default=0) + margin)
        played = []
        for done in range(len(sent), n_clicks):
            progress(task, done, n_clicks)
            played.append(click())
        wait_until(card.position() + margin)
        underruns = underruns + card.underruns()
        for start, marked in played:
            if round_number == MOST_ROUNDS or all(abs(start - at) > margin for at in underruns):
                sent.append(marked)
        if len(sent) == n_clicks:
            break
    return np.array(sent), len(underruns) - n_in_warm_up

"""Look at live EEG for a console, in a process of its own. The recording never depends on it."""

import time
from collections.abc import Callable
from functools import cache
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError
from scipy import signal

from ...protocols.amplifier.channels import described_channels, eeg_columns
from ...protocols.amplifier.montages import places
from ...protocols.errors import UserError
from ...protocols.session import SimulatedListener
from ...protocols.study.booth import Booth
from ..messages import CapFound, ChannelsJudged, EegArrived, ElectrodesDied
from ..simulation.listener import Listener
from . import streams
from .impedances import Impedances
from .quality import RECENT, Deaths, judge

INTERVAL = 0.2
TRACE_RATE = 120  # Hz, at least
JUDGED = 10.0  # seconds, for drift
JUDGED_RATE = 500

Pull = Callable[[], tuple[np.ndarray, np.ndarray]]
"""The times and the microvolts that have come since the last call."""


class EegSource(NamedTuple):
    channels: list[str]
    sfreq: float
    pull: Pull
    has_reference: bool = True
    impedances: Callable[[], list[float | None]] = list


def serve(console: Connection, booth: Booth, uid: str | None, simulate: bool) -> None:
    """Sends the cap, and then its traces and its channels' states, until it is sent anything."""
    if simulate:
        streams.keep_on_this_machine()
        booth = booth.simulated()
    feed = _rehearsal(booth) if simulate and not uid else live_feed(booth, uid)
    step = max(1, int(feed.sfreq // TRACE_RATE))
    on_the_head = places(feed.channels, booth.amplifier.montage)
    console.send(CapFound(feed.channels, on_the_head, feed.sfreq / step))
    n = len(feed.channels)
    high_pass: Any = signal.butter(1, 1, "high", fs=feed.sfreq / step, output="sos")
    state, waiting, recent = None, np.zeros((0, n)), np.zeros((0, n))
    first, count, judged_at, thin = 0.0, 0, time.monotonic(), max(1, int(feed.sfreq // JUDGED_RATE))
    rate, deaths = 0.0, Deaths(n)
    while not console.poll(INTERVAL):
        times, eeg = feed.pull()
        if len(times):
            first, count = first if count else times[0], count + len(times)
            rate = (count - 1) / (times[-1] - first) if times[-1] > first else 0.0
            recent = np.vstack([recent, eeg[(len(times) - count) % thin :: thin]])
            recent = recent[-round(JUDGED * feed.sfreq / thin) :]
            waiting = np.vstack([waiting, np.nan_to_num(eeg, posinf=0, neginf=0)])
        if whole := len(waiting) // step:
            slow = waiting[: whole * step].reshape(whole, step, n).mean(axis=1)
            waiting = waiting[whole * step :]
            state = signal.sosfilt_zi(high_pass)[:, :, None] * slow[0] if state is None else state
            slow, state = signal.sosfilt(high_pass, slow, axis=0, zi=state)
            if n >= 3:
                slow -= np.median(slow, axis=1, keepdims=True)
            console.send(EegArrived(float(times[-1]), slow.astype(np.float32)))
        if len(times) and count >= RECENT * feed.sfreq and time.monotonic() - judged_at >= 1:
            judged_at = time.monotonic()
            judged = _judged(feed, recent, feed.sfreq / thin, booth)
            console.send(judged._replace(measured_rate=float(rate)))
            if died := deaths.new_in(judged.states):
                console.send(ElectrodesDied([feed.channels[column] for column in died]))


def _judged(feed: EegSource, eeg: np.ndarray, sfreq: float, booth: Booth) -> ChannelsJudged:
    cap = judge(eeg, sfreq, booth.amplifier.mains, feed.has_reference)
    states, advice, impedances = list[str](cap.states), cap.advice(feed.channels), feed.impedances()
    limit = booth.amplifier.highest_impedance
    if high := [column for column, value in enumerate(impedances) if value and value > limit]:
        names = ", ".join(feed.channels[column] for column in high[:8])
        more = " and more" if high[8:] else ""
        advice.append(
            f"{names}{more}: Its impedance is over {limit:g} kΩ. Rub the skin, and add gel."
        )
    for column in (column for column in high if states[column] == "good"):
        states[column] = "impedance"
    return ChannelsJudged(states, feed.sfreq, 0.0, advice, impedances)


def live_feed(booth: Booth, uid: str | None) -> EegSource:
    name, host = booth.amplifier.stream, booth.amplifier.host
    info = streams.stream_with_uid(uid) if uid else streams.find_amplifier(name, host)
    inlet = pylsl.StreamInlet(
        info, 5, recover=False, processing_flags=pylsl.proc_clocksync, as_numpy=True
    )
    header = streams.header_of(info)
    channels = described_channels(header, booth.amplifier)
    picked = eeg_columns(channels, booth.eeg, info.name())
    if not picked.columns:
        raise UserError(f'No channel of "{info.name()}" is of type EEG. Check its software.')
    most = round(5 * info.nominal_srate())
    buffer = bytearray(8 * most * info.channel_count())

    def pull() -> tuple[np.ndarray, np.ndarray]:
        try:
            chunk: Any = inlet.pull_chunk(0.0, most, buffer)
        except (LostError, LslTimeoutError):  # the session raises the alarm
            chunk = np.zeros((0, info.channel_count())), []
        values = np.reshape(chunk[0], (-1, info.channel_count()))
        return np.array(chunk[1]), values[:, picked.columns] * picked.scales

    # BioSemi records against its common-mode electrode, and leaves the reference to the analysis.
    is_biosemi = "biosemi" in f"{header} {booth.amplifier.montage} {booth.amplifier.preset}".lower()
    impedances = cache(lambda: Impedances(info, header, picked.columns))  # only for who asks
    return EegSource(
        picked.labels, info.nominal_srate(), pull, not is_biosemi, lambda: impedances().latest()
    )


def _rehearsal(booth: Booth, sound_sfreq: int = 16_000) -> EegSource:
    """A simulated listener who waits in silence."""
    listener = Listener(booth, sound_sfreq, SimulatedListener(seed=0, strength=1))
    heard = pylsl.local_clock()

    def pull() -> tuple[np.ndarray, np.ndarray]:
        nonlocal heard
        n = int((pylsl.local_clock() - heard) * sound_sfreq)
        heard, start = heard + n / sound_sfreq, heard
        return listener.hear(np.zeros((n, booth.n_columns), dtype=np.float32), start)

    return EegSource(listener.channels, listener.sfreq, pull)

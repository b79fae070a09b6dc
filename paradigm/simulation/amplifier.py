"""The simulated listener as an LSL amplifier, in a process of its own."""

import uuid
from collections import deque
from collections.abc import Sequence
from multiprocessing.connection import Connection, wait

import pylsl

from ...protocols.session import SimulatedListener
from ...protocols.study.booth import Booth
from ..acquisition.streams import keep_on_this_machine
from ..audio.clock import FrameClock
from ..worker import Worker, pipe
from .listener import STREAM, Listener


class SimulatedAmplifier:
    """Give `ear` to the sound card. The EEG is then on the LSL stream with this `uid`."""

    def __init__(self, booth: Booth, sound_sfreq: int, who: SimulatedListener) -> None:
        self.ear, theirs = pipe()
        self._worker = Worker("simulated amplifier", _serve, theirs, booth, sound_sfreq, who)
        theirs.close()
        self.uid: str = self._worker.greeting

    def attend(self, loudspeakers: Sequence[str]) -> None:
        self._worker.send(tuple(loudspeakers))

    def close(self) -> None:
        self._worker.close()
        self.ear.close()


def eeg_outlet(
    name: str, channels: list[str], sfreq: float, source_id: str = ""
) -> pylsl.StreamOutlet:
    source_id = source_id or uuid.uuid4().hex
    info = pylsl.StreamInfo(name, "EEG", len(channels), sfreq, pylsl.cf_float32, source_id)
    info.set_channel_labels(channels)
    info.set_channel_types("EEG")
    info.set_channel_units("microvolts")
    return pylsl.StreamOutlet(info)


def _serve(
    runner: Connection, ear: Connection, booth: Booth, sound_sfreq: int, who: SimulatedListener
) -> None:
    keep_on_this_machine()
    listener = Listener(booth, sound_sfreq, who)
    clock = FrameClock(sound_sfreq)
    outlet = eeg_outlet(STREAM, listener.channels, listener.sfreq)
    runner.send(outlet.get_info().uid())
    early = deque()  # a buffer is filled before it is heard, so its EEG has to wait
    while True:
        ready = wait([runner, ear], timeout=0.01)
        if runner in ready:
            if (cue := runner.recv()) is None:
                return
            listener.attend(cue)
        if ear in ready:
            for tick, buffer in ear.recv():
                clock.add(tick)
                times, eeg = listener.hear(buffer, clock.time_of(tick.frame))
                if len(times):
                    early.append((float(times[-1]), eeg))
        while early and early[0][0] <= pylsl.local_clock():
            time, eeg = early.popleft()
            outlet.push_chunk(eeg, time)

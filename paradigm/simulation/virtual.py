"""The simulated booth on a clock of its own, which runs as fast as the computer can."""

import json
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ...protocols.session import MARKER_STREAM
from ...protocols.session.journal import Event, public_part
from ...protocols.study.booth import Booth
from ...protocols.study.meter import Exposure
from ...protocols.study.rendering import Track, load_voices
from ..acquisition.recorder import OFFSET_EVERY
from ..acquisition.xdf import XdfWriter
from ..audio.last_stage import LastStage
from ..audio.mixer import Mixer, Pulses
from ..audio.opening import SIMULATED
from .listener import STREAM, Listener

EPOCH = 1000.0  # the virtual LSL clock at the first frame
AMPLIFIER_BEHIND = 250.0  # its computer has another clock, which the clock offsets have to undo


class VirtualCard:
    """A `SoundCard` for which waiting is rendering. `ear` gets each buffer and its time."""

    needs_keyboard = False

    def __init__(self, booth: Booth, sfreq: int, ear: Callable[[np.ndarray, float], None]) -> None:
        self.sfreq = sfreq
        self._booth, self._ear = booth, ear
        self._mixer = Mixer(sfreq)
        self._last_stage = LastStage(booth, SIMULATED, sfreq)
        self._exposure = Exposure(booth)
        self._load = lru_cache(1)(load_voices)
        self._buffer = np.zeros((sfreq, booth.n_columns), dtype=np.float32, order="F")
        self._out = np.zeros((sfreq, booth.n_outputs), dtype=np.float32, order="F")
        self.output = self._out[:0]
        """What the last `wait` sent to the outputs."""

    def preload(self, tracks: Sequence[Track]) -> None:
        """Loading takes no virtual time, so `play` does it."""

    def play(self, tracks: Sequence[Track], delay: int, pulses: Pulses = ()) -> int:
        self._mixer.play(self._load(tuple(tracks)), delay, pulses)
        return self._answer()

    def silence(self) -> int:
        self._mixer.silence()
        return self._answer()

    def set_volume(self, gain: float) -> None:
        self._mixer.volume = gain

    def position(self) -> int:
        return self._mixer.frame

    def time_of(self, frame: int) -> float:
        return EPOCH + frame / self.sfreq

    def now(self) -> float:
        return self.time_of(self.position())

    def wait(self, frame: int) -> None:
        time, buffer = self.now(), self._buffer[: frame - self.position()]
        self._mixer.render(buffer)
        self.output = self._out[: len(buffer)]
        self._exposure.add(self._last_stage.render(buffer, self.output))
        self._last_stage.raise_if_stopped()
        self._ear(buffer, time)

    def underruns(self) -> list[int]:
        return []

    def escaped(self) -> bool:
        return False

    def exposure(self) -> Exposure:
        exposure, self._exposure = self._exposure, Exposure(self._booth)
        return exposure

    def _answer(self) -> int:
        self._mixer.take_orders()
        return self._mixer.answers.pop()


class VirtualAcquisition:
    """An `Acquisition` that writes the listener's EEG and the markers straight to XDF."""

    def __init__(self, path: Path, listener: Listener) -> None:
        self._listener = listener
        self._writer = XdfWriter(path)
        self._eeg = self._writer.add_stream(
            stream_header(STREAM, "EEG", listener.sfreq, "float32", listener.channels)
        )
        self._markers = self._writer.add_stream(
            stream_header(MARKER_STREAM, "Markers", 0, "string", ["event"])
        )
        self._offset_due = 0.0

    def hear(self, buffer: np.ndarray, time: float) -> None:
        times, eeg = self._listener.hear(buffer, time)
        self._writer.numbers(self._eeg, times - AMPLIFIER_BEHIND, eeg)
        if time >= self._offset_due:
            self._offset_due = time + OFFSET_EVERY
            self._writer.clock_offset(self._eeg, time - AMPLIFIER_BEHIND, AMPLIFIER_BEHIND)
            self._writer.clock_offset(self._markers, time, 0.0)
            self._writer.boundary()

    def mark(self, event: Event, time: float) -> None:
        marker = json.dumps(public_part(event)).encode()
        self._writer.strings(self._markers, np.array([time]), [[marker]])

    def news(self) -> list[Event]:
        return []

    def close(self) -> None:
        self._writer.close()


def stream_header(name: str, kind: str, sfreq: float, dtype: str, channels: list[str]) -> str:
    """The XML with which LSL would describe such a stream."""
    info = ElementTree.Element("info")
    facts = {
        "name": name,
        "type": kind,
        "channel_count": len(channels),
        "nominal_srate": sfreq,
        "channel_format": dtype,
        "source_id": name,
    }
    for tag, value in facts.items():
        ElementTree.SubElement(info, tag).text = str(value)
    listed = ElementTree.SubElement(ElementTree.SubElement(info, "desc"), "channels")
    for label in channels:
        channel = ElementTree.SubElement(listed, "channel")
        ElementTree.SubElement(channel, "label").text = label
        ElementTree.SubElement(channel, "type").text = kind
        if kind == "EEG":
            ElementTree.SubElement(channel, "unit").text = "microvolts"
    return ElementTree.tostring(info, encoding="unicode", xml_declaration=True)

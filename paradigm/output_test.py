"""Play quiet bursts on one output at a time, so that someone can find its loudspeaker."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ..protocols.files.sound_store import store_sound
from ..protocols.study.booth import Booth
from ..protocols.study.levels import Levels
from ..protocols.study.rendering import Track
from ..stimuli.noise import speech_shaped_noise
from .audio.card import LiveCard
from .audio.opening import find_card
from .audio.validity import valid_on
from .calibration import NOISE_LEVEL

QUIET = NOISE_LEVEL - 25  # dB FS; nobody knows yet how loud the booth is
LONGEST = 60  # seconds; it ends by itself if the experimenter walks away
BURSTS_PER_SECOND = 2


class OutputTest:
    def __init__(self, card: LiveCard, n_outputs: int, bursts: Path, loudest: float) -> None:
        self._card, self._bursts, self._loudest = card, bursts, loudest
        self.n_outputs = n_outputs

    def play(self, output: int, dbfs: float) -> None:
        """Output 0 is silence."""
        self._card.silence()
        if output:
            gain = 10 ** ((min(dbfs, self._loudest) - QUIET) / 20)
            self._card.play([Track(self._bursts, output - 1, gain)], delay=0)

    def watch_the_card(self) -> None:
        """Call it often. It raises the card's errors."""
        self._card.wait(0)


@contextmanager
def output_test(booth: Booth) -> Iterator[OutputTest]:
    """Keeps the booth's card open. No burst passes the calibration noise, or the booth's limit."""
    info = find_card(booth.on_output(1))
    known = Levels(valid_on(info, booth)[0], info.name).measured
    loudest = min([NOISE_LEVEL, *(booth.levels.limit - level for level in known.values())])
    noise = speech_shaped_noise(LONGEST, info.sfreq, QUIET)
    swell = np.sin(np.pi * BURSTS_PER_SECOND * np.arange(len(noise)) / info.sfreq) ** 2
    with tempfile.TemporaryDirectory() as scratch:
        bursts = store_sound(noise * swell, info.sfreq, Path(scratch))
        with closing(LiveCard(booth.on_output(info.outputs), info, blind_gain=1)) as card:
            yield OutputTest(card, info.outputs, bursts, loudest)

"""A simulated listener, who hears the output buffer and turns it into EEG.

It knows which loudspeakers the screen told it to attend to, and nothing of the plan, the files
or the markers. So a wrong route, onset or label costs accuracy. It shares no code with the
analysis.
"""

from collections.abc import Iterable

import numpy as np

from ...protocols.session import SimulatedListener
from ...protocols.study.booth import Booth
from .head import Background, Cap, Filter

STREAM = "aadlab-simulated-eeg"

RESPONSE = 50.0
"""The evoked response at strength 1. It was set once, to published human accuracy."""
FAST = 3.0
"""The early waves' share of it. Set once too, to the accuracy of Scheppink et al."""
IGNORED = 0.3  # the KUL set's mean correlations, 0.035 ignored over 0.116 attended
SPREAD = 0.15  # between listeners, in the logarithm of the strength
USUAL_AMPLITUDE = 0.035  # the mean rectified sample of speech at -27 dB FS
COMPRESSION = 0.5
LONGEST_PAUSE = 2.0
CHUNK = 0.032  # seconds of EEG that get one time stamp
# The cortex follows a talker about equally at any level (Ding and Simon 2012).
ADAPTATION = 30.0  # seconds
USUAL_LEVEL = 0.052  # `_Adaptation`'s measure, for the sample stories at -27 dB FS

# Latency (s), width (s), height, and the electrodes around which each wave is largest.
# The first two are the middle-latency response, which is quick enough to follow a noise tag.
WAVES = (
    (0.02, 0.008, -FAST, ("FCz",)),
    (0.04, 0.008, FAST, ("FCz",)),
    (0.05, 0.012, 0.6, ("FC1", "FC2")),
    (0.10, 0.020, -1.0, ("FC3", "FC4")),
    (0.18, 0.032, 0.7, ("Cz",)),
)


class _Adaptation:
    """A gain for each loudspeaker that slowly undoes its level."""

    def __init__(self, n_columns: int) -> None:
        self._sums = np.zeros((2, n_columns))

    def __call__(self, amplitudes: np.ndarray, period: float) -> np.ndarray:
        expected = 0.3 * USUAL_AMPLITUDE  # as much as a third of a second of usual speech
        level = (self._sums[1] + expected * USUAL_LEVEL) / (self._sums[0] + expected)
        self._sums *= np.exp(-len(amplitudes) * period / ADAPTATION)
        self._sums += period * np.array([amplitudes.sum(axis=0), (amplitudes**2).sum(axis=0)])
        return amplitudes * USUAL_LEVEL / level


class Listener:
    def __init__(self, booth: Booth, sound_sfreq: int, who: SimulatedListener) -> None:
        rng = np.random.default_rng(who.seed)
        cap = Cap(booth.simulation.channels)
        self.channels = cap.names
        self.sfreq = booth.simulation.sample_rate
        self._booth = booth
        self._sound_sfreq = sound_sfreq
        self._period = 1 / (self.sfreq * (1 + booth.simulation.clock_error * 1e-6))
        self._background = Background(cap, self.sfreq, booth.amplifier.mains, rng)
        lags = np.arange(round(0.4 * self.sfreq)) / self.sfreq / rng.normal(1, 0.05)
        gain = RESPONSE * who.strength * rng.lognormal(0, SPREAD) / self.sfreq
        self._waves = [
            Filter(gain * height * np.exp(-0.5 * ((lags - latency) / width) ** 2))
            for latency, width, height, _ in WAVES
        ]
        self._patterns = np.array([cap.pattern(*centres, width=0.06) for *_, centres in WAVES])
        if who.visit > 1:  # all that makes it this listener is drawn by now
            rng.bit_generator.state = np.random.PCG64([who.seed, 2, who.visit]).state
        self._attended: list[int] = []
        self._edge: float | None = None  # where the next EEG sample's share of the sound begins
        self._carried = np.zeros(booth.n_columns)
        self._last_sound = -np.inf
        self._adapt = _Adaptation(booth.n_columns)
        self._jitter, self._count, self._error = np.random.default_rng([who.seed, 1]), 0, 0.0

    def attend(self, loudspeakers: Iterable[str]) -> None:
        self._attended = [self._booth.column(name) for name in loudspeakers]

    def _as_streams(self, amplitudes: np.ndarray) -> np.ndarray:
        """A direction is one stream, in its first column: the mean of what the two ears hear."""
        left, right = (slice(self._booth.n_outputs + ear, None, 2) for ear in (0, 1))
        amplitudes[:, left] = (amplitudes[:, left] + amplitudes[:, right]) / 2
        amplitudes[:, right] = 0
        return amplitudes

    def hear(self, buffer: np.ndarray, time: float) -> tuple[np.ndarray, np.ndarray]:
        """Hear (frames, outputs) from `time` on. Returns time stamps and EEG in microvolts."""
        times, amplitudes = self._amplitudes(buffer, time)
        if len(times) == 0:
            return times, np.zeros((0, len(self.channels)), dtype=np.float32)
        amplitudes = self._as_streams(amplitudes)
        weights = np.full(buffer.shape[1], IGNORED)
        weights[self._attended] = 1
        drive = (self._adapt(amplitudes, self._period) / USUAL_AMPLITUDE) ** COMPRESSION @ weights
        evoked = np.column_stack([wave(drive) for wave in self._waves]) @ self._patterns
        if amplitudes.any():
            self._last_sound = time
        # Someone who is told to attend to none of what is playing has been given another task.
        idle = "distracted" if time - self._last_sound < LONGEST_PAUSE else "resting"
        background = self._background.next(len(times), "attending" if self._attended else idle)
        return self._stamps(times), (evoked + background).astype(np.float32)

    def _stamps(self, times: np.ndarray) -> np.ndarray:
        """All samples of a chunk share its error."""
        size = max(1, round(CHUNK * self.sfreq))
        chunks = (self._count + np.arange(len(times))) // size - (self._count - 1) // size
        errors = [self._error, *self._jitter.normal(0, self._booth.simulation.jitter, chunks[-1])]
        self._count, self._error = self._count + len(times), errors[-1]
        return times + np.array(errors)[chunks]

    def _amplitudes(self, buffer: np.ndarray, time: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean rectified sound of each output, around each tick of the amplifier's clock."""
        if self._edge is None:
            self._edge = time
        n = max(0, int((time + len(buffer) / self._sound_sfreq - self._edge) / self._period))
        edges = self._edge + self._period * np.arange(n + 1)
        self._edge = float(edges[-1])
        frames = np.rint((edges[1:] - time) * self._sound_sfreq).astype(int).clip(0, len(buffer))
        rectified = np.zeros((buffer.shape[1], len(buffer) + 1), dtype=np.float32)
        np.abs(buffer.T, out=rectified[:, :-1])
        starts = np.append(0, frames)
        sums = np.add.reduceat(rectified, starts, axis=1).T.astype(np.float64)
        sums[:-1][np.diff(starts) == 0] = 0  # reduceat gives an empty share its first sample
        sums[0] += self._carried
        self._carried = sums[-1]
        return edges[1:] - self._period / 2, sums[:-1] / (self._period * self._sound_sfreq)

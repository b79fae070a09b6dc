"""How well does the simulated listener decode with two talkers? People get about 80% at 30 s.

    python benchmarks/simulator_strength.py [--listeners N] [--strength X]

Eight trials of ten minutes, and the field's usual decoder: 1-9 Hz, common average, backward
least squares over 0-250 ms, leave one trial out. The decoder is written out here, so that the
simulator's strength does not depend on aadlab's own decoders.
"""

import argparse

import numpy as np
from scipy import signal

from aadlab.analysis import envelope
from aadlab.paradigm.simulation.listener import Listener
from aadlab.protocols.materials import Materials
from aadlab.protocols.session import SimulatedListener
from aadlab.protocols.sounds import Recording, Sound
from aadlab.protocols.study.booth import Booth
from aadlab.stimuli.samples import PACK, STORIES

SOUND_RATE, RATE, LAGS = 16_000, 64, 17
TRIALS, SECONDS = 8, 600
WINDOWS = (1, 5, 10, 30, 60)


def talkers() -> list[np.ndarray]:
    """(samples, 2) for each trial: the two sample stories, each from a random place."""
    materials, rng = Materials(PACK), np.random.default_rng(0)
    files = [Recording(file=s.name, longest_pause=0.5, silence_threshold=35) for s in STORIES]
    sounds = [Sound(recording=file, duration=390, level=-27) for file in files]
    stories = [materials.prepare(sound, SOUND_RATE) for sound in sounds]
    return [
        np.column_stack(
            [np.resize(np.roll(s, rng.integers(len(s))), SECONDS * SOUND_RATE) for s in stories]
        )
        for _ in range(TRIALS)
    ]


def band_pass(x: np.ndarray) -> np.ndarray:
    return signal.sosfiltfilt(signal.butter(4, (1, 9), "band", fs=RATE, output="sos"), x, axis=0)


def listen(listener: Listener, sound: np.ndarray, trial: int) -> np.ndarray:
    """The trial's EEG, filtered, with its lags side by side."""
    listener.attend([("left", "right")[trial % 2]])
    seconds = enumerate(np.split(sound, SECONDS), start=trial * SECONDS)
    eeg = np.vstack([listener.hear(second, time)[1] for time, second in seconds])
    eeg = band_pass(signal.resample_poly(eeg - eeg.mean(axis=0), RATE, listener.sfreq))
    eeg = (eeg - eeg.mean(axis=1, keepdims=True))[:, 1:].astype(np.float32)
    return np.hstack([np.roll(eeg, -lag, axis=0) for lag in range(LAGS)])


def correlations(x: np.ndarray, both: np.ndarray, seconds: int) -> np.ndarray:
    """(windows, 2)"""
    x, both = x.reshape(-1, seconds * RATE, 1), both.reshape(-1, seconds * RATE, 2)
    x, both = x - x.mean(axis=1, keepdims=True), both - both.mean(axis=1, keepdims=True)
    return (x * both).sum(axis=1) / np.sqrt((x**2).sum(axis=1) * (both**2).sum(axis=1))


def decode(eegs: list[np.ndarray], envelopes: list[np.ndarray]) -> list[float]:
    """The accuracy for each window, then r attended and r ignored."""
    xx = np.array([x.T @ x for x in eegs], dtype=float)
    xy = np.array([x.T @ both[:, 0] for x, both in zip(eegs, envelopes, strict=True)])
    rebuilt = []
    for trial, x in enumerate(eegs):
        others = xx.sum(axis=0) - xx[trial]
        ridge = 1e-3 * np.trace(others) / len(others) * np.eye(len(others))
        rebuilt.append(x @ np.linalg.solve(others + ridge, xy.sum(axis=0) - xy[trial]))
    rebuilt, both = np.concatenate(rebuilt), np.vstack(envelopes)
    right = [100 * np.mean(correlations(rebuilt, both, w).argmax(axis=1) == 0) for w in WINDOWS]
    return [*right, *correlations(rebuilt, both, SECONDS).mean(axis=0)]


def show(name: str, row: list[float]) -> None:
    accuracies = "".join(f"{accuracy:7.1f}" for accuracy in row[:-2])
    print(f"{name:>8}{accuracies}{row[-2]:12.3f}{row[-1]:11.3f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--listeners", type=int, default=12)
    parser.add_argument("--strength", type=float, default=1)
    options = parser.parse_args()
    sounds = talkers()
    envelopes = [  # the attended one first
        band_pass(np.column_stack([envelope(s[:, (t + k) % 2], SOUND_RATE, RATE) for k in (0, 1)]))
        for t, s in enumerate(sounds)
    ]
    print("listener" + "".join(f"{w:5d} s" for w in WINDOWS) + "  r attended  r ignored")
    rows = []
    for seed in range(options.listeners):
        who = SimulatedListener(seed=seed, strength=options.strength)
        booth = Booth(simulation={"clock_error": 0}).using(["left", "right"])
        listener = Listener(booth, SOUND_RATE, who)
        eegs = [listen(listener, sound, trial) for trial, sound in enumerate(sounds)]
        rows.append(decode(eegs, envelopes))
        show(str(seed), rows[-1])
    show("mean", np.mean(rows, axis=0).tolist())


if __name__ == "__main__":
    main()

"""Conversations on one track, joined from real talkers, with the truth about their turns."""

from typing import NamedTuple

import numpy as np
import soundfile

from aadlab.stimuli.speech import PowerMeter, SilenceRule, long_pauses, speech_level
from aadlab.stimuli.turns import STEP, Turn, on_grid

SFREQ, FRAME = 16_000, 160
SILENCE = SilenceRule(35, 6)
MARKED = 5.0  # seconds of each talker


class Conversation(NamedTuple):
    audio: np.ndarray
    turns: list[Turn]
    marks: list[Turn]
    speaking: np.ndarray


def talkers(folder):
    """Each one's recordings in a row, at equal levels."""
    voices = {}
    for talker in sorted(path for path in folder.iterdir() if path.is_dir()):
        files = sorted(talker.glob("*.flac"))
        audio = np.concatenate([soundfile.read(file, dtype="float32")[0] for file in files])
        voices[talker.name] = audio * 10 ** ((-27 - speech_level(audio, SFREQ, SILENCE)) / 20)
    return voices


def conversation(voices, seed, longest=8, cut_anywhere=False):
    """Two voices take turns until one has no more to say. The first seconds of each are marked."""
    rng, pieces, turns, speaking = np.random.default_rng(seed), [], [], []
    own_speech, ends, used, at = [], [], [0, 0], 0
    for voice in voices:
        meter = PowerMeter(SFREQ, FRAME)
        meter.add(voice)
        own_speech.append(meter.powers().speaking(SILENCE))
        pauses = long_pauses(voice, SFREQ, 0.1, SILENCE).mean(axis=1).astype(int) // FRAME
        ends.append(np.flatnonzero(own_speech[-1]) if cut_anywhere else pauses)
    while True:
        talker = len(turns) % 2
        wanted = used[talker] + rng.uniform(longest / 4, longest) / STEP
        if wanted > ends[talker][-1]:
            break
        later = ends[talker][ends[talker] > used[talker]]
        start, end = used[talker], later[np.abs(later - wanted).argmin()]
        pieces.append(voices[talker][start * FRAME : end * FRAME])
        speaking.append(own_speech[talker][start:end])
        turns.append(Turn(at * STEP, (at + end - start) * STEP, talker))
        used[talker], at = end, at + end - start
    marks, left = [], [MARKED, MARKED]
    for start, end, talker in turns:
        if (length := min(end - start, left[talker])) > 0:
            marks.append(Turn(start, start + length, talker))
            left[talker] -= length
    return Conversation(np.concatenate(pieces), turns, marks, np.concatenate(speaking))


def share_right(made, proposed):
    """Of the time in which someone speaks, without the marked seconds."""
    n_steps = len(made.speaking)
    counted = made.speaking & ~on_grid(made.marks, n_steps).any(axis=1)
    return (on_grid(proposed, n_steps) == on_grid(made.turns, n_steps)).all(axis=1)[counted].mean()

"""The same moment of one story at each modulation depth, for the paper's Figure 1."""

from typing import NamedTuple

import numpy as np

from ....protocols.files.sound_store import start_of_sound
from ....protocols.session import Session
from ....stimuli.tagging import tag_gain
from .runs import attended_sound, depth

SEARCHED, SHOWN = 5.0, 0.5  # seconds
STEPS = 1000  # in a second


class SoundExcerpt(NamedTuple):
    """A moment of a story as it was played at one depth. Each array has a value for each ms."""

    condition: str
    times: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    gain: np.ndarray
    """The tag."""


def excerpts(session: Session) -> list[SoundExcerpt]:
    """The loudest moment near the story's start, from the sounds that were stored."""
    trials = sorted(session.record.plan.trials, key=depth)
    story, found, shown = attended_sound(trials[0]).recording, [], None
    for trial in (each for each in trials if attended_sound(each).recording == story):
        sound = attended_sound(trial)
        audio, sfreq = start_of_sound(session.sound_file(sound), SEARCHED)
        starts = np.arange(0, len(audio), sfreq / STEPS).astype(int)
        lowest, highest = np.minimum.reduceat(audio, starts), np.maximum.reduceat(audio, starts)
        if shown is None:
            first = np.convolve(highest, np.ones(round(SHOWN * STEPS)), "valid").argmax()
            shown = slice(first, first + round(SHOWN * STEPS))
        gain = np.ones(len(starts))
        if tag := sound.tag:
            gain = tag_gain(tag.code, len(starts), STEPS, tag.depth, tag.bit_rate, tag.edge)
        parts = starts / sfreq, lowest, highest, gain
        found.append(SoundExcerpt(trial.condition, *(part[shown] for part in parts)))
    return found

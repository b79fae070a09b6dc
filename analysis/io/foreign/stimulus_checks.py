"""Where a row does not say which channel or which part of a file played, see that it is clear."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ....protocols.files.sound import SURROUND, read_sound, trusted_header
from ....protocols.files.sound_decoding import MIXED_DOWN
from ....protocols.files.video import has_picture
from ...arrays import correlation
from ...features.envelopes import FeatureCache
from ..formats.arrays import read_envelope
from ..formats.samples import Stored
from .listing import ChannelOfFile, ListedTrial, Stimulus
from .onsets import SLACK

ALIKE = 0.9  # correlation of two channels' loudness
APART = 0.35  # their cosine, which is about 0.8 for two talkers at once
SILENT = 0.01  # of the loudest channel's amplitude
CANCELLING = 0.25  # of the channels' power, in their mean
SYLLABLE = 5  # frames of 10 ms
PHRASE = 50
CENTRE = 2  # of surround sound


class Played(NamedTuple):
    trial: ListedTrial
    onset: float
    seconds: float
    ends: dict[str, tuple[Stimulus, float]]
    """As `Stimuli.lengths`."""


def with_channels(
    trials: Sequence[ListedTrial], cache: FeatureCache, notes: list[str]
) -> list[ListedTrial]:
    """Channels are mixed only if they hold the same sound, or talkers who take turns."""
    known: dict[Stored, ChannelOfFile] = {}

    def settled(trial: ListedTrial, stimulus: Stimulus) -> Stimulus:
        file, channel = stimulus.file, stimulus.channel
        is_a_column = file.is_array and isinstance(channel, int)
        if is_a_column and channel not in range(n := read_envelope(file).values.shape[1]):
            raise trial.row.problem(f"{stimulus.column}_channel", f"{file} has only {n} columns.")
        if channel is not None:
            return stimulus
        if file not in known:
            known[file] = _channel(trial, stimulus, cache, notes)
        return stimulus._replace(channel=known[file])

    return [
        replace(
            trial,
            targets={
                name: tuple(settled(trial, each) for each in talkers)
                for name, talkers in trial.targets.items()
            },
        )
        for trial in trials
    ]


def refuse_parts_with_no_start(played: Sequence[Played]) -> None:
    """A long file in several short trials may have played on, or begun anew each time.

    It is doubted where those trials follow each other without a break, or together fill the file.
    """
    by_file: dict[tuple[Stored, float], list[tuple[Played, Stimulus]]] = {}
    for each in played:
        for stimulus, seconds in each.ends.values():
            if stimulus.start is None and each.seconds < seconds - 2 * SLACK:
                by_file.setdefault((stimulus.file, seconds), []).append((each, stimulus))
    for (file, whole), uses in by_file.items():
        parts = [each for each, _ in uses]
        fill_it = len(parts) > 1 and 0.9 < sum(each.seconds for each in parts) / whole < 1.1
        play_on = any(
            one.trial.eeg == other.trial.eeg
            and abs(one.onset + one.seconds - other.onset) < SLACK
            and one.seconds + other.seconds < whole + SLACK
            for one, other in pairwise(parts)
        )
        if fill_it or play_on:
            second, stimulus = uses[1]
            raise second.trial.problem(
                f"{file} lasts {whole:.0f} s, and {len(parts)} shorter trials name it. Say in a "
                f'column "{stimulus.column}_start" when the file began: 0 if with the trial, or '
                f"-{parts[0].seconds:.4g} if it had played for that long already."
            )


def _channel(
    trial: ListedTrial, stimulus: Stimulus, cache: FeatureCache, notes: list[str]
) -> ChannelOfFile:
    file, name = stimulus.file, stimulus.file.path.name
    if file.is_array:
        values = read_envelope(file).values
        relation = _relation(values - values.min(axis=0))
    elif (header := trusted_header(file.path)) and header.n_channels != 2:
        relation = "alike" if header.n_channels == 1 else "different"
    else:
        known = cache.overview(file.path)
        notes += [f"{name}: {note}." for note in known.facts.notes]
        relation = _relation(np.sqrt(known.channel_powers))
        mixed_power, own_power = known.powers.whole.sum(), known.channel_powers.mean(axis=1).sum()
        if relation == "alike" and mixed_power < CANCELLING * own_power:
            return 0  # they are in opposite phase
        if MIXED_DOWN in known.facts.notes:
            relation = "alike" if _is_like_a_film(file.path) else "different"
    if relation == "different":
        raise trial.problem(
            f'the channels of {file} differ. Say in a column "{stimulus.column}_channel" which is '
            'meant: left, right or its number. "all" mixes them.'
        )
    if relation == "turns":
        notes.append(f"The channels of {name} take turns, and are mixed into one target.")
    return None


def _is_like_a_film(path: Path) -> bool:
    """A film has its speech in the centre. Six loudspeakers may have a talker each."""
    if has_picture(path):
        return True
    powers = read_sound(path, every_channel=True).audio.var(axis=0)
    return len(powers) in SURROUND and powers[CENTRE] > 2 * powers[CENTRE + 1 :].mean()


def _relation(loudness: np.ndarray) -> str:
    """Of (frames, channels): "alike", "turns" or "different". Silent ones do not count."""
    sizes = np.linalg.norm(loudness, axis=0)
    sounding = loudness.T[sizes > SILENT * sizes.max()]
    fast: Any
    fast, slow = (ndimage.uniform_filter1d(sounding, n) for n in (SYLLABLE, PHRASE))
    if all(correlation(*pair) > ALIKE for pair in combinations(fast, 2)):
        return "alike"
    slow /= np.linalg.norm(slow, axis=1, keepdims=True)
    return "turns" if all(a @ b < APART for a, b in combinations(slow, 2)) else "different"

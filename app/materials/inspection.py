"""What a recording is like: its length, level and pauses, its faults, and who is on which track."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # it loads scipy.signal on first use, which takes a second

from ...protocols.errors import Progress, UserError, no_progress
from ...protocols.files.names import Excerpt
from ...protocols.files.overview import Overview, overview, sound_facts
from ...protocols.files.turn_files import read_turns
from ...protocols.materials import CANCELLED, QUIETEST, SHORTEST
from ...protocols.study import Study
from ...protocols.timeline import clock
from ...stimuli.passages import loud_passages, ordinary_frames
from ...stimuli.speech import (
    ABOVE_NOISE,
    BELOW_SPEECH,
    STEADY_FRAMES,
    FramePowers,
    SilenceRule,
    noise_floor,
    typical_power,
)
from .entries import Entry

SILENCE = SilenceRule(BELOW_SPEECH, ABOVE_NOISE)
LONG_PAUSE = 0.5  # seconds
CLEAR_OF_NOISE = 25.0  # dB
MUTE_CHANNEL = 40.0  # dB below the other
FEWEST_CLIPPED = 3  # frames; a single peak may touch full scale
MOST_PASSAGES = 10
LEADING = 10.0  # dB by which one track is louder while its talker speaks
ENVELOPE_STEP, LONGEST_LAG, ALIKE = 0.03, 2.0, 0.97


class Description(NamedTuple):
    """Of the part that is played."""

    seconds: float
    level: float
    """In dB below full scale, without the silences."""
    n_pauses: int
    faults: list[str]
    """Each with its remedy."""
    envelope: np.ndarray
    cancels: bool = False
    """Its channels do, so that it cannot be played as one."""


def whole_seconds(study: Study, entry: Entry) -> float:
    paths = map(study.materials.path, entry.files)
    return max(sound_facts(path, study.materials.cache).seconds for path in paths)


def joint_powers(study: Study, entry: Entry) -> tuple[FramePowers, float]:
    """Of all of its files together, from their start, and the seconds of a frame."""
    return _joint(_overviews(study, entry))


def describe_recording(study: Study, entry: Entry, progress: Progress = no_progress) -> Description:
    """Raises a `UserError` for a recording that is of no use at all."""
    overviews, excerpt = _overviews(study, entry, progress), entry.excerpt
    path, seconds = excerpt.path(study.folder), max(each.facts.seconds for each in overviews)
    if (seconds := excerpt.seconds(seconds)) < SHORTEST:
        raise UserError(f"{path} holds less than a second of sound. Is it the right file?")
    if max(each.channel_powers.max(initial=0) for each in overviews) < 10 ** (QUIETEST / 10):
        raise UserError(f"{path} is silent. Is it the right file?")
    whole, frame = _joint(overviews)
    powers = FramePowers(*(each[_frames(excerpt, frame)] for each in whole))
    level, pauses = powers.level(SILENCE), np.diff(powers.pauses(SILENCE)) * frame
    faults = [fault for each in overviews for fault in _faults(each, excerpt)]
    if cancels := any(_coherence(each, excerpt) < CANCELLED for each in overviews):
        faults.append("its two channels cancel, so it cannot be played. Export one of them as mono")
    elif (margin := level - _background(powers)) < CLEAR_OF_NOISE:
        faults.append(f"a high noise floor, {max(0, margin):.0f} dB below the speech. Listen to it")
    for start, stop, excess in loud_passages(powers.whole)[:MOST_PASSAGES]:
        begins, ends = (clock(excerpt.start + at * frame) for at in (start, stop))
        faults.append(
            f"a passage from {begins} to {ends} is {excess:.0f} dB louder than the speech, and is "
            "played so. Trim it away"
        )
    if entry.turns:
        turns = read_turns(study.materials.path(entry.turns), path.stem)
        heard = {n for start, end, n in turns if start < excerpt.end and end > excerpt.start}
        faults += [f"talker {n + 1} has no turn in it. Choose another part" for n in {0, 1} - heard]
    smooth = scipy.ndimage.uniform_filter1d(np.sqrt(powers.whole), 10)
    envelope = smooth[np.arange(0, len(smooth) - 1, ENVELOPE_STEP / frame).astype(int)]
    return Description(seconds, level, int((pauses > LONG_PAUSE).sum()), faults, envelope, cancels)


def sound_alike(one: Description, other: Description) -> bool:
    """Whether they are one recording, perhaps in other formats or at other levels."""
    if abs(one.seconds - other.seconds) > LONGEST_LAG:
        return False
    a, b = (each.envelope - each.envelope.mean() for each in (one, other))
    lags = scipy.signal.correlation_lags(len(a), len(b)) * ENVELOPE_STEP
    best = scipy.signal.correlate(a, b, method="fft")[np.abs(lags) <= LONGEST_LAG].max()
    return bool(best > ALIKE * np.linalg.norm(a) * np.linalg.norm(b))


def has_two_talkers_apart(study: Study, entry: Entry) -> bool:
    """Whether each channel of its one file has times in which it alone carries speech."""
    known = _overviews(study, entry)[0]
    return known.facts.n_channels == 2 and min(_leads(*known.channel_powers.T)) > 0.05


def take_turns(one: Overview, other: Overview) -> bool:
    """Whether two files are the two talkers of one conversation."""
    if one.frame != other.frame or abs(one.facts.seconds - other.facts.seconds) > 1:
        return False
    leads = _leads(one.powers.whole, other.powers.whole)
    return min(leads) > 0.05 and sum(leads) > 0.6


def _overviews(study: Study, entry: Entry, progress: Progress = no_progress) -> list[Overview]:
    materials = study.materials
    return [overview(materials.path(file), materials.cache, progress) for file in entry.files]


def _joint(overviews: Sequence[Overview]) -> tuple[FramePowers, float]:
    frame = overviews[0].frame
    times = frame * np.arange(round(max(len(o.clipped) * o.frame for o in overviews) / frame))
    total = np.zeros((2, len(times)))
    for each in overviews:
        own = each.frame * np.arange(len(each.clipped))
        total += [np.interp(times, own, power, right=0) for power in each.powers]
    return FramePowers(*total), frame


def _frames(excerpt: Excerpt, frame: float) -> slice:
    return slice(int(excerpt.start / frame), int(min(excerpt.end, 1e9) / frame))


def _faults(known: Overview, excerpt: Excerpt) -> Iterator[str]:
    yield from known.facts.notes
    played = _frames(excerpt, known.frame)
    if len(clipped := np.flatnonzero(known.clipped[played])) >= FEWEST_CLIPPED:
        first = excerpt.start + clipped[0] * known.frame
        yield f"clipping in {len(clipped)} places, from {first:.1f} s on. Listen to it"
    powers = known.channel_powers[played].sum(axis=0)
    if powers.min() < powers.max() * 10 ** (-MUTE_CHANNEL / 10):
        yield f"its {('left', 'right')[powers.argmin()]} channel is silent. The other is played"
    elif _coherence(known, excerpt) < 0.25:
        yield "its channels are in opposite phase, which thins the sound when they are mixed"


def _coherence(known: Overview, excerpt: Excerpt) -> float:
    """The power of the channels' mean, over their own: 1 if alike, 0.5 if unrelated."""
    played = _frames(excerpt, known.frame)
    own = known.channel_powers[played].mean(axis=1).sum()
    return float(known.powers.whole[played].sum() / own) if own else 1.0


def _background(powers: FramePowers) -> float:
    """In dB. Where noise is too loud to be told from speech, the softest stretches show it."""
    power = powers.whole[ordinary_frames(powers.whole)]
    stretches = scipy.ndimage.uniform_filter1d(power, STEADY_FRAMES)
    return float(10 * np.log10(max(noise_floor(power), np.percentile(stretches, 2), 1e-20)))


def _leads(one: np.ndarray, other: np.ndarray) -> tuple[float, float]:
    """The shares of the speech in which each track is by far the louder, at equal levels."""
    n = min(len(one), len(other))
    if not (one[:n].any() and other[:n].any()):
        return 0.0, 0.0
    a, b = (scipy.ndimage.uniform_filter1d(x[:n] / typical_power(x), 50) for x in (one, other))
    a, b, ratio = a[a + b > 0.03], b[a + b > 0.03], 10 ** (LEADING / 10)
    return (float(np.mean(a > ratio * b)), float(np.mean(b > ratio * a))) if len(a) else (0.0, 0.0)

"""One pass over a recording gives its true length, its waveform, its pauses and its faults.

Memory grows only by a few numbers for each 10 ms.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np

from ...stimuli.speech import FramePowers, PowerMeter, frame_size
from ..errors import Progress, UserError, no_progress
from .cache import Cache
from .sound import SoundFacts, existing, open_sound, trusted_header

VERSION = 2  # raise it when `_measure` starts to give other values
FULL_SCALE = 0.99
FLAT_TOP = 3  # samples in a row


@dataclass(frozen=True)
class Overview:
    """Each array has a row for each frame of about 10 ms."""

    facts: SoundFacts
    frame: float
    """Its exact seconds."""
    powers: FramePowers
    """Of the channels' mean."""
    channel_powers: np.ndarray
    peaks: np.ndarray
    """Of each channel."""
    clipped: np.ndarray


def sound_facts(path: Path, cache: Cache | None) -> SoundFacts:
    """With the true length. A file whose header cannot be trusted is decoded, once."""
    path = existing(path)
    key = cache.key((VERSION, "facts"), [path]) if cache else ""
    if cache and (known := cache.get(key)):
        return _facts(json.loads(known))
    facts = trusted_header(path) or overview(path, cache).facts
    if cache:
        cache.put(key, json.dumps(facts).encode())
    return facts


def overview(path: Path, cache: Cache | None, progress: Progress = no_progress) -> Overview:
    path = existing(path)
    key = cache.key((VERSION, "overview"), [path]) if cache else ""
    if not (stored := cache.get(key) if cache else None):
        np.savez(file := BytesIO(), **_measure(path, progress))  # pyright: ignore
        stored = file.getvalue()
        if cache:
            cache.put(key, stored)
    with np.load(BytesIO(stored)) as arrays:
        return Overview(
            _facts(json.loads(str(arrays["facts"]))),
            float(arrays["frame"]),
            FramePowers(arrays["whole"], arrays["without_rumble"]),
            arrays["channel_powers"],
            arrays["peaks"],
            arrays["clipped"],
        )


def _facts(stored: list) -> SoundFacts:
    seconds, n_channels, notes = stored
    return SoundFacts(seconds, n_channels, tuple(notes))


def _measure(path: Path, progress: Progress) -> dict[str, np.ndarray]:
    channel_powers, peaks, flat_tops, n_samples = [], [], [], 0
    with open_sound(path) as stream:
        if stream.n_channels > 2:
            raise UserError(f"{path} has {stream.n_channels} channels. Give mono or stereo.")
        size = frame_size(stream.sfreq)
        meter = PowerMeter(stream.sfreq, size)
        for channels in _in_whole_frames(stream.blocks, size):
            n_samples += channels.shape[1]
            frames = channels[:, : channels.shape[1] // size * size].reshape(
                len(channels), -1, size
            )
            meter.add(channels.mean(axis=0))
            channel_powers.append(frames.var(axis=2).T)
            peaks.append((magnitudes := np.abs(frames)).max(axis=2).T)
            flat_tops.append(_flat_tops(magnitudes, peaks[-1].T).T)
            seconds = n_samples / stream.sfreq
            progress(f"Reading {path.name}", seconds, max(seconds, stream.claimed or 0))
    peak, powers = np.concatenate(peaks), meter.powers()
    # A recording that was turned down after it clipped has its flat tops at its own peak.
    at_the_top = peak >= FULL_SCALE * min(1, peak.max(initial=0))
    facts = SoundFacts(n_samples / stream.sfreq, stream.n_channels, tuple(stream.notes))
    return {
        "facts": np.array(json.dumps(facts)),
        "frame": np.array(size / stream.sfreq),
        **powers._asdict(),
        "channel_powers": np.concatenate(channel_powers),
        "peaks": peak,
        "clipped": (np.concatenate(flat_tops) & at_the_top).any(axis=1) & (powers.whole > 0),
    }


def _in_whole_frames(blocks: Iterator[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Each is (channels, samples). Only the last may end within a frame."""
    rest = None
    for block in blocks:
        joined = block if rest is None else np.concatenate([rest, block])
        whole, rest = np.split(joined, [len(joined) // size * size])
        yield np.ascontiguousarray(whole.T)
    if rest is not None:
        yield rest.T


def _flat_tops(magnitudes: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """(channels, frames): whether samples in a row stand at the frame's peak, or at full scale."""
    top = magnitudes >= np.where(peaks < FULL_SCALE, peaks, FULL_SCALE)[..., None]
    n = top.shape[2] - FLAT_TOP + 1
    return np.logical_and.reduce([top[..., k : k + n] for k in range(FLAT_TOP)]).any(axis=2)

"""Read and write sound files, and say plainly what is wrong with one.

libsndfile reads the formats that it knows, if the header's length is true. FFmpeg reads all else.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from ...stimuli.trigger_track import FRAME, frame_peaks, holds_pulses
from ..errors import UserError, suggest
from .disk import new_file
from .ffmpeg import refuse_playlist
from .names import as_stored
from .sound_decoding import BLOCK, SoundStream, through_ffmpeg, unreadable
from .sound_headers import TOLERANCE, is_unfinished_wav, is_wav, seconds_in_packets

LONGEST = 6 * 3600  # seconds
SLOWEST, FASTEST = 1000, 768_000  # Hz
SURROUND = (6, 8)  # channels
SEARCHED = 60  # seconds that show whether a channel holds trigger pulses


class SoundFile(NamedTuple):
    audio: np.ndarray  # (samples, channels), full scale at 1
    sfreq: int
    subtype: str


class SoundFacts(NamedTuple):
    seconds: float
    n_channels: int
    notes: tuple[str, ...] = ()
    """What was odd about the file, and what was done about it."""


@contextmanager
def open_sound(path: Path, dtype: str = "float32", skip: float = 0) -> Iterator[SoundStream]:
    """What is for the ear, block by block: no trigger track, and surround sound as stereo.

    `skip` is quick, but not exact in every format.
    """
    with _open(path, dtype, skip, mix_down=True) as stream:
        if stream.n_channels == 2 and (pulses := _trigger_track(*_version(path))) is not None:
            stream.blocks = (block[:, [1 - pulses]] for block in stream.blocks)
            stream.n_channels = 1
            side = ("left", "right")[pulses]
            stream.notes.append(f"its {side} channel holds trigger pulses, and is left out")
        yield stream


def trusted_header(path: Path) -> SoundFacts | None:
    """What the header says, if that is also true of what `open_sound` gives."""
    header = _trusted_header(*_version(path))
    if header is None or header.n_channels in SURROUND:
        return None
    has_pulses = header.n_channels == 2 and _trigger_track(*_version(path)) is not None
    return None if has_pulses else header


def sound_seconds(path: Path) -> float:
    """The true length, which may take decoding all of the file."""
    if header := _trusted_header(*_version(path)):
        return header.seconds
    with _open(path, "float32", 0, mix_down=True) as stream:
        return sum(map(len, stream.blocks)) / stream.sfreq


def read_sound(path: Path, dtype: str = "float32", every_channel: bool = False) -> SoundFile:
    """As `open_sound` gives it, or else with every channel as it is stored."""
    opened = _open(path, dtype, 0, mix_down=False) if every_channel else open_sound(path, dtype)
    with opened as stream:
        return SoundFile(np.concatenate(list(stream.blocks)), stream.sfreq, stream.subtype)


def blocks_between(stream: SoundStream, start: float, end: float) -> Iterator[np.ndarray]:
    """To the sample. The times are in seconds."""
    first, at = round(start * stream.sfreq), 0
    last = round(min(end, 2 * LONGEST) * stream.sfreq)
    for block in stream.blocks:
        if at + len(block) > first:
            yield block[max(0, first - at) : last - at]
        if (at := at + len(block)) >= last:
            return


def mono(block: np.ndarray) -> np.ndarray:
    """The mean of its channels. NumPy's own is several times slower along so short an axis."""
    return reduce(np.add, block.T) / block.shape[1]


def existing(path: Path) -> Path:
    """The path as the disk spells it, or a message with the name that was probably meant."""
    if (path := as_stored(path)).is_file():
        return path
    files = path.parent.iterdir() if path.parent.is_dir() else ()
    beside = sorted(file.name for file in files if file.suffix not in (".toml", ".csv", ".txt"))
    hint = suggest(path.name, beside[:20]) if beside else ""
    raise UserError(f"{path} is missing. Put the file there, or correct its name. {hint}".strip())


@contextmanager
def _open(path: Path, dtype: str, skip: float, mix_down: bool) -> Iterator[SoundStream]:
    path = existing(path)
    header = _trusted_header(*_version(path))
    if header and not (mix_down and header.n_channels in SURROUND):
        opened = _through_libsndfile(path, dtype, skip)
    else:
        opened = through_ffmpeg(path, dtype, skip, mix_down)
    with opened as stream:
        if not SLOWEST <= stream.sfreq <= FASTEST:
            raise UserError(f"{path} claims {stream.sfreq} samples a second. Export it again.")
        stream.blocks = _checked(stream.blocks, stream.sfreq, path)
        yield stream


def _version(path: Path) -> tuple[Path, int, int]:
    """With its size and its date, as the key of what is known about it."""
    path = existing(path)
    status = path.stat()
    return path.resolve(), status.st_size, status.st_mtime_ns


@lru_cache(1024)
def _trigger_track(path: Path, size: int, modified: int) -> int | None:
    """Which of its two channels is one. It is read until both have sounded for a while."""
    peaks, has_begun, n_frames = [], np.zeros(2, dtype=bool), 0
    with _open(path, "float32", 0, mix_down=True) as stream:
        for block in stream.blocks:
            peaks.append(frame_peaks(block, stream.sfreq))
            has_begun |= (peaks[-1] > 1e-3).any(axis=0)
            if (n_frames := n_frames + has_begun.all() * len(peaks[-1])) * FRAME > SEARCHED:
                break
    left, right = map(holds_pulses, np.concatenate(peaks).T)
    return int(right) if left != right and has_begun.all() else None


@lru_cache(1024)
def _trusted_header(path: Path, size: int, modified: int) -> SoundFacts | None:
    """If libsndfile reads the file, and the file bears the length out."""
    refuse_playlist(path)
    counted = None if is_wav(path) else seconds_in_packets(path)
    if counted is None and path.suffix.lower() == ".mp3" and not is_wav(path):
        return None  # libsndfile would fail too, and print its reasons
    try:
        with soundfile.SoundFile(path) as file:
            claimed = SoundFacts(file.frames / file.samplerate, file.channels)
    except (soundfile.SoundFileError, TypeError):
        return None
    if is_wav(path):
        holds = not is_unfinished_wav(path)  # libsndfile itself sees that a file ends early
    else:
        holds = counted is None or abs(counted - claimed.seconds) <= TOLERANCE
    return claimed if holds and 0 < claimed.seconds <= LONGEST else None


def _checked(blocks: Iterator[np.ndarray], sfreq: int, path: Path) -> Iterator[np.ndarray]:
    n_read = 0
    for block in blocks:
        if not np.isfinite(block).all():
            at = (n_read + np.flatnonzero(~np.isfinite(block).all(axis=1))[0]) / sfreq
            raise UserError(
                f"{path} has a sample that is not a number at {at:.2f} s. Export it again."
            )
        if (n_read := n_read + len(block)) > LONGEST * sfreq:
            hours = LONGEST // 3600
            raise UserError(f"{path} lasts over {hours} hours. Export a shorter part of it.")
        yield block
    if not n_read:
        raise UserError(f"{path} holds no samples. Export it again.")


@contextmanager
def _through_libsndfile(path: Path, dtype: str, skip: float) -> Iterator[SoundStream]:
    def blocks() -> Iterator[np.ndarray]:
        at = file.seek(min(file.frames, round(skip * sfreq))) if skip else 0
        while len(block := file.read(BLOCK, dtype=dtype, always_2d=True)):  # pyright: ignore
            at += len(block)
            yield block
        if at < file.frames - sfreq:
            raise UserError(f"{path} breaks off after {at / sfreq:.0f} s. Copy or export it again.")

    try:
        with soundfile.SoundFile(path) as file:
            sfreq = file.samplerate
            yield SoundStream(blocks(), sfreq, file.channels, file.subtype, file.frames / sfreq)
    except soundfile.SoundFileError as error:
        raise unreadable(path, getattr(error, "error_string", str(error))) from None


def write_sound(path: Path, sound: SoundFile) -> None:
    """Write a new file in the format of its extension, in the same bit depth where that fits."""
    audio, sfreq, subtype = sound
    kind = _format(path)
    if kind not in _formats():
        raise UserError(f"{path}: end the name with .wav, .flac, .ogg or .mp3.")
    if kind in ("OGG", "MP3"):
        subtype = soundfile.default_subtype(kind)
    elif not subtype.startswith(("PCM", "FLOAT", "DOUBLE")) or not soundfile.check_format(
        kind, subtype
    ):
        subtype = "FLOAT" if soundfile.check_format(kind, "FLOAT") else "PCM_24"
    if str(subtype).startswith("PCM") and np.abs(audio).max() > 1:
        raise UserError(f"{path} would clip, because the sound exceeds full scale. Write a .wav.")
    try:
        with (
            new_file(path) as made,
            soundfile.SoundFile(made, "w", sfreq, audio.shape[1], subtype, format=kind) as file,
        ):
            for start in range(0, len(audio), BLOCK):  # the Vorbis encoder crashes on long writes
                file.write(audio[start : start + BLOCK])
    except soundfile.SoundFileError as error:
        remedy = "See that the disk has room, or try a .wav."
        raise UserError(f"{path} cannot be written ({error}). {remedy}") from None


def _format(path: Path) -> str:
    return path.suffix[1:].upper()


def _formats() -> set[str]:
    return set(soundfile.available_formats()) - {"RAW"}

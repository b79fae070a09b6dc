"""Read and write sound files, and say plainly what is wrong with one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from ..errors import UserError, suggest

BLOCK = 2**16


class SoundFile(NamedTuple):
    audio: np.ndarray  # (samples, channels), full scale at 1
    sfreq: int
    subtype: str


@contextmanager
def _opened(path: Path) -> Iterator[soundfile.SoundFile]:
    if not path.is_file():
        files = path.parent.iterdir() if path.parent.is_dir() else ()
        beside = sorted(file.name for file in files if _format(file) in _formats())
        hint = suggest(path.name, beside[:20]) if beside else ""
        raise UserError(
            f"{path} is missing. Put the file there, or correct its name. {hint}".strip()
        )
    try:
        with soundfile.SoundFile(path) as file:
            if file.frames == 0:
                raise UserError(f"{path} holds no samples. Export it again.")
            yield file
    except (soundfile.SoundFileError, TypeError) as error:
        reason = getattr(error, "error_string", str(error)).strip(". ")
        raise UserError(
            f"{path} cannot be read as sound ({reason}). Export it again as WAV, FLAC, Ogg or MP3."
        ) from None


def read_header(path: Path) -> tuple[float, int]:
    """The seconds and the channels that the file claims."""
    with _opened(path) as file:
        return file.frames / file.samplerate, file.channels


def read_sound(path: Path, dtype: str = "float32", seconds: float | None = None) -> SoundFile:
    """Read WAV, FLAC, Ogg or MP3: all of it, or at least the first `seconds`."""
    with _opened(path) as file:
        sfreq, subtype = file.samplerate, file.subtype
        wanted = min(file.frames, np.inf if seconds is None else seconds * sfreq)
        blocks = []  # because a damaged header can claim any length
        while BLOCK * len(blocks) < wanted:
            blocks.append(file.read(BLOCK, dtype=dtype, always_2d=True))  # pyright: ignore
            if len(blocks[-1]) < BLOCK:
                break
    if (n_read := sum(map(len, blocks))) < max(1, wanted - sfreq):
        raise UserError(f"{path} breaks off after {n_read / sfreq:.0f} s. Copy or export it again.")
    audio = np.concatenate(blocks)
    if not np.isfinite(audio).all():
        at = np.flatnonzero(~np.isfinite(audio).all(axis=1))[0] / sfreq
        raise UserError(f"{path} has a sample that is not a number at {at:.2f} s. Export it again.")
    return SoundFile(audio, sfreq, subtype)


def write_sound(path: Path, sound: SoundFile) -> None:
    """Write a new file in the format of its extension, in the same bit depth where that fits."""
    audio, sfreq, subtype = sound
    kind = _format(path)
    if kind not in _formats():
        raise UserError(f"{path}: end the name with .wav, .flac, .ogg or .mp3.")
    if path.exists():
        raise UserError(f"{path} exists, and aadlab overwrites nothing. Choose another name.")
    if kind in ("OGG", "MP3"):
        subtype = soundfile.default_subtype(kind)
    elif not subtype.startswith(("PCM", "FLOAT", "DOUBLE")) or not soundfile.check_format(
        kind, subtype
    ):
        subtype = "FLOAT" if soundfile.check_format(kind, "FLOAT") else "PCM_24"
    if str(subtype).startswith("PCM") and np.abs(audio).max() > 1:
        raise UserError(f"{path} would clip, because the sound exceeds full scale. Write a .wav.")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with soundfile.SoundFile(path, "w", sfreq, audio.shape[1], subtype, format=kind) as file:
            for start in range(0, len(audio), BLOCK):  # the Vorbis encoder crashes on long writes
                file.write(audio[start : start + BLOCK])
    except soundfile.SoundFileError as error:
        path.unlink(missing_ok=True)
        raise UserError(f"{path} cannot be written ({error}). Try a .wav.") from None


def _format(path: Path) -> str:
    return path.suffix[1:].upper()


def _formats() -> set[str]:
    return set(soundfile.available_formats()) - {"RAW"}

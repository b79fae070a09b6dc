"""Prepared sound on disk: 24-bit FLAC, named after the hash of its rate and samples."""

import contextlib
import filecmp
import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile

from ..errors import UserError
from .disk import new_file, replace_file, scratch_in, sync

FULL_SCALE = 2**23
BLOCK = 2**18
LONGEST = 24 * 3600  # seconds


def store_sound(audio: np.ndarray, sfreq: int, folder: Path) -> Path:
    """Put the sound into `folder`. A file of that name is replaced, never written into."""
    samples = np.rint(audio * FULL_SCALE).clip(-FULL_SCALE, FULL_SCALE - 1).astype("<i4") << 8
    path = folder / f"{_digest([samples], sfreq)}.flac"
    with scratch_in(folder) as scratch:
        made = scratch / "sound.flac"
        try:
            soundfile.write(made, samples, sfreq, "PCM_24", compression_level=0.2)
        except soundfile.SoundFileError as error:
            raise UserError(f"{path} cannot be written ({error}). Is the disk full?") from None
        with contextlib.suppress(OSError):  # Windows would not replace it while a session plays it
            if not path.is_symlink() and filecmp.cmp(made, path, shallow=False):
                return path
        return replace_file(made, path)


def share_sound(file: Path, folder: Path) -> None:
    """Give `folder` a stored sound, as a hard link where the disk allows it.

    So every session is whole on its own, and the study still stores each sound once.
    """
    folder.mkdir(exist_ok=True)
    try:
        os.link(file, folder / file.name)
    except FileExistsError:
        pass  # two recipes gave the same samples
    except OSError:
        if not (folder / file.name).exists():
            with new_file(folder / file.name) as copy:
                shutil.copyfile(file, copy)
    sync(folder / file.name)


def load_sound(path: Path) -> tuple[np.ndarray, int]:
    """The samples (float32) and rate of a stored sound, checked against its name."""
    with contextlib.suppress(soundfile.SoundFileError):
        audio, sfreq, digest = _read(path)
        if digest == path.stem:
            return audio, sfreq
    raise _damaged(path)


def start_of_sound(path: Path, seconds: float) -> tuple[np.ndarray, int]:
    """For a picture."""
    with open_stored_sound(path) as file:
        return file.read(round(seconds * file.samplerate), "float32"), file.samplerate


@contextlib.contextmanager
def open_stored_sound(path: Path) -> Iterator[soundfile.SoundFile]:
    """To read in parts, which cannot be checked against the name."""
    try:
        with soundfile.SoundFile(path) as file:
            if file.frames > LONGEST * file.samplerate:
                raise _damaged(path)
            yield file
    except soundfile.SoundFileError:
        raise _damaged(path) from None


def _damaged(path: Path) -> UserError:
    return UserError(
        f"{path} is missing or damaged. Copy the file of that name from another session "
        "or from a backup."
    )


def _read(path: Path) -> tuple[np.ndarray, int, str]:
    """A block at a time, so that the whole numbers are never all in memory beside the result."""
    with soundfile.SoundFile(path) as file:
        if file.frames > LONGEST * file.samplerate:  # a damaged header
            return np.zeros(0), file.samplerate, ""
        audio, at = np.empty((file.frames, file.channels), dtype=np.float32), 0

        def blocks() -> Iterator[np.ndarray]:
            nonlocal at
            while len(block := file.read(BLOCK, "int32", always_2d=True)):
                np.multiply(block, 2.0**-31, out=audio[at : at + len(block)], dtype=np.float32)
                at += len(block)
                yield block

        digest = _digest(blocks(), file.samplerate)
        return audio[:at, 0] if file.channels == 1 else audio[:at], file.samplerate, digest


def _digest(blocks: Iterable[np.ndarray], sfreq: int) -> str:
    digest = hashlib.sha256(f"{sfreq}\n".encode())
    for samples in blocks:
        digest.update(np.ascontiguousarray(samples, dtype="<i4").data)
    return digest.hexdigest()

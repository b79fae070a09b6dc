"""Prepared sound on disk: 24-bit FLAC, named after the hash of its rate and samples."""

import contextlib
import filecmp
import hashlib
import os
import shutil
from pathlib import Path

import numpy as np
import soundfile

from ..errors import UserError
from .disk import replace_file, sync

FULL_SCALE = 2**23


def store_sound(audio: np.ndarray, sfreq: int, folder: Path) -> Path:
    """Put the sound into `folder`. A file of that name is replaced, never written into."""
    samples = np.rint(audio * FULL_SCALE).clip(-FULL_SCALE, FULL_SCALE - 1).astype("<i4") << 8
    path = folder / f"{_digest(samples, sfreq)}.flac"
    partial = path.with_suffix(f".{os.getpid()}.part")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        soundfile.write(partial, samples, sfreq, "PCM_24", format="FLAC", compression_level=0.2)
    except soundfile.SoundFileError as error:
        partial.unlink(missing_ok=True)
        raise UserError(f"{path} cannot be written ({error}). Is the disk full?") from None
    with contextlib.suppress(OSError):  # Windows would not replace it while a session plays it
        if filecmp.cmp(partial, path, shallow=False):
            partial.unlink()
            return path
    return replace_file(partial, path)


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
        replace_file(shutil.copyfile(file, folder / "sound.part"), folder / file.name)
    sync(folder / file.name)


def load_sound(path: Path) -> tuple[np.ndarray, int]:
    """The samples (float32) and rate of a stored sound, checked against its name."""
    with contextlib.suppress(soundfile.SoundFileError):
        samples, sfreq = soundfile.read(path, dtype="int32")
        if _digest(samples, sfreq) == path.stem:
            return np.multiply(samples, 2.0**-31, dtype=np.float32), sfreq
    raise UserError(
        f"{path} is missing or damaged. Copy the file of that name from another session "
        "or from a backup."
    )


def _digest(samples: np.ndarray, sfreq: int) -> str:
    digest = hashlib.sha256(f"{sfreq}\n".encode())
    digest.update(np.ascontiguousarray(samples, dtype="<i4").data)
    return digest.hexdigest()

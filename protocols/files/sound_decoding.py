"""Decode the sound of any file that FFmpeg reads, a block at a time."""

import re
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import UserError
from .ffmpeg import ffmpeg, seeking
from .sound_headers import is_unfinished_wav, is_wav

BLOCK = 2**16
MIXED_DOWN = "its surround sound is mixed down"
_CUT_SHORT = re.compile(r"partial file|ended prematurely")
_DAMAGE = re.compile(r"Error submitting packet|Decoding error|Error while decoding")


@dataclass
class SoundStream:
    blocks: Iterator[np.ndarray]
    """Each is (samples, channels)."""
    sfreq: int
    n_channels: int
    subtype: str
    claimed: float | None
    """The seconds that the header gives, if any. They serve only to show progress."""
    notes: list[str] = field(default_factory=list)
    """Complete once the last block has been read."""


@contextmanager
def through_ffmpeg(path: Path, dtype: str, skip: float, mix_down: bool) -> Iterator[SoundStream]:
    """The first track, on the clock of the file's picture. Surround sound may become stereo."""
    unfinished = is_wav(path) and is_unfinished_wav(path)
    reading = [*seeking(skip), *(["-ignore_length", "1"] if unfinished else [])]
    # Silence fills the time before a track that starts late, and any gap in it.
    filters = "aresample=async=1:first_pts=0"
    if mix_down:
        filters += ",aformat=channel_layouts=mono|stereo"
    # With one thread and large frames it takes half the CPU.
    filters += f",asetnsamples=n={BLOCK}:p=0"
    reading += ["-threads", "1", "-filter_threads", "1"]
    output = ["-map", "0:a:0", "-af", filters, "-c:a", "pcm_f32be", "-f", "au"]

    def blocks() -> Iterator[np.ndarray]:
        n_read = 0
        while data := pipe.read(4 * n_channels * BLOCK):
            n_frames = len(data) // (4 * n_channels)
            n_read += n_frames
            samples = np.frombuffer(data, ">f4", n_frames * n_channels)
            yield samples.reshape(-1, n_channels).astype(dtype)
        seconds, failed, said = skip + n_read / sfreq, process.wait(), _log_text(log)
        if failed and n_read:
            raise UserError(f"{path} breaks off after {seconds:.0f} s. Copy or export it again.")
        stream.notes += _oddities(said, seconds, unfinished)

    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        log = Path(scratch, "log")  # a pipe would fill up, and stall FFmpeg
        errors = stack.enter_context(log.open("wb"))
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": errors}
        process = stack.enter_context(subprocess.Popen(ffmpeg(path, output, reading), **pipes))
        stack.callback(process.kill)
        pipe: IO[bytes] = process.stdout  # pyright: ignore[reportAssignmentType]
        if len(header := pipe.read(24)) < 24:
            process.wait()
            raise _refusal(path, _log_text(log))
        _, offset, _, _, sfreq, n_channels = struct.unpack(">4s5I", header)
        pipe.read(offset - 24)
        claimed = _claimed_seconds(_log_text(log))
        stream = SoundStream(blocks(), sfreq, n_channels, "FLOAT", claimed)
        yield stream


def _log_text(log: Path) -> str:
    with log.open("rb") as file:
        return file.read(10**6).decode(errors="replace")


def _oddities(log: str, seconds: float, unfinished: bool) -> Iterator[str]:
    claimed, inputs = _claimed_seconds(log), log.partition("Stream mapping")[0]
    # A video's length may be that of its picture, and an estimate is no claim.
    has_picture = re.search(r"Video:(?!.*attached pic)", inputs)
    is_meant = _CUT_SHORT.search(log) if has_picture else "Estimating duration" not in log
    if unfinished:
        yield f"its header was never finished, so it is read to the file's end, at {seconds:.1f} s"
    elif claimed and seconds < claimed - 1 and is_meant:
        yield (
            f"its sound ends after {seconds:.1f} s, and its header gives {claimed:.1f} s. "
            "If it was cut short, copy it again"
        )
    elif _DAMAGE.search(log):
        yield "it has damaged parts, which could not be decoded. Listen to it, or copy it again"
    tracks = re.findall(r"Stream #0:\d+.*: Audio: (.*)", inputs)
    if len(tracks) > 1:
        yield f"it has {len(tracks)} sound tracks, and the first is used"
    if tracks and not re.search(r"mono|stereo|\b[12] channels", tracks[0]):
        yield MIXED_DOWN


def _claimed_seconds(log: str) -> float | None:
    found = re.search(r"Duration: (\d+):(\d+):([\d.]+)", log)
    return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]) if found else None


def _refusal(path: Path, log: str) -> UserError:
    if "Input #0" not in log:
        return unreadable(path, "its format is unknown, or it is damaged")
    if "Audio:" not in log:
        return UserError(f"{path} has no sound. Give a recording, or a video with sound.")
    return UserError(f"{path} holds no samples that can be decoded. Export it again.")


def unreadable(path: Path, reason: str) -> UserError:
    return UserError(
        f"{path} cannot be read as sound ({reason.strip('. ')}). "
        "Copy it again, or export it as WAV, FLAC, MP3 or M4A."
    )

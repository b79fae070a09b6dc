"""Decode video with the FFmpeg that comes with imageio-ffmpeg. Its sound is never decoded."""

import re
import subprocess
from functools import cache
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe

from ..errors import UserError

FASTEST = 60.0  # frames a second; no screen of ours shows more


def ffmpeg(path: Path, output: list[str], start: float = 0) -> list[str]:
    """The command that decodes the file's pictures from `start` on, to standard output."""
    seek = ["-ss", f"{start:.3f}"] if start > 0 else []
    source = [*seek, "-i", f"file:{path.resolve()}"]
    quiet = ["-nostdin", "-hide_banner", "-nostats", "-protocol_whitelist", "file"]
    return [get_ffmpeg_exe(), *quiet, *source, "-map", "0:v:0", *output, "-f", "rawvideo", "-"]


def frame_rate(path: Path) -> float:
    if not path.is_file():
        raise UserError(f"{path} is missing. Put the file there, or correct its name.")
    return _frame_rate(path.resolve(), path.stat().st_mtime_ns)


@cache  # the checks have asked already, so the cue need not wait for it
def _frame_rate(path: Path, modified: int) -> float:
    done = _one_frame(path, 0)
    rate = re.search(rb"Video:.*?([\d.]+)(k?) (?:fps|tbr)", done.stderr)
    if not (done.stdout and rate):
        raise UserError(f"{path} cannot be read as video. Export it again, for example as MP4.")
    return FASTEST if rate[2] else min(FASTEST, float(rate[1]))


def check_video(path: Path, seconds: float) -> None:
    """By decoding, because a file that was cut short still has its full length in the header."""
    frame_rate(path)
    if not _one_frame(path, seconds).stdout:
        raise UserError(
            f"{path} has no picture at {seconds:g} s, so it ends before its trial. "
            "Use a longer video, or lower duration in study.toml."
        )


def _one_frame(path: Path, start: float) -> subprocess.CompletedProcess[bytes]:
    command = ffmpeg(path, ["-frames:v", "1", "-s", "16x16"], start)
    return subprocess.run(command, capture_output=True, check=False)

"""The pictures of a video file. Its sound is read like any other, by sound.py."""

import re
import subprocess
from functools import cache
from pathlib import Path

from ..errors import UserError
from .ffmpeg import ffmpeg, refuse_playlist, run, seeking
from .names import Excerpt

FASTEST = 60.0  # frames a second; no screen of ours shows more
# A jump into these lands between key frames, so decoding begins this many seconds early.
WITHOUT_INDEX, RUN_UP = (".ts", ".mts", ".m2ts", ".mpg", ".mpeg", ".vob"), 12.0


def picture_command(path: Path, output: list[str], start: float = 0) -> list[str]:
    """It decodes the file's pictures from `start` on. A podcast's cover is no picture."""
    run_up = min(start, RUN_UP) if path.suffix.lower() in WITHOUT_INDEX else 0
    pictures = ["-map", "0:V:0", *seeking(run_up), *output, "-f", "rawvideo"]
    return ffmpeg(path, pictures, seeking(start - run_up))


def has_picture(path: Path) -> bool:
    """Whether it has more than one, so that a photograph does not count."""
    return len(_frames(path, 0, 2).stdout) > 16 * 16


def frame_rate(path: Path) -> float:
    if not path.is_file():
        raise UserError(f"{path} is missing. Put the file there, or correct its name.")
    refuse_playlist(path)
    return _frame_rate(path.resolve(), path.stat().st_mtime_ns)


@cache  # the checks have asked already, so the cue need not wait for it
def _frame_rate(path: Path, modified: int) -> float:
    done = _frames(path, 0)
    rate = re.search(rb"Video:.*?([\d.]+)(k?) (?:fps|tbr)", done.stderr)
    if not (done.stdout and rate):
        raise UserError(f"{path} cannot be read as video. Export it again, for example as MP4.")
    return FASTEST if rate[2] else min(FASTEST, float(rate[1]))


def check_video(folder: Path, video: Excerpt, seconds: float) -> None:
    """By decoding, because a file that was cut short still has its full length in the header."""
    frame_rate(path := video.path(folder))
    seconds += video.start
    if not _frames(path, seconds).stdout:
        raise UserError(
            f"{path} has no picture at {seconds:g} s, so it ends before its trial. "
            "Use a longer video, or lower duration in study.toml."
        )


def _frames(path: Path, start: float, n: int = 1) -> subprocess.CompletedProcess[bytes]:
    return run(
        picture_command(path, ["-frames:v", str(n), "-s", "16x16", "-pix_fmt", "gray"], start)
    )

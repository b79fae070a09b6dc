"""Compare the length that a sound file's header claims with what the file holds."""

import re
import struct
from pathlib import Path

from .ffmpeg import ffmpeg, run

TOLERANCE = 0.25  # seconds; packets also hold an encoder's delay and padding
MOST_CHUNKS = 1000
TAG = 4096  # bytes that some programs append to a file, and that are no samples


def is_wav(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(12)
    return start[:4] == b"RIFF" and start[8:] == b"WAVE"


def is_unfinished_wav(path: Path) -> bool:
    """Whether samples follow the point at which the header ends them, as after a power cut."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(12)
        for _ in range(MOST_CHUNKS):
            if len(header := file.read(8)) < 8:
                return False
            name, length = struct.unpack("<4sI", header)
            if name == b"data":
                break
            file.seek(length + length % 2, 1)
        else:
            return False
        rest = size - file.seek(length, 1)
        following = file.read(9).removeprefix(b"\0")  # a chunk of odd length is padded
    if rest <= TAG:
        return False
    is_chunk = re.match(rb"[\w ]{4}", following) and struct.unpack("<I", following[4:8])[0] <= rest
    return not (is_chunk or following.startswith(b"ID3"))


def seconds_in_packets(path: Path) -> float | None:
    """Counted without decoding, which is far quicker. None if FFmpeg cannot read the file."""
    listing = run(ffmpeg(path, ["-map", "0:a:0", "-c", "copy", "-f", "framecrc"])).stdout
    if not (unit := re.search(rb"^#tb 0: (\d+)/(\d+)", listing, re.MULTILINE)):
        return None
    durations = re.findall(rb"^0, *-?\d+, *-?\d+, *(\d+),", listing, re.MULTILINE)
    return sum(map(int, durations)) * int(unit[1]) / int(unit[2])

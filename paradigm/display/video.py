"""A video that has no clock of its own: it gives the frame for a time in the sound."""

import subprocess
import time
from pathlib import Path

from ...protocols.errors import DeviceError
from ...protocols.files.video import frame_rate, picture_command

LONGEST_CATCH_UP = 0.5  # seconds in one call, so that keys and markers still get their turn


class Video:
    """FFmpeg decodes in its own process, and fits each picture into `size`."""

    def __init__(self, path: Path, size: tuple[int, int], start: float = 0) -> None:
        self.size = width, height = size
        self.rate = frame_rate(path)
        self._path = path
        filters = [
            f"fps={self.rate}:start_time=0",  # also evens out a variable frame rate
            f"scale='min({width},{height}*dar)':'min({height},{width}/dar)':flags=bilinear",
            "format=rgb24",
            f"pad={width}:{height}:-1:-1",
        ]
        self._process = subprocess.Popen(
            picture_command(path, ["-vf", ",".join(filters), "-pix_fmt", "rgb24"], start),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl+C is for the runner; a closed pipe ends FFmpeg
        )
        self.index = -1
        self.pixels = bytes(3 * width * height)
        """The frame `index`, as RGB from the top row down."""
        self._ended = False

    def advance(self, seconds: float) -> bool:
        """Skip to the frame for that time, and say if it is a new one. The last frame stays."""
        assert self._process.stdout is not None
        before, deadline = self.index, time.monotonic() + LONGEST_CATCH_UP
        wanted = max(0, int(seconds * self.rate))
        while self.index < wanted and not self._ended and time.monotonic() < deadline:
            pixels = self._process.stdout.read(len(self.pixels))
            self._ended = len(pixels) < len(self.pixels)
            if not self._ended:
                self.index, self.pixels = self.index + 1, pixels
            elif self._process.wait() != 0:
                raise DeviceError(f"{self._path} has stopped playing at {seconds:.0f} s.")
        return self.index != before

    def close(self) -> None:
        with self._process:
            self._process.kill()

"""Run the FFmpeg that comes with imageio-ffmpeg, on one file and on nothing that it points at."""

import re
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe

from ..errors import UserError

# These formats open other files, or the network.
POINTING = frozenset(
    {
        *("hls", "dash", "webm_dash_manifest", "imf", "concat", "image2", "vobsub", "mlv"),
        *("dvdvideo", "avisynth", "vapoursynth", "sdp", "sap", "rtp", "rtsp"),
    }
)
PLAYLISTS = (".m3u", ".m3u8", ".pls", ".xspf", ".asx", ".wpl", ".cue", ".mpd", ".ffconcat", ".sdp")
_PLAYLIST_STARTS = re.compile(
    rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|\[playlist\]|v=0\s|https?://|(<\?xml[^>]*>\s*)?<MPD)"
)


def ffmpeg(path: Path, output: Sequence[str], reading: Sequence[str] = ()) -> list[str]:
    """The command that writes the file, as `output` says, to standard output."""
    quiet = ["-nostdin", "-hide_banner", "-nostats"]
    allowed = ["-protocol_whitelist", "file", "-format_whitelist", _self_contained_formats()]
    source = [*allowed, *reading, "-i", f"file:{path.resolve()}"]
    # In a transport stream, time would start with the streams in use. So both count as in use.
    both = ["-map", "0:V:0?", "-map", "0:a:0?", "-c", "copy", "-t", "0.001", "-f", "null", "-"]
    return [get_ffmpeg_exe(), *quiet, *source, *output, "pipe:1", *both]


def seeking(start: float) -> list[str]:
    return ["-ss", f"{start:.3f}"] if start > 0 else []


def run(command: Sequence[str]) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)


def refuse_playlist(path: Path) -> None:
    """This only words the refusal. `ffmpeg` would not follow a playlist in any case."""
    with path.open("rb") as file:
        start = file.read(200)
    if path.suffix.lower() in PLAYLISTS or _PLAYLIST_STARTS.match(start):
        raise UserError(
            f"{path} is a playlist, which points at other files or at the network. "
            "Give the recordings themselves."
        )


@cache
def _self_contained_formats() -> str:
    listing = run([get_ffmpeg_exe(), "-hide_banner", "-demuxers"]).stdout.decode(errors="replace")
    names = re.findall(r"^ D +(?!d )(\w+)", listing, re.MULTILINE)  # "d" marks a device
    return ",".join(name for name in names if name not in POINTING)

"""Sound and video files as other programs write them."""

import subprocess

import soundfile
from imageio_ffmpeg import get_ffmpeg_exe

PICTURE = "-f", "lavfi", "-i", "testsrc=size=160x90:rate=5"


def ffmpeg(*arguments):
    subprocess.run([get_ffmpeg_exe(), "-v", "error", *map(str, arguments)], check=True)


def encode(path, audio, sfreq=16_000, *options):
    """In the format of the name's ending. An MP4 gets a picture too."""
    source = path.with_name(f".{path.name}.wav")
    soundfile.write(source, audio, sfreq, "FLOAT")
    picture = (*PICTURE, "-t", len(audio) / sfreq) if path.suffix == ".mp4" else ()
    ffmpeg("-i", source, *picture, *options, path)
    source.unlink()
    return path

"""Sounds and videos to test with, and their files as other programs write them."""

import subprocess

import numpy as np
import soundfile
from imageio_ffmpeg import get_ffmpeg_exe

from support import shared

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


def babble(seconds, sfreq=16_000, seed=0):
    """Noise that comes in syllables, with no long pause."""
    rng = np.random.default_rng(seed)
    times = np.arange(round(seconds * sfreq)) / sfreq
    beats = np.arange(0, seconds + 1, 0.08)
    loudness = np.interp(times, beats, 0.1 + rng.random(len(beats)) ** 2)
    return 0.1 * loudness * rng.uniform(-1, 1, len(times))


def sentences(seconds, seed=0, sfreq=16_000):
    """`babble`, with a pause of 0.2 or 0.8 s after each second or so."""
    speech, rng, at = babble(seconds, sfreq, seed), np.random.default_rng(seed), 0
    while (at := at + rng.uniform(0.6, 1.2)) < seconds - 1:
        pause = rng.choice([0.2, 0.2, 0.8])
        speech[round(at * sfreq) : round((at + pause) * sfreq)] = 0
        at += pause
    return speech


def dialogue(seconds, seed=0, sfreq=16_000):
    """(samples, 2): two talkers who take turns of a second."""
    speech = babble(seconds, sfreq, seed)
    first = np.arange(len(speech)) // sfreq % 2 == 0
    return np.column_stack([speech * first, 0.3 * speech * ~first])


def real_talkers():
    """Six, at 16 kHz."""
    folders = sorted(path for path in shared("speech").iterdir() if path.is_dir())
    return [
        np.concatenate([soundfile.read(file)[0] for file in sorted(folder.iterdir())])
        for folder in folders
    ]


def numbered_video(path, seconds, fps=25):
    """Each frame shows its number in ten stripes, white for 1, from the lowest bit on."""
    bits = np.arange(round(seconds * fps))[:, None] >> np.arange(10) & 1
    frames = (255 * bits).astype(np.uint8).repeat(32, axis=1)[:, None].repeat(180, axis=1)
    raw = ["-f", "rawvideo", "-pix_fmt", "gray", "-s", "320x180", "-r", str(fps), "-i", "-"]
    tone = ["-f", "lavfi", "-i", f"sine=duration={seconds}"]  # which must never be heard
    command = [get_ffmpeg_exe(), "-v", "error", *raw, *tone, "-pix_fmt", "yuv420p", str(path)]
    subprocess.run(command, input=frames.tobytes(), check=True)

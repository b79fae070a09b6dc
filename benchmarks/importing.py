"""`aadlab add` on an hour of stereo speech, beside FFmpeg alone decoding it. Linux only."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe

from aadlab.protocols.files.turn_files import as_labels
from aadlab.protocols.study import create_study

from measure import ROOT, shared

sys.path.append(str(ROOT / "tests"))
from conversations import SFREQ, conversation, talkers
from media import encode

MOST_SECONDS, MOST_MEGABYTES = 30, 500


def cost(*command: object) -> tuple[float, float]:
    """The seconds of CPU with all children, and the megabytes of the largest process."""
    # From a small parent, since a child's peak starts at the size of the process that made it.
    parent = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1000)"
    )
    output = subprocess.check_output([sys.executable, "-c", parent, *map(str, command)])
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    made = conversation(list(talkers(shared("speech")).values())[1:3], seed=0)
    (folder / "marks.txt").write_text(as_labels(made.marks))
    hour = np.resize(made.audio, 3600 * SFREQ)
    for name in ("hour.m4a", "hour.wav"):
        encode(folder / name, hour, SFREQ, "-ar", 44_100, "-ac", 2)
    proposing = "--turns", folder / "marks.txt", "--propose"
    for number, (name, options) in enumerate(
        [("hour.m4a", ()), ("hour.wav", ()), ("hour.m4a", proposing)]
    ):
        create_study(study := folder / str(number), "restaurant")
        own, peak = cost(sys.executable, "-m", "aadlab", "add", study, folder / name, *options)
        peer, _ = cost(get_ffmpeg_exe(), "-v", "error", "-i", folder / name, "-f", "f32le", "-")
        verdict = "within" if own < MOST_SECONDS and peak < MOST_MEGABYTES else "OVER"
        print(
            f"{name}{', with proposed turns' if options else ''}: {own:.1f} s of CPU and "
            f"{peak:.0f} MB, {verdict} the target. {own / peer:.1f} times FFmpeg's {peer:.1f} s."
        )

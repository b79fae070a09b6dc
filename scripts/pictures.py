"""Make the manual's pictures: python3 scripts/run.py pictures [report|console|booth|party ...]

It follows the tutorials' own commands, so their pictures show what a reader gets. The console is
worked by the tests' rigs, on a virtual screen.
"""

import base64
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path += [str(ROOT / "tests"), str(ROOT / "tests" / "rigs")]

from aadlab.paradigm.acquisition.streams import keep_on_this_machine  # noqa: E402
from aadlab.stimuli.samples import STORIES  # noqa: E402

from manual_reader import Reader  # noqa: E402
from processes import RIGS, rig, rig_environment  # noqa: E402
from run import virtual_screen  # noqa: E402
from sound_servers import recording_command, sound_server  # noqa: E402
from support import aadlab  # noqa: E402
from tiny_studies import change, give_calibration, lab_with_audiobooks, tiny_restaurant, tiny_study  # noqa: E402

IMAGES = ROOT / "docs" / "images"
SEED = 1
# Each picture's name, and how the description of that figure begins in its report.
FIGURES = {
    "dinner/results": {
        "restaurant-accuracy": "Accuracy by condition",
        "restaurant-adjusted_accuracy": "Adjusted accuracy",
        "restaurant-following": "Each target's probability",
        "restaurant-gating": "Accuracy against the share",
        "restaurant-trials": "Correlations over time",
        "restaurant-ratings": "Accuracy against each rating",
        "restaurant-rating_correlations": "The ratings' correlations",
        "restaurant-responses": "Response functions",
        "restaurant-null": "Tracking beside its null",
    },
    "pilot/results": {
        "noise-tagging-tags": "The same moment",
        "noise-tagging-patterns": "Scalp maps",
        "noise-tagging-components": "Temporal responses",
    },
    "with-best": {
        "best-patterns": "The scalp pattern",
        "best-planning": "Accuracy against minutes",
    },
    "stories/results": {
        "listening-features": "Each window's features",
        "listening-accuracy": "Accuracy against window length",
    },
    "old-study/results": {"own-data": "Response functions"},
    "listeners/results": {
        "own-data-responses": "The response to each feature",
        "own-data-shares": "What each feature adds",
    },
    "trying/results": {"own-decoder": "Accuracy against window length, by condition and method"},
}


def keep(picture: Path | io.BytesIO, name: str) -> None:
    """With 256 colours, which makes it a third of the size."""
    with Image.open(picture) as image:
        small = image.convert("RGB").quantize(256, dither=Image.Dither.NONE)
        small.save(IMAGES / f"{name}.png", optimize=True)
    print(f"{name}.png", flush=True)


def follow(*tutorials: str) -> None:
    reader = Reader(lambda study: change(study / "study.toml", {"seed": SEED}))
    for tutorial in tutorials:
        reader.follow(f"docs/tutorials/{tutorial}.md")


def first_study() -> None:
    if not Path("pilot").exists():
        Path("podcasts").mkdir()
        for story in STORIES:
            shutil.copy(story, "podcasts")
        follow("first-study", "new-paradigm")


def report() -> None:
    first_study()
    follow("new-decoder", "own-data", "report")
    aadlab("analyze", "pilot", "--method", "best", "--out", "with-best")
    aadlab("init", "stories", "--protocol", "listening", "--sample")
    change(Path("stories/study.toml"), {"seed": SEED})
    aadlab("simulate", "stories", "--participants", 3)
    aadlab("analyze", "stories")
    for folder, figures in FIGURES.items():
        page = Path(folder, "report.html").read_text(encoding="utf-8")
        embedded = re.findall(r'<img src="data:image/png;base64,([^"]+)" alt="([^"]+)"', page)
        for name, start in figures.items():
            data = next(data for data, description in embedded if description.startswith(start))
            keep(io.BytesIO(base64.b64decode(data)), name)
    browser = ["chromium", "--headless", "--disable-background-networking", "--hide-scrollbars"]
    browser += ["--no-sandbox"] if os.geteuid() == 0 else []  # it does not start as root otherwise
    options = ["--user-data-dir=browser", "--window-size=940,1000", "--screenshot=top.png"]
    page = Path("pilot/results/report.html").resolve().as_uri()
    subprocess.run([*browser, *options, page], check=True, capture_output=True)
    keep(Path("top.png"), "report")


def screenshots(user: str, arguments: list[object], names: dict[str, str]) -> None:
    """`names` has the rig's name for each picture that the manual uses."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, RIGS / f"{user}.py", *map(str, arguments)]
        subprocess.run(command, env=rig_environment() | {"SCREENSHOTS": folder}, check=True)
        for name, taken_as in names.items():
            keep(Path(folder, f"{taken_as}.png"), name)


def console() -> None:
    first_study()
    names = "materials", "session", "withdrawal", "own-paradigm", "review", "console"
    screenshots("photographer", [Path.cwd()], {name: name for name in names})


def booth() -> None:
    speakers = "front-1", "front-2", "back-left-1", "back-left-2", "back-right-1", "back-right-2"
    room = json.dumps(dict(zip(speakers, (1, 2, 3, 4, 5, 6), strict=True)))
    study = tiny_restaurant(Path("booth/dinner").resolve())
    listening = study / "journal.jsonl", room, *recording_command("booth", 6)
    with sound_server("pulseaudio", 6), rig("room_amplifier", "", *listening) as amplifier:
        assert amplifier.stdout is not None
        arguments = [study, "BioSemi", amplifier.stdout.readline().strip(), room]
        steps = "card", "loudspeakers", "calibration", "montage", "timing"
        screenshots("assistant_user", arguments, {f"booth-{s}": f"booth-{s}" for s in steps})


def party() -> None:
    study = lab_with_audiobooks(Path.cwd())
    with sound_server("jack", 2):
        names = (f"party-{name}" for name in ("design", "materials", "intake", "too-loud"))
        screenshots("party_user", [study], {name: name for name in names})
        booth = {"sound.device": "system", "sound.block_size": 2048, "amplifier.stream": "cap"}
        study = give_calibration(tiny_study(Path("fitting/pilot").resolve(), booth=booth))
        screenshots("cap_user", [study], {"cap": "cap"})


PARTS: dict[str, Callable[[], None]] = {
    each.__name__: each for each in (report, console, booth, party)
}

if __name__ == "__main__":
    keep_on_this_machine()
    os.environ |= {"JACK_NO_START_SERVER": "1", "PULSE_SERVER": "unix:/nonexistent"}
    with (
        tempfile.TemporaryDirectory(prefix="lab-") as lab,
        chdir(lab),
        virtual_screen("1366x768") as display,
    ):
        os.environ["DISPLAY"] = display
        for part in sys.argv[1:] or PARTS:
            PARTS[part]()

"""Set aadlab up in this checkout, and run its demo, its console, its tests or its manual.

    python3 scripts/run.py demo [options of `aadlab demo`]
    python3 scripts/run.py gui [STUDY]
    python3 scripts/run.py test [options of pytest]
    python3 scripts/run.py test --quick      under two minutes, with no PyTorch or sound server
    python3 scripts/run.py test --oldest     the same, with the oldest libraries that we allow
    python3 scripts/run.py test --windows
    python3 scripts/run.py docs        builds the manual, as site/index.html
    python3 scripts/run.py pictures    makes the manual's screenshots again, on Linux
    python3 scripts/run.py data        fetches the public data that some tests need
    python3 scripts/run.py setup       only makes the environment

On Windows, write py for python3.

The environment is .venv, made from the versions in requirements.txt. This file needs nothing but
the standard library of Python 3.8 or later. --windows runs Windows' Python under Wine, on Linux.
"""

from __future__ import annotations

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from ctypes.util import find_library
from pathlib import Path
from typing import Iterator, NoReturn, Sequence

import public_data
import wine

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SITE = ROOT / "site"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PIP = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile")
SPHINX = ("-m", "sphinx", "--fail-on-warning", "--nitpicky", "--quiet", "--conf-dir", "docs", ".")
TORCH = "torch==2.13.0"
SIDE_BY_SIDE = ("--dist=loadgroup", "--no-loadscope-reorder")
QUICK = ("--numprocesses=2", "-m", "not slow and not numerical")
# The tests start hundreds of processes, each of which would compile aadlab anew without bytecode.
TEST_VARIABLES = {"OMP_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
NONE_CHOSEN = 5  # pytest's exit status
VERSIONS = ("3.12", "3.11")  # PsychoPy stops at 3.12

# Debian's name for each package, and the library or program that shows it on another Linux.
TO_RUN = {
    "libgl1": "libGL",
    "libgl1-mesa-dri": "libGL",
    "libglu1-mesa": "libGLU",
    "libportaudio2": "libportaudio",
    "libpulse0": "libpulse",
    "fontconfig": "fc-list",
    "fonts-dejavu-core": "fc-list",
    # Qt's, for the console.
    "libdbus-1-3": "libdbus-1",
    "libegl1": "libEGL",
    "libglib2.0-0": "libglib-2.0",
    "libxcb-cursor0": "libxcb-cursor",
    "libxcb-icccm4": "libxcb-icccm",
    "libxcb-keysyms1": "libxcb-keysyms",
    "libxcb-randr0": "libxcb-randr",
    "libxcb-shape0": "libxcb-shape",
    "libxkbcommon-x11-0": "libxkbcommon-x11",
}
VIRTUAL_SCREEN = {"xvfb": "Xvfb"}
SOUND_SERVERS = {
    "jackd2": "jackd",
    "pulseaudio": "pulseaudio",
    "pulseaudio-utils": "pactl",
    "libasound2-plugins": "libasound",
    "pipewire": "pipewire",
    "pipewire-pulse": "pipewire-pulse",
    "wireplumber": "wireplumber",
    "dbus": "dbus-daemon",
}
OTHER_SCRIPTS = {"fonts-noto-core": "fc-list", "fonts-wqy-microhei": "fc-list"}
TO_TEST = {
    **VIRTUAL_SCREEN,
    **SOUND_SERVERS,
    **OTHER_SCRIPTS,
    "xdotool": "xdotool",
    "x11-xkb-utils": "setxkbmap",
    "libmysofa1": "libmysofa",  # it brings a SOFA file that we did not write
}


def say(text: str) -> None:
    print(f"[set-up] {text}", flush=True)


def give_up(text: str) -> NoReturn:
    sys.exit(f"[set-up] {text}")


def output_of(*command: str) -> str:
    """What a command prints, or nothing if it fails or is not there."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    except OSError:
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


def must_run(*command: str | Path) -> None:
    words = list(map(str, command))
    if subprocess.call(words) != 0:
        give_up(f"This failed, for the reason above: {shlex.join(words)}")


def has_apt() -> bool:
    return sys.platform == "linux" and all(map(shutil.which, ("apt-get", "dpkg-query")))


def missing_packages(wanted: dict[str, str]) -> list[str]:
    if has_apt():
        status = ("dpkg-query", "--show", "--showformat=${Status}\n")
        # Since 2024 some libraries' names end in t64.
        found = {
            name: output_of(*status, name) + output_of(*status, f"{name}t64") for name in wanted
        }
        return [name for name in wanted if "ok installed" not in found[name]]
    return [
        name
        for name, sign in wanted.items()
        if not (find_library(sign[3:]) if sign.startswith("lib") else shutil.which(sign))
    ]


def install_packages(names: Sequence[str]) -> None:
    if not names:
        return
    listed = " ".join(names)
    if not has_apt():
        give_up(f"Install what your system has for these Debian packages, and run again: {listed}")
    sudo = [] if output_of("id", "-u") == "0" else ["sudo"]
    if sudo and not shutil.which("sudo"):
        give_up(f"Ask an administrator to run: apt-get install {listed}")
    say(f"Installing system packages with {' '.join([*sudo, 'apt-get'])}: {listed}")
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.call([*apt, "update"])  # one broken source among many need not stop us
    install = [*apt, "install", "--yes", "--no-install-recommends", "--no-remove"]
    if "pulseaudio" in names and not output_of(*install, "--simulate", "pulseaudio"):
        say("PulseAudio would displace this desktop's PipeWire, so its tests will be skipped.")
        names = [name for name in names if name != "pulseaudio"]
    if names:
        must_run(*install, *names)


def version_of(*python: str) -> str:
    return output_of(*python, "-c", "import sys; print('%d.%d' % sys.version_info[:2])")


def find_python() -> list[str]:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [[sys.executable]]
    for version in VERSIONS:
        candidates += [[f"python{version}"], ["py", f"-{version}"]]
        candidates += [[str(path)] for path in pyenv.glob(f"versions/{version}*/bin/python")]
    for python in candidates:
        if version_of(*python) in VERSIONS:
            return python
    give_up(
        f"aadlab needs Python {' or '.join(VERSIONS)}, as PsychoPy does. Install one beside "
        "your own, from python.org or with pyenv, and run this again."
    )


def compile_packages() -> None:
    """On every core, where pip would use one. A file that fails is left to its first import."""
    their_tests = r"site-packages.*[\\/]tests[\\/]"
    output_of(str(PYTHON), "-m", "compileall", "-qq", "-j0", "-x", their_tests, str(VENV / "lib"))


def make_environment() -> None:
    """Make .venv, or bring it up to date. Does nothing if nothing has changed."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    state = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "made-from"
    usable = version_of(str(PYTHON)) in VERSIONS and output_of(str(PYTHON), "-m", "pip", "-V")
    if usable and stamp.is_file() and stamp.read_text() == state:
        return
    if not usable:
        python = find_python()
        if not output_of(*python, "-m", "ensurepip", "--version"):  # Debian packs it apart
            install_packages([f"python{version_of(*python)}-venv"])
        must_run(*python, "-m", "venv", "--clear", VENV)
    say(f"Installing the pinned Python packages into {VENV}. The first time takes a few minutes.")
    pip = [*PIP, "--no-deps"]
    must_run(*pip, "--requirement", ROOT / "requirements.txt")
    must_run(*pip, "--no-build-isolation", "--editable", ROOT)
    compile_packages()
    stamp.write_text(state)


def install_torch() -> None:
    """Apart from requirements.txt: it is large, and what it needs differs between computers."""
    if not output_of(str(PYTHON), "-m", "pip", "show", "torch"):
        say(f"Installing {TORCH}, for the tests of the neural decoders.")
        must_run(*PIP, "--constraint", ROOT / "requirements.txt", TORCH)
        compile_packages()


def lacks_screen() -> bool:
    return sys.platform == "linux" and not os.environ.get("DISPLAY")


@contextmanager
def virtual_screen(size: str = "1280x800") -> Iterator[str]:
    """Run Xvfb on a free display, and give that display's name."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    with subprocess.Popen(
        [*command, "-noreset"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,  # Ctrl+C must not take the screen from under a closing window
    ) as xvfb:
        try:
            number = xvfb.stdout.readline().strip() if xvfb.stdout else ""
            if not number:
                give_up(f"Xvfb does not start. To see why, run: {shlex.join(command)}")
            yield f":{number}"
        finally:
            xvfb.terminate()


def call(command: Sequence[str | Path], folder: Path | None = None, **variables: str) -> int:
    with subprocess.Popen(command, cwd=folder, env={**os.environ, **variables}) as child:
        while True:
            try:
                return child.wait()
            except KeyboardInterrupt:  # the child has it too, and stops in good order
                continue


def run_tests_under_wine(options: Sequence[str]) -> int:
    """The portable tests inside Wine, and then the live ones, which drive Wine from Linux."""
    if sys.platform != "linux":
        give_up("--windows needs Linux. On Windows itself, leave it out.")
    install_packages(missing_packages(wine.PACKAGES))
    try:
        wine.set_up(PYTHON)
    except wine.SetUpError as error:
        give_up(str(error))
    portable = "--numprocesses=2", *SIDE_BY_SIDE, "-m", "not numerical"
    statuses = {
        wine.run_python("-m", "pytest", *portable, *options),
        call([PYTHON, "-m", "pytest", "tests/under_wine", *options], ROOT, **TEST_VARIABLES),
    }
    # Options may choose the tests of only one part.
    return max(statuses - {NONE_CHOSEN} if options else statuses, key=abs, default=NONE_CHOSEN)


def run_tests_with_the_oldest(options: Sequence[str]) -> int:
    """Each library at its lower bound in pyproject.toml. The tools of the tests are today's."""
    folder, uv = VENV / "oldest", (PYTHON, "-m", "uv", "--quiet")
    python = folder / PYTHON.relative_to(VENV)
    say(f"Installing the oldest libraries into {folder}.")
    must_run(*uv, "venv", "--clear", "--python", PYTHON, folder)
    install = (*uv, "pip", "install", "--python", python)
    must_run(*install, "--resolution=lowest-direct", "--requirements", ROOT / "pyproject.toml")
    must_run(*install, "--editable", f"{ROOT}[dev]")
    # Old libraries warn of each other.
    lenient = "--override-ini=filterwarnings="
    return call([python, "-m", "pytest", *QUICK, lenient, *options], ROOT, **TEST_VARIABLES)


def run_tests(options: Sequence[str]) -> int:
    """They start a screen and a sound card of their own."""
    for_pytest = [each for each in options if each not in ("--quick", "--oldest", "--windows")]
    if "--windows" in options:
        return run_tests_under_wine(for_pytest)
    if "--oldest" in options:
        return run_tests_with_the_oldest(for_pytest)
    if "--quick" in options:
        return call([PYTHON, "-m", "pytest", *QUICK, *for_pytest], ROOT, **TEST_VARIABLES)
    install_torch()
    pytest = [PYTHON, "-m", "pytest", "--numprocesses=4", *SIDE_BY_SIDE]
    return call([*pytest, *for_pytest], ROOT, **TEST_VARIABLES)


def build_manual() -> int:
    """Any warning is an error, and so is a dead link."""
    must_run(PYTHON, ROOT / "scripts" / "reference.py")
    shutil.rmtree(SITE, ignore_errors=True)
    status = call([PYTHON, *SPHINX, SITE], ROOT)
    if status == 0:
        print(f"The manual is built. Open {SITE / 'index.html'} in a browser.")
    return status


def system_packages(task: str, options: Sequence[str]) -> dict[str, str]:
    if task == "docs":
        return {}
    if task == "test" and {"--quick", "--oldest"} & {*options}:
        return {**TO_RUN, **OTHER_SCRIPTS}
    if task in ("test", "pictures"):
        return {**TO_RUN, **TO_TEST, **({"chromium": "chromium"} if task == "pictures" else {})}
    return {**TO_RUN, **(VIRTUAL_SCREEN if lacks_screen() else {})}


def main(arguments: list[str]) -> int:
    task, *options = arguments or [""]
    if task == "data":
        return public_data.main(options)
    if task not in ("demo", "gui", "test", "docs", "pictures", "setup"):
        print(__doc__)
        return 0 if task in ("-h", "--help") else 2
    if sys.platform == "linux":
        install_packages(missing_packages(system_packages(task, options)))
    make_environment()
    if task == "setup":
        say(f"Ready. The aadlab command is in {PYTHON.parent}.")
        return 0
    if task == "docs":
        return build_manual()
    if task == "pictures":
        return call([PYTHON, ROOT / "scripts" / "pictures.py", *options], ROOT, **TEST_VARIABLES)
    if task == "test":
        return run_tests(options)
    command = [PYTHON, "-m", "aadlab", task, *options]
    if task == "gui" or not lacks_screen():
        return call(command)
    say("There is no screen, so the participant's window opens on a virtual one (Xvfb).")
    with virtual_screen() as display:
        return call([*command, "--no-console"], DISPLAY=display)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

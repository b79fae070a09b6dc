"""`aadlab doctor`. It has to work on a broken installation, so it imports no library itself."""

import locale
import os
import platform
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from textwrap import indent

from .. import __version__
from ..protocols.files.privacy import without_own_folders
from ..protocols.plugins.names import installed_decoders, protocol_names

PACKAGES = """antio chardet curryreader defusedxml filelock h5py imageio-ffmpeg jinja2 joblib
matplotlib mffpy mne mne-bids numpy openpyxl pandas platformdirs praatio psutil psychopy-lib pybv
pydantic pylsl pymatreader pyqt6 pyserial rich scikit-learn scipy slab sounddevice soundfile
statsmodels threadpoolctl tomlkit typer"""
OPTIONAL_PACKAGES = "distributed torch"
PATIENCE = 60  # seconds

# Each runs in a process of its own, since a driver can crash or hang.
PROBES = {
    "Analysis code": "from aadlab.analysis.execution.code_version import code_version as v; "
    "print(v()[:12])",
    "Memory": "import psutil; print(f'{psutil.virtual_memory().total / 1e9:.0f} GB')",
    "FFmpeg": "import imageio_ffmpeg; print(imageio_ffmpeg.get_ffmpeg_version())",
    "libsndfile": "import soundfile; print(soundfile.__libsndfile_version__)",
    "liblsl": "import pylsl; print(pylsl.library_version())",
    "Qt": "from PyQt6.QtCore import qVersion; import PyQt6.QtWidgets; print(qVersion())",
    "Equipment": "from aadlab.app.devices import devices_in_words, find_devices; "
    "kinds = 'cards', 'screens'; print(devices_in_words(find_devices(*kinds), *kinds))",
}


def diagnosis() -> str:
    """It names no study, stream, computer or user."""
    facts = {
        "aadlab": __version__,
        "Python": f"{platform.python_version()} ({platform.python_implementation()})",
        "System": f"{platform.platform()}, {os.cpu_count()} cores",
        "Text encoding": locale.getpreferredencoding(),
        "Paradigms": ", ".join(protocol_names()),
        "Added decoders": ", ".join(installed_decoders()) or "none",
    }
    with ThreadPoolExecutor() as pool:
        facts |= dict(zip(PROBES, pool.map(_probe, PROBES.values()), strict=True))
    facts["Packages"] = "\n".join(map(_installed, PACKAGES.split()))
    facts["Optional packages"] = "\n".join(map(_installed, OPTIONAL_PACKAGES.split()))
    lines = (
        f"{name}:\n{indent(fact, '  ')}" if "\n" in fact else f"{name}: {fact}"
        for name, fact in facts.items()
    )
    return without_own_folders("\n".join(lines))


def _installed(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} is not installed"


def _probe(program: str) -> str:
    """What it prints, or else the last line of its error."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-X", "utf8", "-c", program],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=PATIENCE,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"no answer in {PATIENCE} s"
    printed, error = (each.decode(errors="replace").strip() for each in (done.stdout, done.stderr))
    if done.returncode == 0:
        return "\n".join(printed.splitlines())
    return f"does not work ({(error.splitlines() or [f'exit status {done.returncode}'])[-1]})"

"""Take out of a text what would tell its reader who was recorded, or by whom."""

import re
import sys
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).parents[2]


def without_own_folders(text: str, inside: Path | None = None) -> str:
    """A path can hold someone's name. Those within the folder `inside` begin with its name."""
    names = {Path.home(): "HOME", Path(tempfile.gettempdir()): "TEMP"}
    names |= {Path(sys.prefix): "PYTHON", Path(sys.base_prefix): "PYTHON", PACKAGE: "aadlab"}
    if inside:
        names |= dict.fromkeys([inside.absolute(), inside.resolve()], inside.resolve().name)
    for folder in sorted(names, key=lambda folder: -len(str(folder))):
        if len(folder.parts) > 1:
            whole_path = rf"(?<![\w.]){re.escape(str(folder))}(?![\w-])"
            text = re.sub(whole_path, names[folder].replace("\\", r"\\"), text)
    return text


def without_ids(text: str) -> str:
    """As the names of participants' folders have them."""
    return re.sub(r"sub-[A-Za-z0-9]+", "sub-ID", text)

"""Which code is running."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]


@cache
def code_version() -> str:
    """Part of each result's key, so that any change to aadlab's own code computes it anew."""
    digest = hashlib.sha256()
    for folder in ("analysis", "protocols", "stimuli"):
        for file in sorted((PACKAGE / folder).rglob("*")):
            if file.suffix in (".py", ".html", ".toml"):
                digest.update(file.read_bytes())
    return digest.hexdigest()

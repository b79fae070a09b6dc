"""The study of `aadlab demo`, and of the examples in the docstrings."""

import tomllib
from pathlib import Path

_DEMO = tomllib.loads(Path(__file__).with_name("demo.toml").read_text(encoding="utf-8"))
DEFAULT_PROTOCOL: str = _DEMO["protocol"]
DEMO_BOOTH = _DEMO["booth"]


def create_demo_study(folder: Path, protocol: str) -> None:
    from ..protocols.study import create_study  # slow, and `aadlab --help` needs this module

    create_study(folder, protocol, "demo", DEMO_BOOTH)

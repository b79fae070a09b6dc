"""Cite publications in a report's text, and list those that it has cited."""

import tomllib
from pathlib import Path

REFERENCES = Path(__file__).with_suffix(".toml")


class Citations:
    """Of one report."""

    def __init__(self) -> None:
        self._known = tomllib.loads(REFERENCES.read_text(encoding="utf-8"))
        self._cited: set[str] = set()

    def cite(self, key: str) -> str:
        """Such as "(Gold, 1967)"."""
        self._cited.add(key)
        return f"({self._known[key]['in_text']})"

    def reference_list(self) -> list[str]:
        return sorted((self._known[key]["in_full"] for key in self._cited), key=str.casefold)

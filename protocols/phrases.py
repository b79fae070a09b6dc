"""What the participant reads: the common phrases, the paradigm's, and the study's own `[text]`."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal

from .errors import UserError, suggest

COMMON_TEXTS = Path(__file__).with_name("texts")
PRACTICE = "practice"  # how the names of its phrases begin
_VERSION = re.compile(r"_by_(pointer|buttons)$")
_GAP = re.compile(r"\{(\w+)\}")

AnswerBy = Literal["keyboard", "pointer", "buttons"]
"""A phrase that names keys has a version for each of the others, such as "go_on_by_pointer"."""
Texts = Mapping[str, Mapping[str, str]]
"""Phrases by language, and then by name."""


@cache
def read_texts(folder: Path) -> Texts:
    """A paradigm's `default_texts`, from a file for each language, such as en.toml.

    Parameters
    ----------
    folder : Path

    Returns
    -------
    dict
        The phrases by language, and then by name.

    Examples
    --------
    >>> from pathlib import Path
    >>> read_texts(Path("a folder without any"))
    {}
    """
    files = sorted(folder.glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in files}


def default_phrases(paradigm: Texts, language: str) -> dict[str, str]:
    """The paradigm's and the common ones, by name. Empty for a language that neither has."""
    own = dict(paradigm.get(language, {}))
    common = read_texts(COMMON_TEXTS).get(language, {})
    return own | {name: phrase for name, phrase in common.items() if name not in own}


def languages(paradigm: Texts) -> list[str]:
    """Those in which every phrase is there."""
    needed = {name for name in default_phrases(paradigm, "en") if not _is_optional(name)}
    known = sorted({*paradigm, *read_texts(COMMON_TEXTS)})
    return [name for name in known if needed <= default_phrases(paradigm, name).keys()]


def check_phrases(paradigm: Texts, language: str, own: Mapping[str, str]) -> None:
    """Raise a `ValueError` if a study's phrases would leave something unsaid."""
    english = default_phrases(paradigm, "en")
    for name, phrase in own.items():
        if name not in english:
            raise ValueError(f'there is no text "{name}". {suggest(name, english).rstrip(".")}')
        gaps = _GAP.findall(english[name])
        for gap in set(_GAP.findall(phrase)) - set(gaps):
            known = " and ".join(f"{{{gap}}}" for gap in gaps) or "nothing"
            raise ValueError(f"{name} has {{{gap}}}, but {known} can be filled in there")
    translated = default_phrases(paradigm, language) | {**own}
    missing = [name for name in english if name not in translated and not _VERSION.search(name)]
    if not all(map(_is_optional, missing)):
        raise ValueError(
            f'"{language}" does not ship. Set language to {" or ".join(languages(paradigm))}, '
            f"or translate these here: {', '.join(missing)}"
        )


def _is_optional(name: str) -> bool:
    """Only a study that has a practice needs its phrases. A version falls back on its phrase."""
    return name.startswith(PRACTICE) or bool(_VERSION.search(name))


class Phrases:
    """Call it with a phrase's name and the values for its gaps."""

    def __init__(
        self,
        paradigm: Texts,
        language: str,
        own: Mapping[str, str],
        answer_by: AnswerBy = "keyboard",
    ) -> None:
        self._phrases: dict[str, str] = {}
        for phrases in (default_phrases(paradigm, language), own):
            self._phrases |= phrases
            for name, phrase in phrases.items():
                if name.endswith(ending := f"_by_{answer_by}"):
                    self._phrases[name.removesuffix(ending)] = phrase
        english = (name for name in default_phrases(paradigm, "en") if not _VERSION.search(name))
        self._untranslated = [name for name in english if name not in self._phrases]

    def __call__(self, phrase: str, /, **values: object) -> str:
        if phrase in self._untranslated:
            raise UserError(
                f"study.toml, [text]: translate {', '.join(self._untranslated)}, or leave the "
                "practice out."
            )
        return _GAP.sub(lambda gap: str(values.get(gap[1], gap[0])), self._phrases[phrase])

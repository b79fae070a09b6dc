"""A text to read on the screen, cut into pages."""

import re
import textwrap
import unicodedata
from pathlib import Path

from ..errors import UserError
from ..files.text import decode, read_bytes

COLUMNS, LINES = 60, 15  # what a page holds with room to spare
# Thai, Lao, Tibetan, Burmese, Khmer, Japanese and Chinese have no spaces between their words.
_SPACELESS = re.compile("[\u0e00-\u109f\u1780-\u17ff\u3000-\u30ff\u3400-\u9fff]")
_ENDS_A_CLAUSE = re.compile("[ \u0f0b\u104a\u104b\u17d4\u3001\u3002\uff01\uff0c\uff1b\uff1f]")


def read_text(path: Path) -> str:
    data = read_bytes(path, megabytes=1)
    if data.startswith((b"PK\x03\x04", b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0")):
        raise UserError(f"{path} is a document with layout. Save it as plain text (.txt).")
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "", decode(data, path))


def read_pages(path: Path) -> tuple[str, ...]:
    if not (text := read_text(path)).strip():
        raise UserError(f"{path} is empty. Put the text to read in it.")
    return paginate(text)


def paginate(text: str) -> tuple[str, ...]:
    """Empty lines separate paragraphs. In a text with none, each line is a paragraph."""
    paragraphs = re.split(r"\n\s*\n", text.strip())
    lines: list[str] = []  # each with what follows it
    for paragraph in paragraphs if len(paragraphs) > 1 else text.strip().split("\n"):
        words = " ".join(paragraph.split())
        if 2 * len(_SPACELESS.findall(words)) > len(words):
            lines += _spaceless_lines(words)
        else:
            lines += [f"{line}\n" for line in textwrap.wrap(words, COLUMNS, break_on_hyphens=False)]
        lines.append("\n")
    pages, at = [], 0
    while at < len(lines):
        if page := "".join(lines[at : at + LINES]).strip():
            pages.append(page)
        at += LINES
        if lines[at : at + 1] == ["\n"]:  # no page starts with an empty line
            at += 1
    return tuple(pages)


def _spaceless_lines(words: str) -> list[str]:
    """They only measure the pages. The screen breaks such text itself, by its script's rules."""
    lines, start, width, clause_end = [], 0, 0, 0
    for at, letter in enumerate(words):
        kind = unicodedata.category(letter)[0]
        if width >= COLUMNS and kind not in "MP":
            end = clause_end if clause_end > (start + at) / 2 else at
            lines.append(words[start:end])
            start, width = end, sum(map(_width, words[end:at]))
        width += _width(letter)
        if _ENDS_A_CLAUSE.match(letter):
            clause_end = at + 1
    return [*lines, words[start:] + "\n"]


def _width(letter: str) -> int:
    if unicodedata.category(letter) == "Mn":
        return 0
    return 2 if unicodedata.east_asian_width(letter) in "WF" else 1

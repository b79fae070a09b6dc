"""A text to read on the screen, cut into pages."""

import re
import textwrap
from pathlib import Path

from ..errors import UserError
from ..files.text import decode, read_bytes

COLUMNS, LINES = 60, 15  # what a page holds with room to spare


def read_pages(path: Path) -> tuple[str, ...]:
    data = read_bytes(path, megabytes=1)
    if data.startswith((b"PK\x03\x04", b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0")):
        raise UserError(f"{path} is a document with layout. Save it as plain text (.txt).")
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "", decode(data, path, excel=True))
    if not text.strip():
        raise UserError(f"{path} is empty. Put the text to read in it.")
    return paginate(text)


def paginate(text: str) -> tuple[str, ...]:
    """Empty lines separate paragraphs. In a text with none, each line is a paragraph."""
    paragraphs = re.split(r"\n\s*\n", text.strip())
    lines: list[str] = []
    for paragraph in paragraphs if len(paragraphs) > 1 else text.strip().split("\n"):
        lines += [*textwrap.wrap(" ".join(paragraph.split()), COLUMNS, break_on_hyphens=False), ""]
    pages = []
    while any(lines):
        pages.append("\n".join(lines[:LINES]).strip())
        lines = lines[LINES:]
        if lines[:1] == [""]:  # no page starts with an empty line
            del lines[0]
    return tuple(pages)

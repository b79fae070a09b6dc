"""Which recordings a study has, and where study.toml uses each."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ...protocols.errors import UserError, suggest
from ...protocols.files.annotations import ARRAYS
from ...protocols.files.names import Excerpt, composed
from ...protocols.roles import SOUNDS, Role
from ...protocols.study import Study
from ...protocols.study.editing import Keys
from ...protocols.study.filled_roles import roles_of, setting

MATERIALS = "materials"
TABLES = (".csv", ".tsv", ".xlsx")
NEITHER_SOUND_NOR_VIDEO = (
    *TABLES,
    *(".txt", ".rttm", ".textgrid", ".md", ".pdf", ".doc", ".docx", ".odt", ".rtf", ".xls"),
    *(".jpg", ".jpeg", ".png", ".webp", ".gif", ".srt", ".vtt", ".json", ".xml", ".html"),
    *ARRAYS,
    *(".toml", ".py", ".zip", ".sofa", ".ini", ".db", ".log", ".nfo", ".part"),
)


class Entry(NamedTuple):
    """A story or a conversation."""

    name: str
    files: tuple[str, ...]
    """One, or one for each talker. Each may name an `Excerpt`."""
    role: Role | None = None
    """None if it lies among the materials, and the study does not use it."""
    own_tracks: bool = False
    """Each talker has a file or a channel."""
    turns: str = ""
    video: str = ""
    title: str = ""
    voice: str = ""
    """It is a chapter of that talker."""

    @property
    def excerpt(self) -> Excerpt:
        return Excerpt.parse(self.files[0])

    @property
    def whole_files(self) -> set[str]:
        """Their names without the part that is played."""
        return {composed(Excerpt.parse(file).file) for file in self.files}

    @property
    def keys(self) -> Keys:
        """Of its setting or table in study.toml."""
        assert self.role is not None
        return (*self.role.keys, self.name) if self.role.many else self.role.keys

    @property
    def topic(self) -> str:
        """What the table of questions calls it. Empty if nothing is asked about it."""
        if self.role is None or self.role.n_questions is None:
            return ""
        return self.name if self.role.many else self.role.topic

    @property
    def use(self) -> str:
        if self.role is None:
            return "not used"
        if self.voice:
            return f"{self.role.name}, in the voice of {self.voice}"
        if self.role.kind != "conversation":
            return self.role.name
        if self.own_tracks:
            return f"{self.role.name}, with a track for each talker"
        how = "split by turns onto two loudspeakers" if self.turns else "from one loudspeaker"
        return f"{self.role.name}, {how}"

    def between(self, start: float, end: float) -> "Entry":
        """That part of its recording. The picture keeps its place beside the sound."""

        def part(name: str, shift: float = 0) -> str:
            return str(Excerpt(Excerpt.parse(name).file, max(0, start + shift), end + shift))

        video = self.video and part(
            self.video, Excerpt.parse(self.video).start - self.excerpt.start
        )
        return self._replace(files=tuple(map(part, self.files)), video=video)


def used_entries(study: Study) -> list[Entry]:
    """Without the template's examples, and the places that are still open."""
    return [entry for entry in _entered(study) if not is_placeholder(study, entry)]


def placeholders(study: Study) -> list[Entry]:
    return [entry for entry in _entered(study) if is_placeholder(study, entry)]


def is_placeholder(study: Study, entry: Entry) -> bool:
    if any(study.materials.path(file).is_file() for file in entry.files):
        return False
    if not (entry.role and entry.role.many):
        return True
    template = study.protocol.template
    return bool(template) and f'"{entry.files[0]}"' in template.read_text(encoding="utf-8")


def stored_files(study: Study) -> list[str]:
    """All that lie in the folder of materials, from the study's folder."""
    paths = (path.relative_to(study.folder) for path in (study.folder / MATERIALS).rglob("*"))
    visible = (path for path in paths if not any(part.startswith(".") for part in path.parts))
    return sorted(composed(p.as_posix()) for p in visible if (study.folder / p).is_file())


def unused_entries(study: Study, also_used: Sequence[str] = ()) -> list[Entry]:
    used = [name for e in used_entries(study) for name in (*e.files, e.video)] + [*also_used]
    files = {composed(Excerpt.parse(name).file) for name in used}
    return [
        Entry(file.removeprefix(f"{MATERIALS}/"), (file,))
        for file in stored_files(study)
        if file not in files and Path(file).suffix.lower() not in NEITHER_SOUND_NOR_VIDEO
    ]


def find_entry(study: Study, typed: str) -> Entry:
    """By its name, or else by its file's."""
    entries, wanted = [*used_entries(study), *unused_entries(study)], composed(typed).lower()
    found = [entry for entry in entries if entry.name.lower() == wanted] or [
        entry for entry in entries if wanted in _spellings(entry)
    ]
    if len(found) > 1:
        names = ", ".join(entry.name for entry in found)
        raise UserError(f'"{typed}" is used more than once. Name one of these: {names}.')
    if not found:
        hint = suggest(typed, [e.name for e in entries]) if entries else "Add one first."
        raise UserError(f'{study.folder} has no recording "{typed}". {hint}')
    return found[0]


def short_name(text: str) -> str:
    """Small letters and digits of any script, with hyphens between the words."""
    letters = (c if unicodedata.category(c)[0] in "LMN" else " " for c in composed(text).lower())
    return "-".join("".join(letters).split())[:40].strip("-") or "recording"


def new_name(text: str, taken: Sequence[str]) -> str:
    name = short_name(text)
    return next(each for n in count(1) if (each := f"{name}-{n}" if n > 1 else name) not in taken)


def _spellings(entry: Entry) -> set[str]:
    paths = [Path(file.lower()) for file in entry.whole_files]
    return {each for path in paths for each in (path.as_posix(), path.name, path.stem)}


def _entered(study: Study) -> Iterator[Entry]:
    for role in (role for role in roles_of(study) if role.kind in SOUNDS):
        value = setting(study, role)
        if not role.many:
            if value:
                yield Entry(short_name(role.name), (value,), role)
            continue
        for name, table in value.items():
            talkers, turns = getattr(table, "talkers", ()), getattr(table, "turns", "")
            files, video = talkers or (table.file,), getattr(table, "video", "")
            title, voice = (getattr(table, key, "") for key in ("title", "voice"))
            yield Entry(name, files, role, bool(talkers), turns, video, title, voice)

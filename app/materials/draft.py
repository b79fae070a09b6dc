"""Give recordings their places in study.toml, and save the file once for all of them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...protocols.errors import UserError
from ...protocols.files.outputs import is_own_output, write_output
from ...protocols.files.turn_files import as_labels
from ...protocols.files.video import has_picture
from ...protocols.roles import SOUNDS, Role
from ...protocols.study import STUDY_FILE, Study
from ...protocols.study.editing import Keys, save_settings
from ...protocols.study.filled_roles import roles_of
from ...stimuli.turns import Turn
from .entries import MATERIALS, Entry, new_name, placeholders, short_name, used_entries
from .inspection import has_two_talkers_apart

TURNS_ENDING = "-turns.txt"


def save(study: Study, changes: dict[Keys, Any]) -> None:
    save_settings(study.folder / STUDY_FILE, changes, study.protocol.settings)


@contextmanager
def editing(study: Study) -> Iterator["SettingsDraft"]:
    """Nothing is saved after an error."""
    yield (draft := SettingsDraft(study))
    draft.save()


class SettingsDraft:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._examples = [entry for entry in placeholders(study) if entry.role and entry.role.many]
        self._changes: dict[Keys, Any] = {}
        self.entries = used_entries(study)
        """As they will be once the draft is saved."""

    def save(self) -> None:
        if self._changes:
            save(self._study, self._changes)

    def open_role(self, kinds: Sequence[str] = ("speech", "conversation")) -> Role | None:
        """The first that lacks a recording, or else one that takes any number of them."""
        roles, filled = roles_of(self._study), [entry.role for entry in self.entries]
        roles = [role for role in roles if role.kind in kinds]
        lacking = [role for role in roles if filled.count(role) < role.needed]
        return next(iter(lacking or [role for role in roles[::-1] if role.many]), None)

    def use_as(self, entry: Entry, role: Role | None) -> Entry:
        """Move it there, or with None out of the design. Its files stay among the materials."""
        if role is None:
            self._vacate(entry)
            return Entry(entry.excerpt.file.removeprefix(f"{MATERIALS}/"), (entry.excerpt.file,))
        if entry.files[1:] and role.kind != "conversation":
            raise UserError(f'"{entry.name}" has two talkers\' files, so it is no {role.name}.')
        placed = self._in_role(entry, role)
        self._vacate(entry)
        if role.many:
            while self._examples:  # all of them, since a recording may have an example's name
                self._vacate(self._examples.pop())
        elif entry.role and not entry.role.many:  # the two change places
            for other in [each for each in self.entries if each.role == role]:
                self.enter(entry._replace(files=other.files))
        return self.enter(placed)

    def split_by_turns(self, entry: Entry, turns: Sequence[Turn]) -> Entry:
        """Onto two loudspeakers. Without turns, it plays from one again."""
        if not (entry.role and entry.role.kind == "conversation" and len(entry.files) == 1):
            raise UserError(f'"{entry.name}" is no conversation in one file, so it has no turns.')
        name = ""
        if turns:
            if {turn.talker for turn in turns} != {0, 1}:
                raise UserError(f'"{entry.name}" needs a turn of each talker. Mark one.')
            name = self._file_for_turns(entry)
            write_output(self._study.materials.path(name), as_labels(turns))
        return self.enter(entry._replace(own_tracks=False, turns=name))

    def enter(self, entry: Entry) -> Entry:
        """In place of whatever had its setting or its table."""
        self._drop(entry)
        self.entries.append(entry)
        for keys, value in _settings_of(entry).items():
            self._change(keys, value)
        return entry

    def _vacate(self, entry: Entry) -> None:
        if entry.role is None:
            return
        self._drop(entry)
        if entry.role.many:
            self._change(entry.keys, None)
        elif entry.role.kind == "speech" and not entry.role.needed:
            self._change(entry.keys, "")
        else:
            self._change(entry.keys, f"{MATERIALS}/no-{entry.name}.wav")

    def _drop(self, entry: Entry) -> None:
        self.entries = [e for e in self.entries if e.name != entry.name or e.role != entry.role]

    def _change(self, keys: Keys, value: Any) -> None:
        self._changes.pop(keys, None)  # so that they are made in their order
        self._changes[keys] = value

    def _in_role(self, entry: Entry, role: Role) -> Entry:
        if not role.many:
            placed = Entry(short_name(role.name), entry.files, role)
        elif entry.role and entry.role.many:
            placed = entry._replace(role=role)
        else:
            taken = [other.name for other in self.entries]
            wanted = entry.name if entry.own_tracks else Path(entry.excerpt.file).stem
            path = entry.excerpt.path(self._study.folder)
            shows_itself = role.has_video and not entry.video and has_picture(path)
            video = entry.files[0] if shows_itself else entry.video
            placed = entry._replace(name=new_name(wanted, taken), role=role, video=video)
        if role.kind == "conversation" and not (placed.own_tracks or placed.turns):
            return placed._replace(own_tracks=has_two_talkers_apart(self._study, placed))
        return placed

    def _file_for_turns(self, entry: Entry) -> str:
        """A new one, unless aadlab has written the one that it has."""
        is_among_materials = Path(entry.turns).parent == Path(MATERIALS)
        if is_among_materials and is_own_output(self._study.materials.path(entry.turns)):
            return entry.turns
        stored = (self._study.folder / MATERIALS).glob(f"*{TURNS_ENDING}")
        taken = [path.name.lower().removesuffix(TURNS_ENDING) for path in stored]
        return f"{MATERIALS}/{new_name(Path(entry.excerpt.file).stem, taken)}{TURNS_ENDING}"


def _settings_of(entry: Entry) -> dict[Keys, Any]:
    assert entry.role is not None and entry.role.kind in SOUNDS
    if not entry.role.many:
        return {entry.keys: entry.files[0]}
    is_conversation = entry.role.kind == "conversation"
    apart = is_conversation and entry.own_tracks
    table = {
        "talkers": list(entry.files) if apart else None,
        "file": None if apart else entry.files[0],
        "turns": entry.turns if is_conversation else None,
        "video": entry.video,
        "title": entry.title,
        "voice": entry.voice if entry.role.has_chapters else None,
    }
    return {(*entry.keys, key): value or None for key, value in table.items()}

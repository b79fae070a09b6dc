"""Bring files into a study, and enter each where the design needs it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ...protocols.errors import Progress, UserError, no_progress, suggest
from ...protocols.files.ffmpeg import refuse_playlist
from ...protocols.files.locks import changing
from ...protocols.files.names import as_stored, composed
from ...protocols.files.overview import overview
from ...protocols.files.rooms import check_room
from ...protocols.files.sofa import is_sofa
from ...protocols.files.sound import existing
from ...protocols.files.tables import read_table
from ...protocols.files.turn_files import holds_turns, read_turns
from ...protocols.files.video import has_picture
from ...protocols.roles import SOUNDS, Kind, Role
from ...protocols.study import STUDY_FILE, Study, load_study, study_folder
from ...protocols.study.filled_roles import is_filled, role_of_kind, roles_of, setting
from ...protocols.tasks.reading import read_pages
from ...stimuli.turns import Turn
from .annotating import annotated_by, copy_beside
from .changes import proposed_turns
from .copying import MaterialsFolder, Offered, offered_files
from .documents import COLUMNS, save_rows
from .draft import SettingsDraft, save
from .entries import NEITHER_SOUND_NOR_VIDEO, TABLES, Entry, short_name, stored_files
from .grouping import RecordingFiles, group_files, shared_stem
from .inspection import describe_recording, has_two_talkers_apart

UNUSED = "unused"


class Request(NamedTuple):
    use: str = ""
    """A role's name, or `UNUSED`. Without one, each file goes where one of its kind is missing."""
    turns: Path | None = None
    propose: bool = False
    """The turns mark only a few seconds of each talker, and the rest is to be proposed."""
    voice: str = ""
    """The recordings are this talker's next chapters."""


class Added(NamedTuple):
    lines: list[str]
    """What became of each file."""
    problems: list[str]
    """One for each file that cannot be used."""
    files: list[str]
    """The copies of the recordings, from the study's folder."""


def add_materials(
    folder: Path, paths: Sequence[Path], request: Request, progress: Progress = no_progress
) -> Added:
    """A file that cannot be used is left out, and the others are added all the same."""
    with changing(study_folder(folder)):
        return _Import(load_study(folder), request, progress).run(paths)


class _Import:
    def __init__(self, study: Study, request: Request, progress: Progress) -> None:
        self._study, self._request, self._progress = study, request, progress
        self._added, self._materials = Added([], [], []), MaterialsFolder(study)
        self._is_unused = short_name(request.use) == UNUSED
        self._role = self._named_role() if request.use and not self._is_unused else None
        self._handled: set[Path] = set()
        if request.voice and not any(role.has_chapters for role in roles_of(study)):
            raise UserError("This paradigm joins no chapters. Leave --voice out.")

    def run(self, paths: Sequence[Path]) -> Added:
        offered = offered_files(self._study, paths)
        for room in [each for each in offered if self._is_room(each.path)]:
            offered.remove(room)
            with self._trying(room.path):
                self._add_room(room.path)
        media = [each.path for each in offered if not _is_document(each.path)]
        turn_files = self._turn_files(media, [each.path for each in offered])
        annotations = self._annotations([each.path for each in offered], media)
        with_a_recording = {path.absolute() for path in (*turn_files.values(), *annotations)}
        # First, since a matrix list says which recordings are its own.
        for each in (each for each in offered if _is_document(each.path)):
            if each.path.absolute() not in with_a_recording:
                with self._trying(each.path):
                    self._add_document(each)
                self._study = load_study(self._study.folder)
        readable = []
        for path in (path for path in media if path.resolve() not in self._handled):
            with self._trying(path):
                if self._has_sound(path, media):
                    readable.append(path)
        draft, n_lines = SettingsDraft(self._study), len(self._added.lines)
        for group in self._groups(readable, media):
            with self._trying(first := group.tracks[0]):
                self._add_recording(draft, group, turn_files.get(first))
        for path, recording in annotations.items():
            with self._trying(path):
                self._add_annotation(path, recording)
        with self._trying(self._study.folder / STUDY_FILE, "saved"):
            draft.save()
            return self._added
        self._added.lines[n_lines:] = ["The recordings are copied, but not used."]
        return self._added

    @contextmanager
    def _trying(self, path: Path, action: str = "copied") -> Iterator[None]:
        try:
            yield
        except UserError as error:
            self._added.problems.extend(error.problems)
        except OSError as error:
            self._added.problems.append(
                f"{path} cannot be {action}: {error.strerror or error}. See that it can be read, "
                "and that the study's disk has room."
            )

    def _say(self, path: Path, text: str) -> None:
        self._added.lines.append(f"{composed(path.name)}: {text}.")

    def _named_role(self) -> Role:
        roles = {short_name(role.name): role for role in roles_of(self._study)}
        if (name := short_name(self._request.use)) not in roles:
            hint = suggest(name, [*roles, UNUSED])
            raise UserError(f'This paradigm has no use "{self._request.use}". {hint}')
        return roles[name]

    def _turn_files(self, media: Sequence[Path], offered: Sequence[Path]) -> dict[Path, Path]:
        """By recording: the one that was asked for, or else one of the recording's name."""
        given, has_conversations = self._request.turns, role_of_kind(self._study, "conversation")
        if given is None:
            if self._request.propose:
                raise UserError("--propose needs --turns, with a few seconds of each talker.")
            files = {p.with_suffix(""): p for p in offered if has_conversations and holds_turns(p)}
            return {p: files[p.with_suffix("")] for p in media if p.with_suffix("") in files}
        if not has_conversations:
            raise UserError("This paradigm plays no conversations. Leave --turns out.")
        if len(media) > 1 and given.suffix.lower() != ".rttm":
            raise UserError(
                f"{given} is of one recording, and {len(media)} are given. Add them one by one, "
                "or give each file of turns its recording's name, and add them all."
            )
        return dict.fromkeys(media, as_stored(given))

    def _annotations(self, offered: Sequence[Path], media: Sequence[Path]) -> dict[Path, Path]:
        """Each with its recording, which comes with it or is in the study already."""
        stored = (as_stored(self._study.folder / name) for name in stored_files(self._study))
        recordings = [*media, *(path for path in stored if not _is_document(path))]
        found = {}
        for path in filter(_is_document, offered):
            beside_it_first = sorted(recordings, key=lambda each: each.parent != path.parent)
            with suppress(UserError, OSError):  # it is named as any other file that cannot be used
                if recording := annotated_by(path, beside_it_first):
                    found[path] = recording
        return found

    def _add_annotation(self, path: Path, recording: Path) -> None:
        if copy := self._materials.find(recording):
            features = copy_beside(path, recording, as_stored(self._study.folder / copy))
            self._say(path, f"{', '.join(features)} of {copy}, for the method encoding")

    def _is_room(self, path: Path) -> bool:
        if self._role:
            return self._role.kind == "room"
        return is_sofa(path) and not self._is_unused and bool(role_of_kind(self._study, "room"))

    def _add_room(self, path: Path) -> None:
        role = role_of_kind(self._study, "room")
        assert role is not None
        check_room(path)
        rooms = dict.fromkeys([*setting(self._study, role), self._materials.copy_in(path)])
        save(self._study, {role.keys: list(rooms)})
        self._study = load_study(self._study.folder)
        self._say(path, f"a further level of the factor {role.name}")

    def _add_document(self, offered: Offered) -> None:
        path, study = existing(offered.path), self._study
        if self._is_unused:
            return self._say(path, f"copied to {self._materials.copy_in(path)}")
        kind = self._kind_of(path)
        if (role := role_of_kind(study, kind) if kind else None) is None:
            reason = "is nothing that this paradigm uses"
            if holds_turns(path):
                reason = "holds turns, but no conversation of its name came with it"
            if offered.by_name:
                raise UserError(f"{path} {reason}. To copy it all the same, add it as {UNUSED}.")
            return self._say(path, f"left out, since it {reason}")
        if is_filled(study, role) and not offered.by_name:
            return self._say(path, f"left out, since the study has its {role.name} already")
        if kind == "sentences":
            return self._add_matrix_list(path)
        if kind == "text":
            read_pages(path)
        save(study, {role.keys: self._materials.copy_in(path)})
        return self._say(path, role.name)

    def _kind_of(self, path: Path) -> Kind | None:
        if path.suffix.lower() == ".txt":
            return None if holds_turns(path) else "text"
        kinds: list[Kind] = [kind for kind in COLUMNS if role_of_kind(self._study, kind)]
        problems = []
        for kind in kinds if path.suffix.lower() in TABLES else ():
            try:
                read_table(path, *COLUMNS[kind])
            except UserError as error:
                problems.append(error)
            else:
                return kind
        if problems:
            raise problems[0]
        return None

    def _add_matrix_list(self, path: Path) -> None:
        """With its recordings, whose names in the study may differ."""
        rows = read_table(path, *COLUMNS["sentences"])
        sources = [existing(path.parent / row.text("file").replace("\\", "/")) for row in rows]
        self._handled |= {source.resolve() for source in sources}
        for source in sources:
            describe_recording(self._study, Entry("", (str(source.absolute()),)), self._progress)
        cells = [
            row.cells | {"file": self._materials.copy_in(source)}
            for row, source in zip(rows, sources, strict=True)
        ]
        name = save_rows(self._study, "sentences", cells)
        self._say(path, f"matrix list of {len(rows)} sentences, stored as {name}")

    def _has_sound(self, path: Path, media: Sequence[Path]) -> bool:
        """False for a silent video, which is copied. Raises what makes a file useless."""
        if path.is_dir():
            raise UserError(f"{path} holds no files. Name the folder with the recordings.")
        refuse_playlist(existing(path))
        try:
            describe_recording(self._study, Entry("", (str(path.absolute()),)), self._progress)
        except UserError:
            if not has_picture(path):
                raise
            if not any(p != path and path.stem in (p.stem, shared_stem(p)) for p in media):
                name = self._materials.copy_in(path)
                self._say(path, f"it has no sound to use, so it is only copied to {name}")
            return False
        return True

    def _groups(self, readable: Sequence[Path], media: Sequence[Path]) -> list[RecordingFiles]:
        if self._is_unused or not role_of_kind(self._study, "conversation"):
            return [RecordingFiles(path.stem, [path]) for path in readable]
        return group_files(readable, media, self._study.materials.cache)

    def _add_recording(
        self, draft: SettingsDraft, group: RecordingFiles, turn_file: Path | None
    ) -> None:
        name, tracks, video = group
        study, first = self._study, tracks[0]
        turns = self._turns(first, turn_file) if turn_file else []
        known = {self._materials.find(track) for track in tracks} - {None}
        entry = next((e for e in draft.entries if known and known & e.whole_files), None)
        if entry and not (self._request.use or turns):
            return self._say(first, f'a duplicate of "{entry.name}", which is there already')
        files = tuple(self._materials.copy_in(track) for track in tracks)
        self._added.files.extend(files)
        picture = self._materials.copy_in(video) if video else ""
        entry = entry or Entry(name, files, own_tracks=len(files) > 1, video=picture)
        if describe_recording(study, entry).cancels:
            raise UserError(
                f"{first}: its channels are in opposite phase, and cancel. It is copied, but not "
                "used. Export one channel as mono."
            )
        role = self._role_for(draft, entry, has_turns=bool(turns))
        entry = draft.use_as(entry, role) if role or entry.role else entry
        if self._request.voice.strip() and entry.role and entry.role.has_chapters:
            entry = draft.enter(entry._replace(voice=short_name(self._request.voice)))
        if turns:
            entry = draft.split_by_turns(entry, turns)
        if entry.role is None:
            return self._say(first, "copied, and not used")
        called = f' "{entry.name}"' if entry.role.many else ""
        with_video = ", and its video" if entry.video else ""
        self._say(
            first, f"{entry.use.replace(entry.role.name, entry.role.name + called, 1)}{with_video}"
        )

    def _turns(self, recording: Path, file: Path) -> list[Turn]:
        turns = read_turns(file, recording.stem)
        seconds = overview(recording, self._study.materials.cache).facts.seconds
        if (last := max(turn.start for turn in turns)) > seconds + 1:
            raise UserError(
                f"{file} has a turn at {last:.0f} s, and {recording} lasts {seconds:.0f} s. "
                "Are these its turns, and in seconds?"
            )
        if self._request.propose:
            return proposed_turns(self._study, recording, turns, self._progress)
        return turns

    def _role_for(self, draft: SettingsDraft, entry: Entry, has_turns: bool) -> Role | None:
        study = self._study
        if self._is_unused:
            return None
        if self._role:
            if self._role.kind not in SOUNDS:
                raise UserError(f"{entry.files[0]} is a recording, and no {self._role.name}.")
            if not self._role.many and self._added.files[:-1]:  # the first has taken that place
                return entry.role
            return self._role
        conversation = role_of_kind(study, "conversation")
        if conversation and (has_turns or entry.own_tracks or has_two_talkers_apart(study, entry)):
            return conversation
        noise = draft.open_role(["noise"]) if "noise" in entry.name.lower() else None
        return noise or draft.open_role()


def _is_document(path: Path) -> bool:
    return path.suffix.lower() in NEITHER_SOUND_NOR_VIDEO and not path.is_dir()

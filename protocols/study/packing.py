"""A study as one ZIP file, for another lab: its settings and materials, and nobody's data."""

import posixpath
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from ..errors import Progress, UserError, collecting, no_progress
from ..files.annotations import annotations_beside
from ..files.cache import sha256_of
from ..files.disk import new_file, new_folder, refuse_existing
from ..files.names import Excerpt, as_stored, composed, portable_name
from ..files.programs import is_python_file
from ..migrations import FORMAT, upgraded
from ..settings import SettingsFile, names_files
from ..sounds import EARS
from .creating import add_usual_files
from .exclusions import EXCLUSIONS_FILE
from .folder import BOOTH_FILE, INTAKE_FILE, STUDY_FILE, Study
from .rows import ROWS_FILE

MANIFEST = "aadlab-pack.json"
MOST_BYTES, MOST_FILES = 20 * 10**9, 10_000
MOST_EXPANSION = 100  # times the archive's own size, for one that unpacks to over `SMALL` bytes
SMALL = 100 * 10**6
NEVER_SHARED = ("sessions", "results", "cache", BOOTH_FILE, ROWS_FILE, EXCLUSIONS_FILE, MANIFEST)
# What Python or a library would load, if a command were run in the study's folder.
LOADED_ENDINGS = (".py", ".pyc", ".pyw", ".pyd", ".pth", ".so", ".dll", ".dylib", ".exe", ".bat")
LOADED_NAMES = ("lsl_api.cfg", "matplotlibrc", "entry_points.txt")
N_PLANS = 24  # a paradigm may draw other materials for each participant


class Manifest(BaseModel):
    format: int = FORMAT
    files: dict[str, str]
    """The SHA-256 of each, by its path from the study's folder."""


class Packed(NamedTuple):
    files: list[str]
    unused: list[str]
    """The materials that were left out."""


def pack_study(
    study: Study, out: Path, all_materials: bool = False, progress: Progress = no_progress
) -> Packed:
    """A study that gives no plan is refused."""
    refuse_existing(out)
    materials = _materials_of(study)
    files = _files_to_share(study, materials if all_materials else [])
    _refuse_too_much(study.folder, len(files), sum(path.stat().st_size for path in files.values()))
    hashes = {}
    # Stored as they are: sound and video hardly shrink, and it would take minutes.
    with new_file(out) as made, zipfile.ZipFile(made, "w", strict_timestamps=False) as archive:
        for name, path in files.items():
            progress("Packing", len(hashes), len(files))
            archive.write(path, name)
            hashes[name] = sha256_of(path)
        archive.writestr(MANIFEST, Manifest(files=hashes).model_dump_json(indent=1))
    return Packed(list(files), [name for name in materials if name not in files])


def unpack_study(source: Path, folder: Path, progress: Progress = no_progress) -> None:
    """All of it or nothing. No code from it is run."""
    if not source.is_file():
        raise UserError(f"{source} is missing. Name the file that `aadlab pack` wrote.")
    refuse_existing(folder / STUDY_FILE)
    try:
        with zipfile.ZipFile(source) as archive:
            hashes = _checked_contents(archive, source)
            nearest = next(path for path in (folder, *folder.absolute().parents) if path.is_dir())
            needed = sum(member.file_size for member in archive.infolist())
            if needed > shutil.disk_usage(nearest).free:
                raise UserError(f"{nearest} has no room for {needed / 1e9:.1f} GB. Make room.")
            with new_folder(folder, last=STUDY_FILE) as made:
                for done, (name, digest) in enumerate(hashes.items()):
                    progress("Unpacking", done, len(hashes))
                    _extract(archive, name, digest, made / name)
                _refuse_stray_programs(source, made, hashes)
                add_usual_files(made, folder, {})
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeDecodeError) as error:
        raise UserError(f"{source} cannot be unpacked ({error}). Ask for it again.") from None


def _materials_of(study: Study) -> list[str]:
    folder = study.folder
    stored = (path for path in sorted((folder / "materials").rglob("*")) if path.is_file())
    names = (composed(path.relative_to(folder).as_posix()) for path in stored)
    return [name for name in names if "/." not in name]


def _used_files(study: Study) -> Iterator[str]:
    yield from _named_files(study.settings)
    if is_python_file(study.settings.protocol):
        yield study.settings.protocol
    for number in range(1, N_PLANS + 1):
        yield from study.plan(f"{number:02d}").files
    yield from study.materials.opened


def _files_to_share(study: Study, further: list[str]) -> dict[str, Path]:
    folder = study.folder
    used = list(dict.fromkeys(_used_files(study)))
    annotations = (
        posixpath.join(posixpath.dirname(name), file.name)
        for name in used
        for side in ("", *EARS)
        for file in annotations_beside(as_stored(folder / name), side).values()
    )
    names = [STUDY_FILE, INTAKE_FILE, *used, *annotations, *further]
    files: dict[str, Path] = {}
    private = [(folder / name).resolve() for name in NEVER_SHARED]
    with collecting() as attempt:
        for name in dict.fromkeys(composed(posixpath.normpath(name)) for name in names):
            if not (path := as_stored(folder / name)).is_file():
                continue  # the plan does without it
            with attempt():
                if not _is_safe(name) or any(map(path.resolve().is_relative_to, private)):
                    raise UserError(
                        f"{path} cannot be packed: it lies outside the study's materials, or its "
                        "name is not allowed on every system. Bring it in with `aadlab add`."
                    )
                if twins := [other for other in files if other.casefold() == name.casefold()]:
                    raise UserError(f"{path} differs from {twins[0]} only in capitals. Rename one.")
                files[name] = path
    return files


def _named_files(settings: BaseModel) -> Iterator[str]:
    for name, field in type(settings).model_fields.items():
        value = getattr(settings, name)
        values = value.values() if isinstance(value, dict) else value
        for each in values if isinstance(value, dict | tuple | list) else [value]:
            if isinstance(each, BaseModel):
                yield from _named_files(each)
            elif each and names_files(field):
                yield Excerpt.parse(each).file


def _is_safe(name: str) -> bool:
    """Whether it stays inside the study on every system, and is no part of a lab's own data."""
    parts = name.split("/")
    is_portable = all(part and part == portable_name(part) for part in parts)
    is_our_record = any(part.casefold().startswith(".aadlab") for part in parts)
    return is_portable and not is_our_record and parts[0].casefold() not in NEVER_SHARED


def _refuse_stray_programs(source: Path, made: Path, names: Iterable[str]) -> None:
    """Only the paradigm's file is a program, and that waits for the user's agreement."""
    try:
        paradigm = str(SettingsFile(made / STUDY_FILE).values.get("protocol", ""))
    except UserError:  # the first command that opens the study names the mistake
        paradigm = ""
    for name in names:
        is_loaded = name.lower().endswith(LOADED_ENDINGS + LOADED_NAMES)
        is_paradigm = name == posixpath.normpath(paradigm.strip().replace("\\", "/"))
        if is_loaded and not (is_paradigm or name.startswith("materials/")):
            raise UserError(
                f"{source} holds {name[:200]!r}, which other programs could run, and which is not "
                "the study's paradigm. Nothing was unpacked. Ask for a pack without it."
            )


def _refuse_too_much(what: Path, n_files: int, n_bytes: int) -> None:
    if n_files > MOST_FILES or n_bytes > MOST_BYTES:
        raise UserError(
            f"{what} holds {n_files:,} files of {n_bytes / 1e9:.1f} GB, and the limits are "
            f"{MOST_FILES:,} files and {MOST_BYTES // 10**9} GB. Leave unused materials out."
        )


def _checked_contents(archive: zipfile.ZipFile, source: Path) -> dict[str, str]:
    """The hashes by name, once nothing in the archive can do harm."""
    members = [member for member in archive.infolist() if not member.is_dir()]
    size = sum(member.file_size for member in members)
    _refuse_too_much(source, len(members), size)
    if size > max(SMALL, MOST_EXPANSION * source.stat().st_size):
        raise UserError(
            f"{source} would unpack to {size / 1e9:.1f} GB, and the limit is {MOST_EXPANSION} "
            "times its own size. No study shrinks that much. Ask for it again."
        )
    seen: set[str] = set()
    for member in (member for member in members if member.filename != MANIFEST):
        is_link = stat.S_ISLNK(member.external_attr >> 16)
        if is_link or not _is_safe(member.filename) or member.filename.casefold() in seen:
            raise UserError(
                f"{source} holds {member.filename[:200]!r}, which would be written outside the "
                "study's settings and materials, or twice. Nothing was unpacked. Ask for it again."
            )
        seen.add(member.filename.casefold())
    hashes = _read_manifest(archive, source).files
    names = {member.filename for member in members} - {MANIFEST}
    folders = {str(p).casefold() for name in names for p in PurePosixPath(name).parents}
    for name in sorted((names ^ hashes.keys()) | ({STUDY_FILE} - names) | (folders & seen)):
        raise UserError(f"{source} does not match its own list, at {name}. Ask for it again.")
    return hashes


def _read_manifest(archive: zipfile.ZipFile, source: Path) -> Manifest:
    try:
        with archive.open(MANIFEST) as file:
            manifest = Manifest.model_validate_json(file.read(SMALL // 10))
    except (KeyError, ValidationError):
        raise UserError(f"{source} is no packed study. Make one with `aadlab pack`.") from None
    return Manifest(**upgraded(dict(manifest), "other", source))


def _extract(archive: zipfile.ZipFile, name: str, digest: str, path: Path) -> None:
    """zipfile gives no more bytes than the member has declared."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(name) as member, path.open("xb") as file:
        shutil.copyfileobj(member, file)
    if sha256_of(path) != digest:
        raise UserError(
            f"{archive.filename}: {name} has changed since it was packed, for its hash differs. "
            "Nothing was unpacked. Ask for it again."
        )

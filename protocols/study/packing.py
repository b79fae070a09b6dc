"""A study as one ZIP file, for another lab: its settings and materials, and nobody's data."""

import posixpath
import shutil
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from pydantic import BaseModel, ValidationError

from ..errors import Progress, UserError, collecting, no_progress
from ..files.cache import sha256_of
from ..files.disk import replace_file
from ..files.names import Excerpt, as_stored, composed, portable_name
from ..files.programs import is_python_file
from ..plugins.names import TEMPLATES
from ..settings import FORMAT, names_files
from .exclusions import EXCLUSIONS_FILE
from .folder import BOOTH_FILE, INTAKE_FILE, STUDY_FILE, Study
from .rows import ROWS_FILE

MANIFEST = "aadlab-pack.json"
MOST_BYTES, MOST_FILES = 20 * 10**9, 10_000
MOST_EXPANSION = 100  # times the archive's own size, for one that unpacks to over `SMALL` bytes
SMALL = 100 * 10**6
NEVER_SHARED = ("sessions", "results", "cache", BOOTH_FILE, ROWS_FILE, EXCLUSIONS_FILE, MANIFEST)


class Manifest(BaseModel):
    format: int = FORMAT
    files: dict[str, str]
    """The SHA-256 of each, by its path from the study's folder."""


def pack_study(study: Study, out: Path, progress: Progress = no_progress) -> list[str]:
    """Returns the names of the files. A study that gives no plan is refused."""
    if out.exists():
        raise UserError(f"{out} exists, and aadlab overwrites nothing. Choose another name.")
    files = _files_to_share(study)
    _refuse_too_much(study.folder, len(files), sum(path.stat().st_size for path in files.values()))
    out.parent.mkdir(parents=True, exist_ok=True)
    partial, hashes = out.with_name(f".{out.name}.part"), {}
    try:
        # Stored as they are: sound and video hardly shrink, and it would take minutes.
        with zipfile.ZipFile(partial, "w", strict_timestamps=False) as archive:
            for name, path in files.items():
                progress("Packing", len(hashes), len(files))
                archive.write(path, name)
                hashes[name] = sha256_of(path)
            archive.writestr(MANIFEST, Manifest(files=hashes).model_dump_json(indent=1))
        replace_file(partial, out)
    finally:
        partial.unlink(missing_ok=True)
    return list(files)


def unpack_study(source: Path, folder: Path, progress: Progress = no_progress) -> None:
    """All of it or nothing. No code from it is run."""
    if not source.is_file():
        raise UserError(f"{source} is missing. Name the file that `aadlab pack` wrote.")
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file. Choose another name for the study.")
    try:
        with zipfile.ZipFile(source) as archive:
            hashes = _checked_contents(archive, source)
            for path in (folder / name for name in hashes if (folder / name).exists()):
                raise UserError(
                    f"{path} exists, and aadlab overwrites nothing. Choose a new folder."
                )
            nearest = next(path for path in (folder, *folder.absolute().parents) if path.is_dir())
            needed = sum(member.file_size for member in archive.infolist())
            if needed > shutil.disk_usage(nearest).free:
                raise UserError(f"{nearest} has no room for {needed / 1e9:.1f} GB. Make room.")
            with tempfile.TemporaryDirectory(dir=nearest, prefix=".unpacking-") as scratch:
                for done, (name, digest) in enumerate(hashes.items()):
                    progress("Unpacking", done, len(hashes))
                    _extract(archive, name, digest, Path(scratch, str(done)))
                # study.toml last, since it makes the folder a study.
                for done, name in sorted(enumerate(hashes), key=lambda each: each[1] == STUDY_FILE):
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    replace_file(Path(scratch, str(done)), folder / name)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeDecodeError) as error:
        raise UserError(f"{source} cannot be unpacked ({error}). Ask for it again.") from None
    (folder / "materials").mkdir(exist_ok=True)
    for name in (BOOTH_FILE, INTAKE_FILE):
        if not (folder / name).exists():
            shutil.copyfile(TEMPLATES / name, folder / name)


def _files_to_share(study: Study) -> dict[str, Path]:
    plan, folder = study.plan("check"), study.folder
    names = [STUDY_FILE, INTAKE_FILE, *_named_files(study.settings)]
    names += [file for sound in plan.sounds for file in sound.files]
    names += [study.settings.protocol] if is_python_file(study.settings.protocol) else []
    stored = (path.relative_to(folder) for path in sorted((folder / "materials").rglob("*")))
    names += [p.as_posix() for p in stored if not any(part.startswith(".") for part in p.parts)]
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
    return is_portable and parts[0].casefold() not in NEVER_SHARED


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
    if manifest.format != FORMAT:
        raise UserError(
            f"{source} has format {manifest.format}, which needs a newer aadlab. Upgrade."
        )
    return manifest


def _extract(archive: zipfile.ZipFile, name: str, digest: str, path: Path) -> None:
    """zipfile gives no more bytes than the member has declared."""
    with archive.open(name) as member, path.open("wb") as file:
        shutil.copyfileobj(member, file)
    if sha256_of(path) != digest:
        raise UserError(
            f"{archive.filename}: {name} has changed since it was packed, for its hash differs. "
            "Nothing was unpacked. Ask for it again."
        )

"""Find the files that a user names, and copy them into a study. The originals are only read."""

import os
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...protocols.errors import UserError
from ...protocols.files.disk import new_file
from ...protocols.files.names import as_stored, composed, portable_name, unused_name
from ...protocols.study import Study
from .entries import MATERIALS, stored_files

MOST_FILES = 1000
CLUTTER = ("thumbs.db", "desktop.ini", "__macosx")


class Offered(NamedTuple):
    path: Path
    by_name: bool
    """False if it merely lies in a folder that was named."""


def offered_files(study: Study, paths: Sequence[Path]) -> list[Offered]:
    """In the order given. A folder's are in the order of their names, with 2 before 10."""
    found: dict[Path, Offered] = {}
    for path in map(as_stored, paths):
        own = list(islice(_files_in(path, study), MOST_FILES + 1)) if path.is_dir() else []
        for file in sorted(own, key=_natural) or [path]:
            found.setdefault(file.absolute(), Offered(file, by_name=not own))
        if len(found) > MOST_FILES:
            raise UserError(
                f"{path}: that makes over {MOST_FILES:,} files. Name a smaller folder. "
                "Nothing was added."
            )
    return list(found.values())


class MaterialsFolder:
    """Nothing in it is overwritten, or stored twice. Names are from the study's folder."""

    def __init__(self, study: Study) -> None:
        self._folder, self._hash = study.folder, study.sounds.cache.file_hash
        self._by_hash: dict[str, str] = {}
        self._unread: dict[int, list[str]] = defaultdict(list)  # by size, until one is as large
        for name in stored_files(study):
            self._unread[as_stored(self._folder / name).stat().st_size].append(name)

    def find(self, source: Path) -> str | None:
        """The name of the file with the same content, if there is one."""
        return self._by_hash.get(self._look_up(source))

    def copy_in(self, source: Path) -> str:
        """Returns the copy's name."""
        if name := self._by_hash.get(digest := self._look_up(source)):
            return name
        path = unused_name(self._folder / MATERIALS / portable_name(source.name))
        with new_file(path) as copy:
            shutil.copyfile(source, copy)
        self._by_hash[digest] = f"{MATERIALS}/{path.name}"
        return self._by_hash[digest]

    def _look_up(self, source: Path) -> str:
        """Its hash, once the stored files of its size have theirs."""
        for name in self._unread.pop(source.stat().st_size, ()):
            self._by_hash.setdefault(self._hash(as_stored(self._folder / name)), name)
        return self._hash(source)


def _files_in(folder: Path, study: Study) -> Iterator[Path]:
    """Without the study's own data, if it lies in that folder."""
    own = {(study.folder / name).resolve() for name in ("sessions", "results", "cache")}
    for parent, folders, files in os.walk(folder):
        folders[:] = [n for n in folders if _counts(n) and Path(parent, n).resolve() not in own]
        yield from (Path(parent, name) for name in files if _counts(name))


def _counts(name: str) -> bool:
    return not name.startswith((".", "~$")) and name.lower() not in CLUTTER


def _natural(path: Path) -> list[str]:
    parts = re.split(r"([0-9]+)", composed(path.with_suffix("").as_posix()).lower())
    return [*(part.zfill(20) if part.isdigit() else part for part in parts), path.suffix]

"""What is costly to compute, kept on disk under a hash of all that it depends on.

Prepared sounds, envelopes and results all use this. A cache that is deleted, damaged or cannot be
written only costs time. Entries are signed, so one that another account wrote or that someone has
edited is never believed.
"""

import hashlib
import re
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import UserError
from .account import signature
from .disk import delete, make_private_folder, replace_file

LARGE_FILE = 10**6  # bytes
HASH_LENGTH = 32


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def key(self, facts: object, files: Iterable[Path] = ()) -> str:
        """It changes with the `repr` of the facts, and with the content of the files."""
        contents = []
        for file in files:
            try:
                contents.append(self.file_hash(file))
            except OSError:
                contents.append("unreadable")
        return signature(repr((facts, contents)).encode())[:HASH_LENGTH]

    def get(self, key: str) -> bytes | None:
        with suppress(OSError):
            stored = (self.folder / key).read_bytes()
            checksum, data = stored[:HASH_LENGTH], stored[HASH_LENGTH:]
            if checksum == _checksum(key, data):
                return data
        return None

    def put(self, key: str, data: bytes) -> None:
        partial = self.folder / f"{key}.{uuid.uuid4().hex}"
        with suppress(OSError, UserError):
            make_private_folder(self.folder)
            try:
                with partial.open("xb") as file:
                    file.writelines([_checksum(key, data), data])
                replace_file(partial, self.folder / key)
            finally:
                delete(partial)

    def discard(self, keys: Iterable[str]) -> None:
        for key in keys:
            with suppress(OSError, UserError):
                delete(self.folder / key)

    def entries(self) -> list[Path]:
        """Also half-written ones, and those of other accounts."""
        name = f"[0-9a-f]{{{HASH_LENGTH}}}"
        files = self.folder.glob("*")
        return [file for file in files if re.fullmatch(rf"{name}(\.{name})?", file.name)]

    def file_hash(self, path: Path) -> str:
        """SHA-256. A large file is read again only when its size or its dates have changed."""
        status = path.stat()
        if status.st_size <= LARGE_FILE:
            return sha256_of(path)
        key = self.key((path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
        if known := self.get(key):
            return known.decode()
        self.put(key, (digest := sha256_of(path)).encode())
        return digest


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _checksum(key: str, data: bytes) -> bytes:
    return signature(key.encode(), data)[:HASH_LENGTH].encode()

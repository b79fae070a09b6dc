"""Results as bytes, for the cache and for other processes. Reading them runs no code."""

import dataclasses
import hashlib
import io
import pickle
from functools import cache
from pathlib import Path
from typing import Any

from ...protocols.session import Session

PACKAGE = Path(__file__).resolve().parents[2]
_NUMPY = {"dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer"}


def pack(value: object) -> bytes:
    """Without its session, which may have moved by the time that it is unpacked."""
    _Packer(file := io.BytesIO()).dump(value)
    return file.getvalue()


def unpack(data: bytes, session: object = None) -> Any:
    return _Unpacker(data, session).load()


class _Packer(pickle.Pickler):
    def persistent_id(self, obj: Any) -> str | None:
        return "session" if isinstance(obj, Session) else None


class _Unpacker(pickle.Unpickler):
    """Builds only records and arrays, since a study's folder may come from anyone."""

    def __init__(self, data: bytes, session: object) -> None:
        super().__init__(io.BytesIO(data))
        self._session = session

    def persistent_load(self, pid: Any) -> Any:
        return self._session

    def find_class(self, module: str, name: str) -> Any:
        if module.split(".")[0] == "numpy" and name in _NUMPY:
            return super().find_class(module, name)
        if module.startswith("aadlab.analysis.") and "." not in name:
            kind = super().find_class(module, name)
            record = dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
            if record and kind.__module__.startswith("aadlab.analysis."):
                return kind
        raise pickle.UnpicklingError(f"{module}.{name} has no place in a cache")


@cache
def code_version() -> str:
    """Part of each result's key, so that any change to aadlab's own code computes it anew."""
    digest = hashlib.sha256()
    for folder in ("analysis", "protocols", "stimuli"):
        for file in sorted((PACKAGE / folder).rglob("*")):
            if file.suffix in (".py", ".html", ".toml"):
                digest.update(file.read_bytes())
    return digest.hexdigest()

"""What a method finds in a session, and what an analysis finds in a study: tables and notes."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any, Self

import numpy as np
import pandas as pd

WARNING = "Warning: "
"""How a note begins that casts doubt on the result."""
FINDING = "Result: "
"""How one begins that is a sentence on a test."""

Tables = Mapping[str, Any]
"""Data frames by name."""


@dataclass
class Result:
    tables: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    attachments: dict[str, bytes] = field(default_factory=dict)
    """What is no table, such as the report."""

    @classmethod
    def joined(cls, results: Iterable["Result"]) -> Self:
        """Tables of one name follow each other. Each note stands once."""
        whole = cls()
        parts: dict[str, list[pd.DataFrame]] = {}
        for result in results:
            for name, table in result.tables.items():
                parts.setdefault(name, []).append(table)
            whole.notes += [note for note in dict.fromkeys(result.notes) if note not in whole.notes]
            whole.attachments |= result.attachments
        for name, tables in parts.items():
            filled = [table for table in tables if len(table)]  # an empty one has no types
            whole.tables[name] = pd.concat(filled or tables[:1], ignore_index=True)
        return whole

    def as_bytes(self) -> bytes:
        """For the cache and for other processes. Reading them back can run no code."""
        arrays = [np.frombuffer(content, np.uint8) for content in self.attachments.values()]
        tables: dict[str, dict[str, Any]] = {name: {} for name in self.tables}
        for name, table in self.tables.items():
            for heading, column in table.items():
                if pd.api.types.is_numeric_dtype(column):
                    tables[name][heading] = len(arrays)
                    arrays.append(column.to_numpy())
                else:
                    tables[name][heading] = {"data": column.tolist(), "dtype": str(column.dtype)}
        return packed([tables, self.notes, list(self.attachments)], arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        (tables, notes, attachments), arrays = unpacked(data)
        result = cls(notes=notes)
        for name, array in zip(attachments, arrays, strict=False):
            result.attachments[name] = array.tobytes()
        for name, columns in tables.items():
            result.tables[name] = pd.DataFrame(
                {
                    heading: arrays[column] if isinstance(column, int) else pd.Series(**column)
                    for heading, column in columns.items()
                }
            )
        return result


def packed(facts: object, arrays: Iterable[np.ndarray]) -> bytes:
    """The facts as JSON, and then the arrays, all in NumPy's format."""
    file = BytesIO()
    np.save(file, np.frombuffer(json.dumps(facts, default=np.generic.item).encode(), np.uint8))
    for array in arrays:
        np.save(file, array, allow_pickle=False)
    return file.getvalue()


def unpacked(data: bytes) -> tuple[Any, list[np.ndarray]]:
    file = BytesIO(data)
    facts = json.loads(np.load(file).tobytes())
    arrays = []
    while file.tell() < len(data):
        arrays.append(np.load(file))
    return facts, arrays

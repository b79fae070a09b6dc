"""What each column of the results means. columns.csv and the manual both take it from here."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

DESCRIPTIONS = Path(__file__).with_suffix(".toml")


class TableDescription(NamedTuple):
    about: str
    written_for: str
    columns: dict[str, str]
    """Each one's meaning, in the table's order."""


@cache
def described_tables() -> dict[str, TableDescription]:
    """By the name of the file, without its ending."""
    content = tomllib.loads(DESCRIPTIONS.read_text(encoding="utf-8"))
    common = content.pop("common")
    return {
        name: TableDescription(
            table["about"],
            table["written_for"],
            {key: (common | table.get("meanings", {}))[key] for key in table["columns"].split()},
        )
        for name, table in content.items()
    }


def column_table(
    tables: Mapping[str, Iterable[str]], of_the_design: Mapping[str, str]
) -> pd.DataFrame:
    """columns.csv, from each table's column names, and the meanings of a lab's own columns."""
    described, rows = described_tables(), []
    for name, columns in tables.items():
        table = described.get(re.sub(r"_\d+$", "_N", name))
        meanings = {**of_the_design, **(table.columns if table else {})}
        rows += [(f"{name}.csv", column, meanings.get(column, "")) for column in columns]
    return pd.DataFrame(rows, columns=["file", "column", "meaning"])

"""Someone who follows a page of the manual, block by block, in the current folder."""

import json
import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pandas as pd

from support import ROOT, aadlab
from tiny_studies import change

PAGES = [
    path.relative_to(ROOT).as_posix()
    for path in sorted(
        [*ROOT.glob("*.md"), *ROOT.glob("examples/*.md"), *ROOT.glob("docs/**/*.md")]
    )
]


class Block(NamedTuple):
    language: str
    code: str
    file: str | None
    """Where to save it, if the sentence before it ends with a file's name and a colon."""


def blocks(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    found = re.findall(r"(?ms)(?:`([\w/.-]+\.\w+)`:\n\n)?^```(\w*)\n(.*?)^```$", text)
    return [Block(language, code, file or None) for file, language, code in found]


def saved_as(page, file):
    return next(block.code for block in blocks(page) if block.file == file)


class Reader:
    """`after_init` gets each new study's folder. The tests shorten the study there."""

    def __init__(self, after_init=lambda study: None):
        self.after_init, self.names, self.printed = after_init, {}, []

    def follow(self, page):
        for block in blocks(page):
            self.take(block)
        return self

    def take(self, block):
        if block.file:
            self.save(Path(block.file), block.code)
        elif block.language in ("sh", "bat"):
            for line in block.code.splitlines():
                self.type(shlex.split(line, posix=block.language == "sh"))
        elif block.language == "python":
            exec(block.code, self.names)
        elif block.language == "json":
            self.names["json"] = json.loads(block.code)
        else:
            assert block.language == "text", f"nobody runs this block: {block}"

    def save(self, path, code):
        if path.suffix == ".csv":  # a table is only shown, so it has to be the one that is there
            assert path.read_text(encoding="utf-8").splitlines() == code.splitlines()
        elif path.suffix == ".toml" and path.exists():
            tables = tomllib.loads(code)
            change(path, {f"{name}.{k}": v for name in tables for k, v in tables[name].items()})
        else:
            path.write_text(code, encoding="utf-8")

    def type(self, words):
        program, *arguments = words
        if program == "aadlab":
            self.aadlab(*arguments)
        else:
            assert program == "python", f"nobody runs this command: {words}"
            with mock.patch.object(sys, "argv", arguments):
                self.names |= runpy.run_path(str(ROOT / arguments[0]), run_name="__main__")

    def aadlab(self, command, *arguments):
        def typed(prompt):
            return "yes" if "Type yes" in prompt else "60"

        with mock.patch("builtins.input", typed):
            self.printed.append(aadlab(command, *arguments).out)
        if command == "init":
            self.after_init(Path(arguments[0]))


def result_table(folder, name="accuracy"):
    return pd.read_csv(Path(folder) / f"{name}.csv", dtype={"participant": str})

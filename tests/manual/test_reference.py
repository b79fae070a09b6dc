"""The reference is complete and up to date, and the program speaks as its glossary does."""

import ast
import doctest
import inspect
import re
import subprocess
import sys

import pytest
import typer

import aadlab.analysis
import aadlab.examples
import aadlab.protocols
from aadlab.app.cli import app

import reference
import run
from manual_reader import PAGES
from support import LAYERS, ROOT
from support import aadlab as command

COMMANDS = typer.main.get_command(app).commands
NOT_IN_THE_GLOSSARY = re.compile(
    r"(?<![\w`/])(rivals?|recipes?|wires?|wired|namesakes?|in sight|mend|lest)(?![\w`/])", re.I
)
PACKAGES = (aadlab.analysis, aadlab.examples, aadlab.protocols)
PUBLIC = {name: package for package in PACKAGES for name in package.__all__}


@pytest.fixture(scope="module")
def examples():
    return aadlab.examples.simulated_session()


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_documents_its_parameters_and_has_an_example(name, examples):
    package = PUBLIC[name]
    thing = getattr(package, name)
    text = inspect.cleandoc(thing.__doc__)
    if inspect.isclass(thing) or inspect.isfunction(thing):
        takes = thing.__init__ if name == "UserError" else thing
        section = text.partition("Parameters\n----------")[2].split("\n\n")[0]
        listed = [line.split(" : ")[0] for line in section.split("\n") if not line.startswith(" ")]
        documented = {word.lstrip("*") for line in listed for word in line.split(", ")}
        assert set(inspect.signature(takes).parameters) - {"self", "kind"} <= documented
    names = {each: getattr(package, each) for each in package.__all__}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize(("path", "text"), reference.pages().items(), ids=lambda x: str(x)[-12:])
def test_the_reference_is_up_to_date(path, text):
    assert path.read_text(encoding="utf-8") == text, "Run: python3 scripts/run.py docs"


def test_each_setting_has_a_meaning_a_default_and_a_source():
    rows = [row for row in "\n".join(reference.settings()).splitlines() if row.startswith("| `")]
    assert len(rows) > 150
    for row in rows:
        _, meaning, _, default, source = (cell.strip() for cell in row.strip("|").split("|"))
        assert meaning.endswith(".") and default and source, row
    expected = "| `duration` | How long each of the eight trials lasts. | s | `600` | the paper |"
    assert expected in rows


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_is_in_sentences_and_has_an_example(name):
    assert f"Example: aadlab {name}" in " ".join(command(name, "--help").out.split())
    for text in [COMMANDS[name].help, *(parameter.help for parameter in COMMANDS[name].params)]:
        assert re.fullmatch(r"[A-Z]\S*( +\S+){1,}.*\.", text.strip(), re.DOTALL), text


def texts_for_users():
    """Every phrase in the source that is no docstring, the templates' text, and the manual."""
    for path in (path for layer in LAYERS for path in (ROOT / layer).rglob("*.*")):
        if path.suffix == ".py":
            nodes = list(ast.walk(ast.parse(path.read_bytes())))
            docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                text = getattr(node, "value", None)
                if isinstance(text, str) and " " in text and id(node) not in docstrings:
                    yield path, text
        elif path.suffix in (".html", ".toml") and "sample_pack" not in path.parts:
            text = path.read_text(encoding="utf-8")
            yield path, re.sub(r"lab\.recipe|(?m:^rival =|^columns = .*)", "", text)
    for page in set(PAGES) - {"docs/architecture.md"}:
        yield page, (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.slow
def test_no_text_for_users_has_the_code_s_private_words():
    found = [(path, NOT_IN_THE_GLOSSARY.findall(text)) for path, text in texts_for_users()]
    assert len(found) > 1000
    assert [each for each in found if each[1]] == []


@pytest.mark.slow
def test_a_dead_link_and_a_page_that_is_in_no_list_fail_the_site(tmp_path):
    """`.ci/run` builds the real one."""
    pytest.importorskip("sphinx")
    (docs := tmp_path / "docs").mkdir()
    for name in ("conf.py", "index.html"):
        (docs / name).write_bytes((ROOT / "docs" / name).read_bytes())
    (docs / "index.md").write_text("# Manual\n\n## Part\n\n- [One](one.md)\n")
    (docs / "one.md").write_text("# One\n\n[a](gone.md) [b](index.md#nowhere) ![c](gone.png)\n")
    (docs / "two.md").write_text("# Two\n")
    build = [sys.executable, *run.SPHINX, "site"]
    done = subprocess.run(build, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode != 0
    assert all(name in done.stderr for name in ("gone.md", "nowhere", "gone.png", "two.md"))

"""The rules of docs/architecture.md, read off the source."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from aadlab.protocols.plugins.names import protocols_inside_aadlab

from support import BOOTH_LIBRARIES, LAYERS, ROOT

MAY_IMPORT = {
    "stimuli": set(),
    "protocols": {"stimuli"},
    "paradigm": {"protocols", "stimuli"},
    "analysis": {"protocols", "stimuli"},
    "app": {"stimuli", "protocols", "paradigm", "analysis"},
}
PARADIGMS = protocols_inside_aadlab()
FILES = {
    ".".join(["aadlab", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(
        ".__init__"
    ): path
    for path in [*ROOT.glob("*.py"), *(p for layer in LAYERS for p in (ROOT / layer).rglob("*.py"))]
}
NODES = {module: list(ast.walk(ast.parse(path.read_bytes()))) for module, path in FILES.items()}


def imports(module):
    """Also those inside functions, and those for the type checker."""
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in NODES[module]:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{source}.{alias.name}" if f"{source}.{alias.name}" in FILES else source


@pytest.mark.parametrize("layer", LAYERS)
def test_each_layer_imports_only_what_is_below_it(layer):
    modules = [module for module in FILES if module.startswith(f"aadlab.{layer}")]
    names = [name.split(".") for module in modules for name in imports(module)]
    ours = {name[1] for name in names if name[0] == "aadlab" and name[1:]} - {layer}
    assert ours <= MAY_IMPORT[layer]
    if layer not in ("paradigm", "app"):
        assert not BOOTH_LIBRARIES & {name[0] for name in names}


def test_no_modules_import_each_other_in_a_cycle():
    graph = {module: set(imports(module)) & FILES.keys() for module in FILES}
    assert "aadlab.protocols.plan" in graph["aadlab.paradigm.runner"]
    assert set(TopologicalSorter(graph).static_order()) == FILES.keys()  # or it names the cycle


@pytest.mark.parametrize(("name", "folder"), PARADIGMS.items())
def test_only_a_paradigm_s_own_folders_name_it(name, folder):
    own = (f"aadlab.protocols.{folder}", f"aadlab.analysis.recipes.{folder}")
    assert set(own) <= FILES.keys()
    # "listening" is also a plain word, so in prose it cannot be told from the paradigm.
    in_prose = re.compile(name.replace("-", "[-_]"), re.IGNORECASE) if name != "listening" else None
    for module in (module for module in FILES if not module.startswith(own)):
        assert not [each for each in imports(module) if each.startswith(own)], module
        texts = {node.value for node in NODES[module] if isinstance(node, ast.Constant)}
        assert not {name, folder} & texts, module
        assert not (in_prose and in_prose.search(FILES[module].read_text("utf-8"))), module


def test_the_runner_asks_for_no_paradigm_or_condition():
    for module in (module for module in FILES if module.startswith("aadlab.paradigm")):
        for node in NODES[module]:
            if isinstance(node, ast.Compare | ast.Match):
                asked = {getattr(part, "attr", None) for part in ast.walk(node)}
                assert not asked & {"protocol", "condition"}, f"{module}, line {node.lineno}"


def test_no_two_classes_share_a_name():
    classes = (node for nodes in NODES.values() for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, n in Counter(node.name for node in classes).items() if n > 1] == []

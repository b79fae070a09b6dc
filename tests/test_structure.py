"""The rules of docs/architecture.md, read off the source."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

import aadlab.protocols
from aadlab.analysis.methods.backward import BACKWARD
from aadlab.analysis.methods.best.method import BEST
from aadlab.analysis.methods.following import FOLLOWING
from aadlab.analysis.methods.networks.method import WITH_BASELINE
from aadlab.protocols.plugins.names import protocols_inside_aadlab

from support import BOOTH_LIBRARIES, LAYERS, ROOT

MAY_IMPORT = {
    "stimuli": set(),
    "protocols": {"stimuli"},
    "paradigm": {"protocols", "stimuli"},
    "analysis": {"protocols", "stimuli"},
    "app": {"stimuli", "protocols", "paradigm", "analysis"},
}
ANALYSIS_LAYERS = [
    {"memory"},
    {"arrays", "spool", "threads", "results"},
    {"trials", "features", "decoders"},
    {"io", "evaluation"},
    {"preprocessing", "statistics"},
    {"methods", "tables"},
    {"execution", "report", "live"},
    {"papers"},
    {"conclusion", "cleaned_trials", "review"},
    {"analyze", "pilot"},
]
"""From the bottom up. Each part may import itself, and those of the layers below it."""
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


def test_each_part_of_the_analysis_imports_only_what_is_below_it():
    heights = {part: height for height, parts in enumerate(ANALYSIS_LAYERS) for part in parts}
    for module in (module for module in FILES if module.startswith("aadlab.analysis.")):
        own = module.split(".")[2]
        names = (name for name in imports(module) if name.startswith("aadlab.analysis."))
        for part in {name.split(".")[2] for name in names} - {own}:
            assert heights[part] < heights[own], f"{module} imports {part}"


def test_no_modules_import_each_other_in_a_cycle():
    graph = {module: set(imports(module)) & FILES.keys() for module in FILES}
    assert "aadlab.protocols.plan" in graph["aadlab.paradigm.runner"]
    assert set(TopologicalSorter(graph).static_order()) == FILES.keys()  # or it names the cycle


@pytest.mark.parametrize(("name", "folder"), PARADIGMS.items())
def test_only_a_paradigm_s_own_folders_name_it(name, folder):
    own = (f"aadlab.protocols.{folder}", f"aadlab.analysis.papers.{folder}")
    assert set(own) <= FILES.keys()
    # "listening" is also a plain word, so in prose it cannot be told from the paradigm.
    in_prose = re.compile(name.replace("-", "[-_]"), re.IGNORECASE) if name != "listening" else None
    for module in (module for module in FILES if not module.startswith(own)):
        assert not [each for each in imports(module) if each.startswith(own)], module
        texts = {node.value for node in NODES[module] if isinstance(node, ast.Constant)}
        assert not {name, folder} & texts, module
        assert not (in_prose and in_prose.search(FILES[module].read_text("utf-8"))), module


def test_the_cocktail_party_has_only_what_a_lab_s_paradigm_has():
    own = "aadlab.protocols.cocktail_party"
    for module in (module for module in FILES if module.startswith(own)):
        for node in (node for node in NODES[module] if isinstance(node, ast.ImportFrom)):
            if node.level > 1:
                assert (node.level, node.module) == (2, None), module
                assert {alias.name for alias in node.names} <= set(aadlab.protocols.__all__), module


def test_the_runner_asks_for_no_paradigm_or_condition():
    for module in (module for module in FILES if module.startswith("aadlab.paradigm")):
        for node in NODES[module]:
            if isinstance(node, ast.Compare | ast.Match):
                asked = {getattr(part, "attr", None) for part in ast.walk(node)}
                assert not asked & {"protocol", "condition"}, f"{module}, line {node.lineno}"


def test_no_two_classes_share_a_name():
    classes = (node for nodes in NODES.values() for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, n in Counter(node.name for node in classes).items() if n > 1] == []


def calling(*names):
    """The modules that call a function or a method of such a name."""
    return {
        module.removeprefix("aadlab.")
        for module, nodes in NODES.items()
        for node in nodes
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", getattr(node.func, "id", None)) in names
    }


def test_only_prepare_makes_a_trial_to_decode_and_it_runs_every_guard():
    # The second only unpacks what the first has made.
    makers = {"analysis.preprocessing.labelling", "analysis.execution.handing_on"}
    assert calling("TrialData") == makers
    assert calling("labelled") == {"analysis.preprocessing.prepare"}
    assert calling("clean") == {"analysis.preprocessing.prepare"}
    for guard in ("find_damage", "SoundProbe", "stray_inputs"):
        assert calling(guard) == {"analysis.preprocessing.cleaning"}
    assert calling("prepare") >= {"analysis.review", "analysis.live.training"}


def test_only_a_splitter_makes_a_fold_and_one_module_counts_an_accuracy():
    assert calling("Fold", "Split") == {"analysis.evaluation.splitters"}
    assert calling("confidence_interval") == {"analysis.evaluation.accuracy"}
    averaging = re.compile(r"right\W*\.(mean|sum)\(|mean\(\W*right\b")
    found = {module for module, path in FILES.items() if averaging.search(path.read_text("utf-8"))}
    assert found <= {"aadlab.analysis.evaluation.accuracy"}


@pytest.mark.parametrize("module", ["analyze", "conclusion", "execution"])
def test_the_analysis_s_own_course_names_no_method(module):
    methods = {BACKWARD, BEST, *FOLLOWING, *WITH_BASELINE, "ecca", "rcca", "net", "entropy"}
    for name in (name for name in FILES if name.startswith(f"aadlab.analysis.{module}")):
        assert not methods & {node.value for node in NODES[name] if isinstance(node, ast.Constant)}
        of_methods = {each for each in imports(name) if each.startswith("aadlab.analysis.methods")}
        assert of_methods <= {"aadlab.analysis.methods.method"}, name


def test_only_the_migrations_know_of_earlier_releases():
    release = re.compile(r"\b0\.[1-3]\.0\b|(first|earlier|older) release|\bformat 1\b")
    found = {module for module, path in FILES.items() if release.search(path.read_text("utf-8"))}
    assert found == {"aadlab.protocols.migrations"}


def test_nothing_that_is_stored_is_unpickled():
    assert not [m for m in FILES if m.startswith("aadlab.analysis") and "pickle" in imports(m)]


def test_sound_reaches_a_card_only_through_the_last_stage():
    assert calling("open_streams", "_paced_stream") == {"paradigm.audio.opening"}
    assert calling("open_card") == {"paradigm.audio.player"}
    assert calling("OutputStream", "Stream", "pa_stream_write") == {
        "paradigm.audio.drivers.portaudio",
        "paradigm.audio.drivers.pulse_streams",
    }
    player = NODES["aadlab.paradigm.audio.player"]
    (callback,) = (node for node in player if getattr(node, "name", "") == "callback")
    calls = (node for node in ast.walk(callback) if isinstance(node, ast.Call))
    given_the_buffer = {ast.unparse(c.func) for c in calls if "out" in map(ast.unparse, c.args)}
    assert given_the_buffer == {"len", "last_stage.render"}


def test_only_those_that_have_asked_play_without_a_calibration():
    keywords = {
        module.removeprefix("aadlab.paradigm.")
        for module, nodes in NODES.items()
        if any(isinstance(node, ast.keyword) and node.arg == "blind_gain" for node in nodes)
    }
    assert keywords == {"calibration", "output_test", "preview", "sessions", "timing"}


def test_only_the_writer_moves_or_deletes_a_file():
    assert calling("unlink", "rmtree", "rmdir", "truncate", "move") == {"protocols.files.disk"}
    assert calling("replace_file", "delete_if_empty") <= {
        *(f"protocols.files.{name}" for name in ("disk", "outputs", "cache", "sound_store")),
        "protocols.session.withdrawal",
    }


def test_whoever_writes_a_file_has_it_from_the_writer():
    writing = calling("write_bytes", "write_text", "copyfile", "copytree", "write_raw_bids")
    assert writing <= calling("scratch_in", "new_file", "new_folder")
    opening = {
        module.removeprefix("aadlab.")
        for module, nodes in NODES.items()
        for node in nodes
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "open"
        for mode in node.args[:1]
        if isinstance(mode, ast.Constant) and mode.value[:1] in "wa"
    }
    # A journal and a log only grow. The third is FFmpeg's complaints, in a temporary folder.
    assert opening == {
        "protocols.session.journal",
        "protocols.files.log",
        "protocols.files.sound_decoding",
    }


def test_a_study_s_code_runs_in_one_place_and_markers_leave_in_one():
    built_in = {
        module
        for module, nodes in NODES.items()
        if any(isinstance(node, ast.Name) and node.id in ("exec", "eval") for node in nodes)
    }
    assert built_in == {"aadlab.protocols.files.programs"}
    assert calling("run_file") == {"protocols.plugins.loading", "analysis.methods.lab"}
    assert calling("push_sample") == {"paradigm.acquisition.live", "app.live.serving"}
    assert "paradigm.acquisition.live" in calling("public_part")

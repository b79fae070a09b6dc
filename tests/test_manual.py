"""The examples in the docstrings and in the manual run as they are written."""

import doctest
import inspect
import shlex

import pandas as pd
import pytest

import aadlab.analysis
import aadlab.examples
import aadlab.protocols

from plugin_support import EAR_SWAP, LAGGED_RIDGE, code_blocks
from support import SMALL_BOOTH, change
from support import aadlab as command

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


def test_the_library_s_page_leads_from_a_session_to_an_accuracy(examples):
    blocks, names = code_blocks("python.md"), {}
    assert len([line for line in blocks[0].splitlines() if line]) == 5
    for block in blocks:
        exec(block, names)
    assert names["results"].accuracy["accuracy"].mean() > 0.7
    # The simulated listener's response to the envelope peaks at 0.18 s, at the top of the head.
    assert names["evoked"].copy().pick("Cz").get_peak(mode="pos")[1] == pytest.approx(
        0.18, abs=0.02
    )


def test_the_manual_s_paradigm_runs_and_the_manual_s_decoder_decodes_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ear_swap.py").write_text(EAR_SWAP, encoding="utf-8")
    (tmp_path / "my_decoder.py").write_text(LAGGED_RIDGE, encoding="utf-8")
    lines = "".join(code_blocks("new-paradigm.md", "sh") + code_blocks("new-decoder.md", "sh"))
    for line in lines.splitlines():
        command(*shlex.split(line)[1:])
        if line.startswith("aadlab init"):  # which draws a new seed each time
            change(tmp_path / "trying" / "study.toml", {"seed": 1, "duration": 30, "interval": 15})
            change(tmp_path / "trying" / "booth.toml", SMALL_BOOTH | {"simulation.strength": 10})
    tracking = pd.read_csv(tmp_path / "trying" / "results" / "tracking.csv")
    assert tracking["method"].value_counts().to_dict() == {"backward": 4, "LaggedRidge": 4}
    assert (tracking["r_attended"] > tracking["r_ignored"]).all()

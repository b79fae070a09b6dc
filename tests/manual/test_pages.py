"""Every command and code block of the manual runs. Only the studies are made shorter."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tomllib
import uuid
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import soundfile

from aadlab.examples import simulated_session
from aadlab.protocols.files.turn_files import as_labels
from aadlab.protocols.plugins.names import installed_decoders, protocol_names
from aadlab.protocols.session import journal
from aadlab.protocols.study import create_study, load_booth, load_study
from aadlab.stimuli.turns import Turn

import run
from manual_reader import PAGES, Reader, blocks, result_table, saved_as
from media import babble, dialogue, encode
from participant_keys import press, take_part
from plugin_support import install
from processes import AADLAB, rig, running, wait_for
from public_sets import write_dtu
from support import aadlab, events, shared
from tiny_studies import NO_PRACTICE, SMALL_BOOTH, change, fit_for_a_person, simulate_as, tiny_study

pytestmark = pytest.mark.numerical
IN_THE_BOOTH = ("devices", "calibrate", "timing", "check", "record", "run", "gui")
QUICK_BOOTH = SMALL_BOOTH | {"sound.sample_rate": 8000, "simulation.strength": 10}
FOLLOWED_HERE = set()
RUN_ELSEWHERE = {
    "docs/how-to/install.md": "test_installing.py",
    "docs/reference/python.md": "test_reference.py, which runs the docstrings that it is made of",
}


def page(name):
    """Notes that a test of this file follows it."""
    FOLLOWED_HERE.add(name := name if name in PAGES else f"docs/{name}.md")
    return name


COMMANDS = {block.code.split()[1]: block for block in blocks(page("reference/commands"))}


def test_no_page_with_code_is_left_out():
    with_code = {name for name in PAGES if any(b.language != "text" for b in blocks(name))}
    assert with_code == FOLLOWED_HERE | set(RUN_ELSEWHERE)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """A lab's folder, with all that the manual's examples name."""
    folder = tmp_path_factory.mktemp("lab")
    pilot = tiny_study(folder / "pilot", 5, {"counterbalance": {"order": True}}, QUICK_BOOTH)
    for participant in ("03", "04"):
        simulate_as(pilot, participant)
    shutil.copy(next(pilot.glob("sessions/sub-03/*/*.xdf")), folder / "recording.xdf")
    (folder / "podcasts").mkdir()
    for seed, name in enumerate(("first", "second"), start=10):
        encode(folder / "podcasts" / f"{name}.m4a", babble(18, seed=seed))
    soundfile.write(folder / "story.wav", babble(2), 16_000)
    write_dtu(folder / "downloads")
    return folder


@pytest.fixture
def lab(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(examples, tmp_path / "lab"))
    return folder


@pytest.fixture
def empty(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make_dinner():
    create_study(Path("dinner"), "restaurant")
    soundfile.write("market.wav", dialogue(1410, sfreq=2000), 2000)
    aadlab("add", "dinner", "market.wav")


def shortened(**settings):
    def shorten(study):
        changes = {name.replace("__", "."): value for name, value in settings.items()}
        change(study / "study.toml", {"seed": 1} | changes)
        change(study / "booth.toml", QUICK_BOOTH)

    return Reader(shorten)


@pytest.mark.parametrize("name", [page("tutorials/first-study")])
def test_the_first_study_goes_from_podcasts_to_a_report(name, lab):
    shutil.rmtree("pilot")
    shortened(practice__duration=0, analysis__windows=[1]).follow(name)
    stories = load_study(Path("pilot")).settings.stories
    assert stories.left.startswith("materials/first.m4a#t=10") and stories.max_duration == 390
    accuracy = result_table("pilot/results")
    assert set(accuracy["condition"]) == {"depth-0", "depth-100"}
    assert set(accuracy["participant"]) == {"sim01", "sim02"}
    assert soundfile.info("trial-1.wav").channels == 2


@pytest.mark.parametrize("name", [page("tutorials/own-data")])
def test_old_recordings_are_decoded_and_peak_where_the_tutorial_says(name, empty):
    for block in takewhile(lambda block: "listeners" not in block.code, blocks(name)):
        Reader().take(block)
    accuracy = result_table("old-study/results").set_index("window_s")
    assert accuracy["accuracy"][30] > accuracy["threshold"][30]
    responses = result_table("old-study/results", "responses").query(
        "speech == 'attended' and 0 < lag_s < 0.3"
    )
    assert responses.groupby("lag_s")["weight"].std().idxmax() == pytest.approx(0.15, abs=0.02)
    assert json.loads(Path("old-study/results-2/settings.json").read_text())["band"] == [1, 8]


@pytest.mark.parametrize("name", [page("tutorials/own-data")])
def test_real_listeners_reach_a_results_section_by_one_command(name, empty):
    shared("speech-eeg"), shared("speech-eeg-unseen")
    (commands,) = (block.code for block in blocks(name) if "listeners" in block.code)
    writing, analysing = map(str.split, commands.splitlines())
    (reader := Reader()).type(writing)
    trials = pd.read_csv("listeners/trials.csv")
    assert trials.groupby("participant").size().tolist() == [10] * 8
    trials.query("participant in ('S2', 'S5', 'S8') and trial == 1").to_csv("listeners/trials.csv")
    reader.type([*analysing, "--window", "2"])
    for words in ("between best and backward, on the same folds, was", "of the feature onsets was"):
        assert words in reader.printed[-1]
    assert Path("listeners/results/figures/response_functions.svg").is_file()
    assert "The maps are of" in Path("listeners/results/report.html").read_text("utf-8")


@pytest.mark.parametrize("name", [page("tutorials/report")])
def test_the_report_has_the_sections_that_its_tutorial_names(name, empty):
    quick = {"session__duration": 10, "session__switch_at": 5, "session__cue": 0.1}
    quick |= {"analysis__window": 1, "analysis__windows": [1], "practice__duration": 0}
    shortened(**quick, session__shortest_break=0).follow(name)
    headings = re.findall(
        "<h2.*?>(.*?)</h2>", Path("dinner/results/report.html").read_text("utf-8")
    )
    named = "Who and what was left out", "Data quality", "Timing", "Group statistics", "Methods"
    assert {*named, "Each trial over time", "References"} <= set(headings)


@pytest.mark.parametrize("names", [[page(f"tutorials/new-{x}") for x in ("paradigm", "decoder")]])
def test_the_tutorial_s_paradigm_runs_and_its_decoder_decodes_it(names, empty, monkeypatch):
    reader = shortened(duration=30, interval=15)
    for name in names:
        reader.follow(name)
        (groups,) = tomllib.loads(Path("pyproject.toml").read_text())["project"].values()
        ((group, entries),) = groups.items()
        lines = [f"[{group}]", *(f"{key} = {value}" for key, value in entries.items())]
        install(site := Path(group).resolve(), "our_lab", {}, "\n".join(lines))
        monkeypatch.syspath_prepend(site)
        Path("pyproject.toml").unlink()
        assert {*entries} <= {*protocol_names(), *installed_decoders()}
    tracking = result_table("trying/results", "tracking")
    assert tracking["method"].value_counts().to_dict() == {"backward": 12, "LaggedRidge": 12}
    assert (tracking["r_attended"] > tracking["r_ignored"]).all()


@pytest.mark.parametrize("name", [page("explanations/cocktail-party")])
def test_the_cocktail_party_s_sample_crosses_ratio_with_noise(name, empty):
    quick = {"session__duration": 8, "questions__per_trial": 0, "session__rest": 0}
    shortened(**quick, analysis__window=1, analysis__windows=[1]).follow(name)
    cells = result_table("party/results", "conditions")
    assert len(set(zip(cells["ratio"], cells["noise"], strict=True))) == 4


@pytest.mark.parametrize("name", [page("how-to/python")])
def test_the_python_guide_leads_from_a_session_to_an_accuracy(name, examples):
    names = Reader().follow(name).names
    assert names["results"].accuracy["accuracy"].mean() > 0.7
    # The simulated listener's response to the envelope peaks at 0.18 s, at the top of the head.
    peak = names["evoked"].copy().pick("Cz").get_peak(mode="pos")[1]
    assert peak == pytest.approx(0.18, abs=0.02)


@pytest.mark.parametrize("name", [page("examples/README.md")])
def test_each_example_runs_and_is_listed(name, examples, empty):
    scripts = {path.name for path in (run.ROOT / "examples").glob("*.py")}
    assert set(re.findall(r"\]\((\w+\.py)\)", (run.ROOT / name).read_text())) == scripts
    reader = Reader().follow(name)
    for script in sorted(scripts - {"decode_a_session.py", "eight_listeners.py"}):
        reader.type(["python", f"examples/{script}", str(simulated_session())])
    names = reader.names
    assert names["results"].accuracy["accuracy"].mean() > 0.7
    assert names["correlations"].min() > 0.1
    assert names["seconds"] == pytest.approx(0.18, abs=0.03) and Path("response.png").is_file()
    assert 8 < names["peak"] < 12


@pytest.mark.parametrize("name", [page("how-to/materials")])
def test_materials_are_added_cut_and_split(name, lab):
    make_dinner()
    for seed, talk in enumerate(("garden", "kitchen"), start=20):
        encode(Path(f"{talk}.m4a"), dialogue(14, seed).sum(axis=1))
    turns = [Turn(second, second + 1, second % 2) for second in range(14)]
    rows = [f"SPEAKER garden 1 {t.start} 1 <NA> <NA> voice{t.talker} <NA> <NA>\n" for t in turns]
    Path("garden.rttm").write_text("".join(rows))
    Path("marks.txt").write_text(as_labels(turns[:8]))
    Reader().follow(name)
    talks = load_study(Path("dinner")).settings.conversations
    assert list(talks) == ["market", "market-2", "garden", "kitchen"]
    assert talks["garden"].turns and talks["kitchen"].turns


@pytest.mark.parametrize("name", [page("explanations/restaurant")])
def test_the_restaurant_s_materials_are_valid_settings(name, empty):
    create_study(Path("dinner"), "restaurant")
    Reader().follow(name)
    assert {"volcanoes", "harbour"} <= set(load_study(Path("dinner")).settings.materials)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (page("how-to/counterbalancing"), "13 gets the order"),
        (page("how-to/ethics"), "03 is deleted"),
        (page("how-to/exchange"), "trials.csv"),
        (page("how-to/exclusions"), "04, ses-01, trial 2, 60 to 95 s: coughing"),
        (page("how-to/failures"), "numpy"),
        (page("how-to/planning"), "needs a pilot of 3 participants"),
        (page("explanations/best"), "with best"),
        (page("explanations/live"), "Trial 4: tracking"),
        (page("reference/amplifiers"), "4 of the 4 trials"),
    ],
)
def test_a_guide_s_last_command_says_what_it_did(name, words, lab):
    assert words in Reader().follow(name).printed[-1]
    load_booth(Path("pilot"))


@pytest.mark.parametrize("name", [page("explanations/networks")])
def test_a_network_is_trained_in_both_splits(name, lab):
    pytest.importorskip("torch")
    shutil.rmtree("pilot/sessions/sub-04")
    (block,) = blocks(name)
    Reader().type([*block.code.split(), "--epochs", "1"])
    assert set(result_table("pilot/results")["split"]) == {"trials", "paper"}
    assert result_table("pilot/results", "columns")["meaning"].notna().all()


@pytest.mark.parametrize("name", [page("reference/markers")])
def test_the_marker_is_like_those_of_a_session(name, examples):
    shown, session = Reader().follow(name).names["json"], examples / "pilot/sessions/sub-03/ses-01"
    assert set(shown) < set(events(session, "trial_start")[0])
    written = {event["event"] for event in journal.read(session / "journal.jsonl")}
    assert all(f"`{event}`" in (run.ROOT / name).read_text("utf-8") for event in written)


@pytest.mark.skipif(sys.platform != "linux", reason="SLURM's scripts are for Linux")
@pytest.mark.parametrize("name", [page("how-to/cluster")])
def test_cores_and_the_cluster_s_script_give_the_same_results(name, lab):
    Reader().follow(name)
    expected = Path("pilot/results/accuracy.csv").read_bytes()
    shutil.rmtree("pilot/cache"), shutil.rmtree("pilot/results")
    # One worker stands in for SLURM's eight, and the wait ends once the scheduler answers.
    stand_ins = {
        "srun": 'shift; exec "$@" --no-nanny --dashboard-address 127.0.0.1:0',
        "hostname": "echo 127.0.0.1",
        "sleep": "until (: < /dev/tcp/127.0.0.1/8786) 2> /dev/null; do /bin/sleep 0.2; done",
    }
    (tools := lab / "tools").mkdir()
    for tool, script in stand_ins.items():
        (tools / tool).write_text(f"#!/bin/bash\n{script}\n")
        (tools / tool).chmod(0o755)
    path = os.pathsep.join(map(str, [tools, Path(sys.executable).parent, os.environ["PATH"]]))
    assert Path("analyze.sh").read_text() == saved_as(name, "analyze.sh")
    command = ["bash", "analyze.sh", "pilot"]
    with running(command, env=os.environ | {"PATH": path}, start_new_session=True) as script:
        try:  # Dask shares the pipe, so this also waits until the scheduler and the worker end
            said = script.communicate(timeout=300)[0]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(script.pid, signal.SIGKILL)
    assert Path("pilot/results/accuracy.csv").read_bytes() == expected, said


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - {*IN_THE_BOOTH, "demo"}))
def test_the_example_in_a_command_s_help(command, lab):
    if command == "cut":
        make_dinner()
    reader = Reader()
    reader.take(COMMANDS[command])
    assert all(reader.printed)


def test_the_demo_s_example_reaches_the_demo():
    """tests/paradigm/test_real_booth.py runs it live, with shorter stories."""
    with (
        mock.patch("aadlab.app.commands.starting.create_demo_study") as create,
        mock.patch("aadlab.app.console.start.why_no_console", return_value=""),
        mock.patch("aadlab.app.console.start.watch_demo", return_value="finished") as watch,
        mock.patch("aadlab.app.commands.starting.analyze") as analyze,
    ):
        Reader().take(COMMANDS["demo"])
    folder, protocol = create.call_args.args
    assert protocol == "noise-tagging"
    watch.assert_called_once_with(folder, "01", False)
    analyze.assert_called_once_with(folder)


@pytest.mark.parametrize("name", [page("README.md"), page("CONTRIBUTING.md")])
def test_each_task_of_the_run_script_starts_its_program(name, monkeypatch):
    """They cannot run inside the tests. `.ci/run` and other tests run what they start."""
    programs = {"demo": "aadlab", "test": "pytest", "docs": "sphinx", "data": "data"}
    started = []
    for function in ("install_packages", "make_environment", "install_torch", "must_run"):
        monkeypatch.setattr(run, function, lambda *_: None)
    monkeypatch.setattr(run, "SITE", Path("no such folder"))
    monkeypatch.setattr(run, "lacks_screen", lambda: False)
    monkeypatch.setattr(run, "call", lambda command, *_, **__: started.append(command[2]) or 0)
    monkeypatch.setattr(run.public_data, "main", lambda _: started.append("data") or 0)
    for line in (line for block in blocks(name) for line in block.code.splitlines()):
        python, script, task, *options = line.split()
        assert (python, script) in (("python3", "scripts/run.py"), ("py", "scripts\\run.py"))
        assert run.main([task, *options]) == 0
        assert started.pop() == programs[task]


class BoothReader(Reader):
    """In JACK's loopback, whose output 8 reaches input 16 and the amplifier's channel Erg1."""

    def __init__(self, stream):
        super().__init__()
        self.own_names = {"BioSemi": stream, "AUX1": "Erg1"}

    def aadlab(self, command, *arguments):
        arguments = [self.own_names.get(word, word) for word in arguments]
        if command == "timing":
            arguments += ["--output", 8, "--clicks", 10] + ["--input", 16] * (
                "--input" in arguments
            )
        if command in ("run", "gui", "record"):
            with running([*AADLAB, command, *arguments]) as process:
                status = getattr(self, command)(process, arguments)
                self.printed.append(process.communicate(timeout=120)[0])
                assert process.returncode == status, self.printed[-1]
        else:
            super().aadlab(command, *arguments)

    def run(self, process, arguments):
        """A person's first session is stopped, so that there is one to resume."""
        folder = Path("pilot/sessions/sub-01/ses-01")
        if "--resume" in arguments:
            take_part(process, folder / "journal.jsonl")
        elif "--simulate" not in arguments:
            wait_for(lambda: events(folder, "screen"))
            press("Escape")
            return 1
        return 0

    def gui(self, process, arguments):
        window = ["xdotool", "search", "--sync", "--onlyvisible", "--name", "^aadlab$"]
        subprocess.run(window, check=True, timeout=60, capture_output=True)
        process.send_signal(signal.SIGINT)
        return 0

    def record(self, process, arguments):
        return 0


@pytest.fixture
def booth_reader(tmp_path, monkeypatch, screen, jack):
    monkeypatch.chdir(tmp_path)
    booth = {"sound.device": "system", "sound.block_size": 2048}
    booth["amplifier.stream"] = stream = uuid.uuid4().hex
    quick = {"tags.depths": [100], "session.rest": 0} | NO_PRACTICE
    tiny_study(Path("pilot"), 2, quick, booth)
    with rig("loopback_amplifier", stream, tmp_path / "capture.npz", 0.02):
        yield BoothReader(stream)


@pytest.mark.parametrize("names", [[page("tutorials/booth"), page("how-to/console")]])
def test_a_booth_is_set_up_and_a_session_is_run_and_resumed(names, booth_reader):
    for name in names:
        booth_reader.follow(name)
    booth = load_booth(Path("pilot"))
    assert {each.reading for each in booth.calibration.values()} == {60}
    assert booth.timing.latency + booth.timing.amplifier_delay == pytest.approx(0.02, abs=0.01)
    ends = events(Path("pilot/sessions/sub-01/ses-01"), "session_end")
    assert [end["outcome"] for end in ends] == ["stopped", "finished"]


def test_the_examples_in_the_help_of_the_booth_s_commands(booth_reader):
    fit_for_a_person(Path("pilot"))
    for command in IN_THE_BOOTH:
        booth_reader.take(COMMANDS[command])
    assert events(Path("pilot/sessions/sub-01/ses-01"), "session_end")[0]["outcome"] == "finished"
    streams = json.loads(aadlab("inspect", "rest.xdf", "--json").out)["streams"]
    assert np.isclose(streams[0]["n_samples"], 2 * streams[0]["nominal_rate"], rtol=0.5)

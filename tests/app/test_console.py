"""The real console under Xvfb. tests/rigs/console_user.py does the clicking."""

import subprocess
import sys
import uuid

import numpy as np
import pandas as pd
import pytest
import pyxdf
import soundfile
from elsewhere import EEG, NAMES, SFREQ, table
from recording_writers import write_brainvision

from aadlab.protocols.session import Session
from aadlab.protocols.session.answers import read_answers
from aadlab.protocols.study import load_booth, load_study
from aadlab.stimuli.samples import MATRIX

from console_checks import USER, check_what_is_stored, work
from media import babble
from participant_keys import press
from plugin_support import LAGGED_RIDGE, TELLING_EAR_SWAP, swap_study
from processes import RIGS, rig, running, wait_for
from support import aadlab, events, stored
from tiny_studies import give_calibration, tiny_restaurant, tiny_study


@pytest.fixture
def amplifier(tmp_path, jack, monkeypatch):
    """Its booth settings, and its process."""
    monkeypatch.setenv("STREAM", stream := uuid.uuid4().hex)
    booth = {"sound.device": "system", "sound.block_size": 2048, "amplifier.stream": stream}
    with rig("loopback_amplifier", stream, tmp_path / "capture.npz") as process:
        yield booth, process


def test_noise_tagging_from_intake_to_report(tmp_path, screen):
    study = tiny_study(
        tmp_path / "study",
        5,
        {"tags.depths": [0, 100], "session.cue": 2, "analysis.response": 0.2, "live.enabled": True},
    )
    check_what_is_stored(study, work("simulated", study), n_answers=0)


def test_the_restaurant_with_spoken_answers(tmp_path, screen, amplifier):
    matrix = {"sentences": MATRIX[0].as_posix(), "noise": MATRIX[-1].as_posix(), "count": 5}
    study = tiny_restaurant(tmp_path / "study", 2.5, {"matrix": matrix}, amplifier[0])
    give_calibration(study)
    session = check_what_is_stored(study, work("spoken", study), n_answers=8 * 9)
    answers = read_answers(session)
    assert [answer.value for answer in answers[-7:]] == [75] * 6 + ["=A1 <i>"]
    assert answers[-1].source == "experimenter"
    assert "'=A1 <i>" in (study / "exported.csv").read_text(encoding="utf-8-sig")
    test = session.record.plan.steps[1]
    for response, sentence in zip(events(session.folder, "response"), test.sentences, strict=True):
        assert response["words"] == [None, None, *sentence.words[2:]]


def test_a_participant_s_keys_never_work_the_console(tmp_path, screen, amplifier):
    study = give_calibration(tiny_restaurant(tmp_path / "study", 4, booth=amplifier[0]))
    tiny_study(tmp_path / "other")
    session = Session(work("shared_keyboard", study))
    first, second, effort, rating, *others = read_answers(session)
    assert [first.values, second.values] == [
        [first.question.choices[0]],
        [second.question.choices[1]],
    ]
    assert [effort.values, rating.values] == [[73], [41]]
    assert not any(each.values for each in others)
    assert not events(session.folder, "note") and not session.amendments.exists()
    assert [each["order"] for each in events(session.folder, "order")] == ["stop"]


def test_killing_the_console_loses_nothing_and_the_session_goes_on(tmp_path, screen, amplifier):
    study = give_calibration(tiny_restaurant(tmp_path / "study", 2.5, booth=amplifier[0]))
    folder = study / "sessions" / "sub-01" / "ses-01"
    with running([*USER, "killed", study], stderr=None) as console:
        assert console.stdout.readline() == "answered\n"
        console.kill()
        wait_for(lambda: events(folder, "console_lost"))
        press("2", "Return")
        wait_for(lambda: len(events(folder, "answer")) == 2)
        press("Escape")
        console.stdout.read()  # which ends with the last of the session's processes
    assert [event["source"] for event in events(folder, "answer")] == [
        "experimenter",
        "participant",
    ]
    eeg, _ = pyxdf.load_xdf(folder / "recording-01.xdf", dejitter_timestamps=False)[0]
    times = eeg["time_stamps"]
    assert times[-1] > events(folder, "session_end")[0]["time"]
    assert np.diff(times).max() < 0.1
    assert int(eeg["footer"]["info"]["sample_count"][0]) == len(times)


def test_a_lost_stream_raises_the_alarm_closing_asks_first_and_it_resumes(
    tmp_path, screen, amplifier
):
    study = give_calibration(tiny_study(tmp_path / "study", booth=amplifier[0]))
    with running([*USER, "alarmed", study], stderr=None) as console:
        assert console.stdout.readline() == "running\n"
        amplifier[1].terminate()
        assert console.wait(60) == 0
    with rig("loopback_amplifier", amplifier[0]["amplifier.stream"], tmp_path / "again.npz"):
        folder = work("resuming", study)
    assert [end["outcome"] for end in events(folder, "session_end")] == ["stopped"] * 2
    assert len(Session(folder).recordings()) == 2


def test_the_console_asks_before_it_runs_a_lab_s_code(tmp_path, screen):
    study = swap_study(tmp_path / "study", TELLING_EAR_SWAP)
    aadlab("simulate", study, "--participants", 1)
    (study / "ear_swap.py.ran").unlink()
    study = study.rename(tmp_path / "received")
    (tmp_path / "my_decoder.py").write_text(LAGGED_RIDGE)
    work("plugged_in", study)
    assert load_study(study).settings.interval == 2
    assert load_study(tmp_path / "second").settings.protocol == "ear_swap.py"
    methods = set(pd.read_csv(study / "results" / "accuracy.csv")["method"])
    assert methods == {"backward", "hmm", "hmm-causal", "LaggedRidge"}


def test_a_study_is_set_up_from_lists_and_keeps_its_comments(
    tmp_path, screen, amplifier, monkeypatch
):
    monkeypatch.setenv("DARK", "1")
    for seed, name in enumerate("ab"):
        soundfile.write(tmp_path / f"{name}.wav", babble(2, seed=seed), 16_000)
    study = tmp_path / "study"
    work("setting_up", study)
    settings, booth = load_study(study).settings, load_booth(study)
    assert (settings.stories["first"].file, settings.sound.back) == ("materials/a.wav", 52.5)
    assert settings.conversations["new-one"].talkers == ("materials/b.wav",)
    assert booth.amplifier.stream == amplifier[0]["amplifier.stream"]
    assert (booth.calibration["front-1"].output, booth.calibration["front-1"].reading) == (7, 61.5)
    assert "# the restaurant has one for each talker" in (study / "booth.toml").read_text()
    assert "# A story has one talker's" in (study / "study.toml").read_text("utf-8")
    amplifier[1].terminate()
    amplifier[1].wait()
    with np.load(tmp_path / "capture.npz") as capture:
        assert list(np.flatnonzero(capture["sound"].any(axis=0))) == [6]


def test_recordings_are_reviewed_and_excluded_and_someone_withdraws(tmp_path, screen):
    study = stored(tmp_path, "noise-tagging")
    eeg = EEG * (np.arange(8) != 7)
    eeg[20 * SFREQ :][:16, :7] += 30_000
    write_brainvision(tmp_path / "r.vhdr", NAMES, eeg, SFREQ)
    command = [sys.executable, RIGS / "reviewing_user.py", study, table(tmp_path, "r.vhdr")]
    with running(command) as process:
        assert (said := process.communicate(timeout=200)[0]).endswith("done\n"), said
    left_out = pd.read_csv(tmp_path / "results" / "left_out.csv").set_index("reason")
    assert left_out["channel"]["<i>Loose</i>"] == "Pz"
    assert left_out["end"]["Cough"] - left_out["start"]["Cough"] == pytest.approx(1, abs=0.03)
    assert set(pd.read_csv(tmp_path / "results" / "accuracy.csv")["window_s"]) == {2}
    assert set(pd.read_csv(tmp_path / "results" / "peaks.csv")["peak"]) == {"N1"}
    assert "ses-01, trial 2: Door" in aadlab("exclude", study).out


def test_a_cap_is_fitted_before_the_intake_and_an_electrode_dies_later(tmp_path, screen, jack):
    booth = {"sound.device": "system", "sound.block_size": 2048}
    booth["amplifier.stream"] = uuid.uuid4().hex
    study = give_calibration(tiny_study(tmp_path / "study", booth=booth))
    done = subprocess.run([sys.executable, RIGS / "cap_user.py", study], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()

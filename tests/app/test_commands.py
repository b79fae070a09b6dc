import json

import numpy as np
import pytest
import soundfile

from aadlab.stimuli.codes import tag_code

from support import aadlab
from tiny_studies import change


def test_init_overwrites_nothing(study):
    before = (study / "study.toml").read_bytes()
    assert "exists" in aadlab("init", study, "--protocol", "noise-tagging", status=2).err
    assert (study / "study.toml").read_bytes() == before


def test_check_names_all_problems_at_once(tmp_path):
    aadlab("init", tmp_path, "--protocol", "noise-tagging")
    change(tmp_path / "booth.toml", {"amplifier.mains": 55})
    problems = aadlab("check", tmp_path, status=2).err.splitlines()
    assert problems[0] == "aadlab: 3 problems:"
    for line, words in zip(problems[1:], ("story-1.wav", "story-2.wav", "mains"), strict=True):
        assert words in line


@pytest.mark.slow
def test_check_says_what_a_desk_lacks_for_recording(study):
    out = aadlab("check", study).out
    assert "stream is empty" in out
    assert out.endswith("Ready for simulated sessions only.\n")


@pytest.mark.slow
def test_clipping_is_refused_before_a_session_is_made(study):
    change(study / "study.toml", {"stories.level": -2})
    assert "would clip" in aadlab("run", study, "--participant", "01", "--simulate", status=2).err
    assert not (study / "sessions").exists()


def test_plan_prints_the_documented_json(study):
    steps = json.loads(aadlab("plan", study, "--participant", "01", "--json").out)["steps"]
    assert [step["kind"] for step in steps].count("break") == 1
    trial = next(step for step in steps if step["kind"] == "trial")
    assert trial["duration"] == 4
    assert trial["segments"] == [{"onset": 0, "condition": trial["condition"], "target": "left"}]
    assert "trial 4:" in aadlab("plan", study, "--participant", "01").out


@pytest.mark.parametrize(("ear", "shift"), [("left", 0), ("right", 61)])
def test_tag_multiplies_and_does_nothing_else(tmp_path, ear, shift):
    audio = np.tile([0.5, -0.25], (7 * 44_100, 1))
    audio[44_100 : 3 * 44_100] = 0  # a pause that preparing a story would cut
    soundfile.write(tmp_path / "in.wav", audio, 44_100, "PCM_24")
    aadlab("tag", tmp_path / "in.wav", tmp_path / "out.flac", "--depth", 70, "--code", ear)
    tagged, sfreq = soundfile.read(tmp_path / "out.flac")
    assert (sfreq, tagged.shape) == (44_100, audio.shape)
    middles = ((np.arange(280) + 0.5) * 1102.5).astype(int)
    gains = [[1 if bit == "1" else 0.3] for bit in (3 * tag_code(shift))[:280]]
    np.testing.assert_allclose(tagged[middles], audio[middles] * gains, atol=1e-6)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("init {}/new --protocol tagging", 'Did you mean "noise-tagging"'),
        ("plan {}/nowhere --participant 01", "holds no study.toml"),
        ("analyze {}", "holds no session"),
        ("tag {}/materials/story-1.wav {}/x.wav --depth 170", "from 0 to 100"),
        ("tag {}/materials/story-1.wav {}/materials/story-2.wav --depth 70", "overwrites nothing"),
        ("tag {}/materials/story-1.wav {}/x.doc --depth 70", "end the name with .wav"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(study, command, words):
    done = aadlab(*(word.format(study) for word in command.split()), status=2)
    assert len(done.err.splitlines()) == 1
    assert words in done.err

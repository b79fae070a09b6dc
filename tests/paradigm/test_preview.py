"""A trial as the participant gets it, into a file and through a real sound server."""

import subprocess

import numpy as np
import pytest
import soundfile

from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.study import load_study

from level_meter import a_weighted, full_scale
from processes import AADLAB
from sound_servers import monitoring, sounding
from support import aadlab
from tiny_studies import change, tiny_restaurant


def written(study, number):
    out = study.parent / f"{number}.wav"
    aadlab("preview", study, "--participant", "03", "--trial", number, "--out", out)
    assert not (study / "sessions").exists()
    return soundfile.read(out)


def test_the_file_holds_the_session_s_own_samples_in_the_right_ear(study):
    change(study / "study.toml", {"practice.duration": 3})
    opened = load_study(study)
    for trial in opened.plan("03").trials:
        (stereo, sfreq), (source,) = written(study, trial.number), trial.sources
        ear = ("left", "right").index(source.loudspeaker)
        expected, _ = load_sound(opened.sounds.get(source.sound, sfreq))
        np.testing.assert_allclose(stereo[:, ear], expected, atol=1e-6)
        assert not stereo[:, 1 - ear].any()
    assert len(written(study, 0)[0]) == 1.5 * sfreq
    refused = aadlab("preview", study, "--participant", "03", "--trial", 5, status=2)
    assert "no trial 5. There are: 0, 1, 2, 3, 4" in refused.err


def test_in_a_file_each_talker_comes_from_their_side_at_the_study_s_level(tmp_path):
    study = tiny_restaurant(tmp_path / "study", 4)
    opened = load_study(study)
    trial = next(t for t in opened.plan("03").trials if t.condition == "two-speakers")
    stereo, sfreq = written(study, trial.number)
    for source in trial.sources:
        own = np.abs(np.fft.rfft(load_sound(opened.sounds.get(source.sound, sfreq))[0]))
        ears = np.abs(np.fft.rfft(stereo, axis=0))[own > 0.1 * own.max()]
        alike = [np.corrcoef(ear, own[own > 0.1 * own.max()])[0, 1] for ear in ears.T]
        assert np.argmax(alike) == ("left", "right").index(source.target)
    power = np.mean(a_weighted(stereo, sfreq) ** 2)
    assert 10 * np.log10(power) + full_scale(60, sfreq) == pytest.approx(54.5 + 3, abs=2.5)


@pytest.mark.parametrize("server", [("pulseaudio", 6)], indirect=True)
def test_it_plays_in_the_booth_or_over_headphones_and_records_nothing(tmp_path, screen, server):
    study = tiny_restaurant(tmp_path / "study", 2, booth={"sound.block_size": 4096})
    trial = next(t for t in load_study(study).plan("03").trials if t.condition == "two-speakers")
    previewing = "preview", study, "--participant", "03", "--trial", trial.number
    for options, outputs in (([], [3, 5]), (["--headphones"], [1, 2])):
        with monitoring(server.kind, server.outputs) as monitor:
            command = [*AADLAB, *map(str, previewing), *options]
            assert subprocess.run(command, input=b"\n").returncode == 2
            monitor.catch_up()
            assert not monitor.sound().any()
            subprocess.run(command, input=b"yes\n", check=True)
        assert sounding(monitor.sound()) == outputs
    assert not list(study.rglob("*.xdf")) and not list(study.rglob("*.jsonl"))
    change(study / "booth.toml", {"levels.limit": 50})
    assert "the limit in booth.toml is 50" in aadlab(*previewing, status=2).err

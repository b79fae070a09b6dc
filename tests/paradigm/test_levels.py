import datetime
import re

import numpy as np
import pytest
from scipy import signal

from aadlab.protocols.files.sound_store import store_sound
from aadlab.protocols.sounds import Recording, Sound, Source
from aadlab.protocols.study import load_booth, load_study, save_calibration
from aadlab.protocols.study.booth import Booth, Calibration
from aadlab.protocols.study.levels import Levels
from aadlab.protocols.study.rendering import mixed_blocks, track_of
from aadlab.stimuli.noise import speech_shaped_noise

from support import aadlab
from tiny_studies import change, tiny_restaurant, tiny_study

SFREQ = 48_000


def measured(reading, output, device="simulated"):
    date = datetime.date.today()
    return Calibration(reading=reading, dbfs=-30, output=output, device=device, date=date)


def test_a_calibration_holds_only_for_its_card_and_output(tmp_path):
    before = (tiny_restaurant(tmp_path) / "booth.toml").read_text()
    for reading in (50, 66):
        save_calibration(tmp_path, "front-1", measured(reading, 1))
    save_calibration(tmp_path, "front-2", measured(60, 9))
    save_calibration(tmp_path, "back-left-1", measured(60, 3, "another card"))
    assert (tmp_path / "booth.toml").read_text().startswith(before)
    levels = Levels(load_booth(tmp_path), "simulated")
    assert levels.measured == {"front-1": 96}
    source = next(s for s in load_study(tmp_path).plan("1").sources if s.loudspeaker == "front-1")
    assert 20 * np.log10(levels.gain(source)) == pytest.approx(-36 + 27)


def test_the_limit_is_on_all_conversations_together(tmp_path):
    tiny_restaurant(tmp_path, study={"sound.front": 82, "sound.back": 82})
    message = aadlab("simulate", tmp_path, "--participants", 1, status=2).err
    loudest = float(
        re.search(r"be ([\d.]+) dB A at the ear.*limit in booth.toml is 85", message)[1]
    )
    assert loudest == pytest.approx(86.8, abs=1)
    assert not (tmp_path / "sessions").exists()


def test_the_limit_holds_for_a_study_without_levels_too(tmp_path):
    save_calibration(
        tiny_study(tmp_path, study={"sound_level.default": 0}), "left", measured(84, 1)
    )
    assert "be 87." in aadlab("simulate", tmp_path, "--participants", 1, status=2).err


def test_a_loudspeaker_that_is_too_weak_is_named(tmp_path):
    save_calibration(tiny_restaurant(tmp_path), "front-1", measured(70, 1))
    save_calibration(tmp_path, "front-2", measured(35, 2))
    assert '"front-2" would clip' in aadlab("simulate", tmp_path, "--participants", 1, status=2).err


@pytest.mark.numerical
def test_a_booth_without_a_ring_is_told_what_it_lacks(tmp_path):
    tiny_restaurant(tmp_path, booth={"loudspeakers": {"left": 1, "right": 2}})
    assert '"back-left-1"' in aadlab("simulate", tmp_path, "--participants", 1, status=2).err
    change(tmp_path / "booth.toml", {"sound.headphones": True})
    aadlab("simulate", tmp_path, "--participants", 1)


@pytest.mark.numerical
def test_loudspeakers_that_play_together_cannot_share_an_output(tmp_path):
    tiny_restaurant(tmp_path, booth={"loudspeakers.front-2": 5})
    assert '"front-2" and "back-right-1" share an output' in aadlab("check", tmp_path, status=2).err


def at_the_ears(folder, loudspeaker, **settings):
    """Through the spherical head, which booths without a `head` keep."""
    booth = Booth(sound={"headphones": True}, **settings).using([loudspeaker])
    recording = Recording(file="", longest_pause=None, silence_threshold=35)
    sound = Sound(recording=recording, duration=1, level=-27)
    files = {sound: store_sound(speech_shaped_noise(1, SFREQ, -27), SFREQ, folder)}
    source = Source(sound=sound, loudspeaker=loudspeaker, target="")
    track = track_of(source, booth, Levels(booth, "simulated"), files)
    return np.vstack([*mixed_blocks([track], booth)])


@pytest.mark.parametrize(
    ("loudspeaker", "lateral"), [("back-left-1", -45), ("front-2", 10), ("back-right-1", 65)]
)
def test_headphones_give_each_direction_its_delay_and_its_shadow(tmp_path, loudspeaker, lateral):
    left, right = at_the_ears(tmp_path, loudspeaker).T
    woodworth = 0.0875 / 343 * (np.radians(lateral) + np.sin(np.radians(lateral)))
    sharp = [np.diff(ear, 2) for ear in (left, right)]  # the formula is for high frequencies
    lag = (signal.correlate(*sharp).argmax() - len(sharp[0]) + 1) / SFREQ
    assert lag == pytest.approx(woodworth, abs=4e-5)
    assert np.sign(right.std() - left.std()) == np.sign(lateral)
    assert 10 * np.log10((left.var() + right.var()) / 2) == pytest.approx(-27, abs=0.2)


def test_headphones_even_out_the_ears(tmp_path):
    uneven = {"left": measured(60, 1), "right": measured(80, 2)}
    np.testing.assert_allclose(
        at_the_ears(tmp_path, "front-1", calibration=uneven),
        at_the_ears(tmp_path, "front-1") * [1, 0.1],
        atol=1e-6,
    )

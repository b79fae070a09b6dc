"""Noise, heads, rooms and the hearing gain, measured at the card's outputs."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import soundfile
from scipy import signal

from aadlab.paradigm.preflight import survey
from aadlab.protocols import Audiogram, Noise, Participant, sample_stories
from aadlab.protocols.errors import UserError
from aadlab.protocols.files.sofa import kemar, read_sofa
from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.study import load_booth, load_study
from aadlab.protocols.study.levels import Levels
from aadlab.protocols.study.rendering import Headphones, load_voices, mixed_blocks, track_of
from aadlab.stimuli.hearing import FREQUENCIES, prescribed_gains

from level_meter import powers, speaking_level
from media import babble
from support import aadlab
from tiny_studies import change, give_calibration, give_consent, tiny_party, tiny_restaurant

SFREQ = 16_000
EARPHONES = {"sound.headphones": True}
DEBIAN_S_KEMAR = Path("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa")
SLOPING = Audiogram(
    frequencies=[250, 500, 1000, 2000, 4000, 8000],
    left=[50] * 6,
    right=[10, 15, 30, 45, 60, 80],
)


class Scene:
    """Of one trial, in a booth whose earphones differ by 10 dB."""

    readings = (60, 70)

    def __init__(self, folder, participant="01", number=1):
        give_calibration(
            folder, "simulated", dict(zip(("left", "right"), self.readings, strict=True))
        )
        study = load_study(folder)
        plan = study.plan(participant)
        self.trial = plan.trials[number - 1]
        self.booth = load_booth(folder).using(plan.loudspeakers)
        self.levels = Levels(self.booth, "simulated")
        self.files = study.sounds.of_plan(
            plan.model_copy(update={"steps": [self.trial]}), self.booth, SFREQ
        )
        self.attended, *self.ignored = self.trial.talkers.values()
        self.noise = [source for source in self.trial.sources if source.target is None]

    def tracks(self, sources):
        return [track_of(source, self.booth, self.levels, self.files) for source in sources]

    def outputs(self, sources):
        return np.vstack([*mixed_blocks(self.tracks(sources), self.booth)])

    def pressures(self, sources):
        return self.outputs(sources) * 10 ** (np.array(self.readings) / 20)

    def mean_level(self, sources):
        """In dB A, at each ear."""
        return 10 * np.log10(
            powers(self.outputs(sources), self.readings, SFREQ).mean(axis=0) + 1e-9
        )

    def level_of_speech(self, sources):
        """As the mean of the ears' powers. The dry sound says what share of the time is pauses."""
        dry = load_sound(self.files[sources[0].sound])[0]
        for_pauses = speaking_level(dry, 60, SFREQ) - 10 * np.log10(powers(dry, 60, SFREQ).mean())
        return 10 * np.log10(np.mean(10 ** (self.mean_level(sources) / 10))) + for_pauses


def with_real_voices(folder, study=None, booth=None):
    stories = {path.stem: {"file": f"{path.as_posix()}#t=0,40"} for path in sample_stories()}
    return tiny_party(folder, 1, {"stories": stories} | (study or {}), EARPHONES | (booth or {}))


def lag(left, right):
    """In ms, by which the left ear is later."""
    return 1000 * (signal.correlate(left, right).argmax() - len(right) + 1) / SFREQ


def room(seconds=0.4, n_channels=1, silence=0.1):
    rng, times = np.random.default_rng(0), np.arange(round(seconds * SFREQ)) / SFREQ
    response = (
        0.03 * rng.normal(size=(len(times), n_channels)) * 10 ** (-3 * times[:, None] / seconds)
    )
    response[:60] = 0
    response[0] = 0.9
    return np.pad(response, [(round(silence * SFREQ), 0), (0, 0)])


def write_sofa(path, responses, sources, kind="spherical", **variables):
    with h5py.File(path, "w") as file:
        file.attrs["DataType"] = np.bytes_("FIRE" if np.ndim(responses) == 4 else "FIR")
        file["Data.IR"], file["Data.SamplingRate"] = responses, [float(SFREQ)]
        for name, values in {"SourcePosition": sources, **variables}.items():
            file[name] = values
        file["SourcePosition"].attrs["Type"] = np.bytes_(kind)
    return path


def test_kemar_has_its_published_differences_between_the_ears():
    left, right = kemar().towards(90)
    assert lag(left, right) * SFREQ / kemar().sfreq == pytest.approx(0.73, abs=0.01)
    assert 10 * np.log10(right @ right / (left @ left)) == pytest.approx(11.8, abs=0.05)


@pytest.mark.skipif(not DEBIAN_S_KEMAR.exists(), reason="Debian's libmysofa1 is not installed")
def test_a_sofa_file_that_others_wrote_gives_the_same_head():
    for degrees in (-135, -60, 0, 10, 90, 180):
        np.testing.assert_array_equal(
            read_sofa(DEBIAN_S_KEMAR).towards(degrees), kemar().towards(degrees)
        )


def test_a_sofa_file_is_read_as_its_listener_is_placed(tmp_path):
    numbered = np.arange(1, 4)[:, None, None] * np.ones((3, 2, 8))
    around = [[90, 0, 1], [0, 0, 1], [270, 0, 1]]  # SOFA counts anticlockwise
    turning = {"ListenerPosition": [[1, 1, 0]], "ListenerView": [[0, -1, 0], [1, 0, 0], [0, 1, 0]]}
    emitters = {"EmitterPosition": np.array([[0, 1, 0], [1, 0, 0], [0, -1, 0]])[..., None]}
    for path in (
        write_sofa(tmp_path / "a.sofa", numbered, around),
        write_sofa(tmp_path / "b.sofa", numbered, [[3, 1, 0]], "cartesian", **turning),
        write_sofa(tmp_path / "c.sofa", numbered.transpose(1, 0, 2)[None], [[0, 0, 0]], **emitters),
    ):
        assert [read_sofa(path).towards(degrees)[0, 0] for degrees in (-90, 0, 90)] == [1, 2, 3]
    late = write_sofa(tmp_path / "d.sofa", numbered, around, **{"Data.Delay": [[0, 5]]})
    assert (read_sofa(late).towards(0) != 0).argmax(axis=1).tolist() == [0, 5]
    with pytest.raises(UserError, match=r"no response for 60°.*nearest is at 90°"):
        read_sofa(late).towards(60)
    (tmp_path / "e.sofa").write_text("<html>Not found</html>")
    with pytest.raises(UserError, match="is no SOFA file"):
        read_sofa(tmp_path / "e.sofa")
    with pytest.raises(UserError, match="has 4 receivers"):
        read_sofa(write_sofa(tmp_path / "f.sofa", np.ones((3, 4, 8)), around))


@pytest.mark.parametrize("kind", ["babble", "speech-shaped", "recording"])
@pytest.mark.numerical
def test_the_ratio_and_the_noise_hold_through_a_head_and_a_room(tmp_path, kind):
    settings = {"talkers.places": [-60, 60], "factors.ratio": [-5], "factors.noise": [kind]}
    settings |= {"factors.room": ["materials/hall.wav"], "noise.file": "materials/fan.wav"}
    study = with_real_voices(tmp_path, settings)
    soundfile.write(
        study / "materials" / "hall.wav", room(n_channels=1 + (kind == "babble")), SFREQ
    )
    soundfile.write(
        study / "materials" / "fan.wav", np.random.default_rng(0).normal(0, 0.1, 3 * SFREQ), SFREQ
    )
    scene = Scene(study)
    assert scene.level_of_speech(scene.attended) == pytest.approx(60, abs=0.2)
    assert scene.level_of_speech(scene.ignored[0]) == pytest.approx(65, abs=0.2)
    assert scene.mean_level(scene.noise) == pytest.approx([54, 54], abs=0.5)
    left, right = scene.pressures(scene.attended).T
    dry = load_sound(scene.files[scene.attended[0].sound])[0]
    near, far = (left, right) if scene.attended[0].loudspeaker == "-60°" else (right, left)
    assert near.std() > 1.2 * far.std()
    assert 0 < lag(near, dry) < 1  # the silence before the room's response is gone


@pytest.mark.numerical
def test_babble_follows_no_talker_and_noise_has_the_speech_s_spectrum(tmp_path):
    study = load_study(with_real_voices(tmp_path, {"session.duration": 15, "session.repeats": 1}))
    speech = study.plan("01").sources[0].sound
    voices = [study.settings.recording(name) for name in study.settings.stories]

    def made(kind, seed=0):
        noise = Noise(kind=kind, speech=voices, seed=seed)
        return study.materials.prepare(speech.model_copy(update={"recording": noise}), SFREQ)

    def envelope(audio):
        return np.abs(audio[: 13 * SFREQ]).reshape(-1, 800).mean(axis=1)

    def octaves(audio):
        hertz, power = signal.welch(audio, SFREQ, nperseg=1024)
        bands = [power[(hertz >= low) & (hertz < 2 * low)].sum() for low in 125 * 2 ** np.arange(5)]
        return 10 * np.log10(bands / np.sum(bands))

    talker = study.materials.prepare(speech, SFREQ)
    assert abs(np.corrcoef(envelope(made("babble")), envelope(talker))[0, 1]) < 0.2
    assert abs(np.corrcoef(made("babble"), made("babble", 1))[0, 1]) < 0.1
    assert octaves(made("speech-shaped")) == pytest.approx(octaves(made("babble")), abs=1.5)
    assert envelope(made("speech-shaped")).std() < 0.5 * envelope(made("babble")).std()


def test_nal_r_gives_its_published_gains():
    assert prescribed_gains([1000], [50]) == pytest.approx([6, 15, 24, 22, 21, 21])
    assert prescribed_gains([1000], [0]) == pytest.approx([0, 0, 1, 0, 0, 0])
    assert prescribed_gains([1000], [80])[2] == pytest.approx(9 + 0.116 * 60 + 0.31 * 80 + 1)


@pytest.mark.parametrize("places", [["both"], [-60]])
def test_each_ear_gets_its_own_gain_and_no_delay(tmp_path, places):
    settings = {"talkers.places": places, "factors.hearing_gain": ["on"]}
    scene = Scene(tiny_party(tmp_path, 20, settings, EARPHONES), Participant(audiogram=SLOPING))
    unaided = [source.model_copy(update={"amplified_for": None}) for source in scene.attended]
    with_gain, without = scene.outputs(scene.attended), scene.outputs(unaided)
    hertz, both = signal.csd(without, with_gain, SFREQ, nperseg=1600, axis=0)
    gains = (both / signal.welch(without, SFREQ, nperseg=1600, axis=0)[1])[
        np.isin(hertz, FREQUENCIES)
    ]
    wanted = [[6, 15, 24, 22, 21, 21], [0, 1.15, 14.8, 17.45, 21.1, 24.73]]
    assert 20 * np.log10(np.abs(gains.T)) == pytest.approx(np.array(wanted), abs=0.5)
    assert np.abs(np.angle(gains)).max() < 0.05
    # A session loads what `check` has measured, with the directions joined or apart.
    voices = load_voices(scene.tracks(scene.attended), Headphones(scene.booth).ears)
    loaded = np.column_stack([samples for samples, _ in sorted(voices, key=lambda each: each[1])])
    np.testing.assert_allclose(loaded, with_gain, atol=1e-5)
    # Without a calibration, the gain makes no sound louder than it would be without.
    blind = scene.levels.blind_gain
    assert blind(scene.attended) * with_gain.std() < blind(unaided) * without.std()


@pytest.mark.numerical
def test_a_gain_that_is_too_loud_is_refused_with_the_highest_level_that_fits(tmp_path):
    settings = {
        "talkers.places": [-60, 60],
        "factors.hearing_gain": ["on"],
        "factors.noise": ["babble"],
    }
    study = with_real_voices(tmp_path, settings | {"sound_level.default": 70})
    ears = (f"{ear}_{125 * 2**octave}" for ear in ("left", "right") for octave in range(7))
    give_consent(study, **dict.fromkeys(ears, "50") | {"left_8000": "NR"})

    def refusal(level):
        change(study / "study.toml", {"sound_level.default": level})
        return "".join(survey(study, "01", "nothing").problems)

    message = refusal(70)
    assert "at the ear after the hearing gain" in message
    highest = int(re.search(r"highest level that fits is (\d+) dB A, in place of 70", message)[1])
    assert not refusal(highest) and refusal(highest + 1)


def test_at_a_switch_the_ratio_stays_that_of_the_attended_talker(tmp_path):
    settings = {"factors.ratio": [8], "factors.switch": ["yes"], "session.duration": 12}
    study = tiny_party(tmp_path, 1, settings)
    for number in (1, 2):
        soundfile.write(study / "materials" / f"voice{number}.wav", babble(40, seed=number), SFREQ)
    scene = Scene(study)
    halves = np.array_split(powers(scene.outputs(scene.trial.sources), scene.readings, SFREQ), 2)
    for segment, half in zip(scene.trial.segments, halves, strict=True):
        levels = 10 * np.log10(half[SFREQ // 2 :].mean(axis=0))
        assert levels == pytest.approx([60, 52] if segment.target == "left" else [52, 60], abs=1)


def test_a_room_is_added_as_a_level_of_its_factor_and_speech_is_no_room(tmp_path):
    study = tiny_party(tmp_path / "study", 25)
    soundfile.write(tmp_path / "Hall.wav", room(), SFREQ)
    write_sofa(tmp_path / "church.sofa", room(n_channels=2).T[None], [[0, 0, 1]])
    aadlab("add", study, tmp_path / "Hall.wav", "--as", "room")
    assert {trial.factors["room"] for trial in load_study(study).plan("01").trials} == {
        "none",
        "Hall",
    }
    assert "Hall" not in aadlab("materials", study).out
    soundfile.write(tmp_path / "talk.wav", babble(3), SFREQ)
    assert (
        "does not die away"
        in aadlab("add", study, tmp_path / "talk.wav", "--as", "room", status=2).err
    )
    aadlab("add", study, tmp_path / "church.sofa")
    change(study / "study.toml", {"session.repeats": 1})
    assert (
        "is no direction over earphones"
        in aadlab("simulate", study, "--participants", 1, status=2).err
    )


def test_the_restaurant_has_noise_that_is_no_target(tmp_path):
    plain = load_study(tiny_restaurant(tmp_path))
    assert "noise" not in plain.settings.model_dump()
    change(tmp_path / "study.toml", {"noise.kind": "babble"})
    for before, trial in zip(
        plain.plan("01").trials, load_study(tmp_path).plan("01").trials, strict=True
    ):
        assert trial.talkers == before.talkers
        noise = [10 ** (source.level / 10) for source in trial.sources if source.target is None]
        assert len(noise) == 3 and 10 * np.log10(sum(noise)) == pytest.approx(55)

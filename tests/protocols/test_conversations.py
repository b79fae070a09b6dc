import numpy as np
import pytest
import soundfile

from aadlab.protocols.errors import UserError
from aadlab.protocols.study import load_study

from media import babble, dialogue, numbered_video
from tiny_studies import change, tiny_restaurant

SFREQ = 16_000


def talkers(folder, correction=3):
    """The two prepared tracks of talk1."""
    change(folder / "study.toml", {"sound.overlap_correction": correction})
    study = load_study(folder)
    sounds = [sound for sound in study.plan("1").sounds if "talk1" in sound.recording.file]
    sounds.sort(key=lambda sound: (sound.recording.file, sound.recording.channel))
    return np.column_stack([study.materials.prepare(sound, SFREQ) for sound in sounds])


def test_without_weighting_each_talker_is_at_minus_27_db_while_speaking(tmp_path):
    study = tiny_restaurant(tmp_path, 8, {"sound_level.weighting": "none"})
    played = talkers(study).reshape(4, 2, SFREQ, 2)
    for talker in (0, 1):
        assert 20 * np.log10(played[:, talker, :, talker].std()) == pytest.approx(-27, abs=0.05)


def test_two_mono_files_play_like_one_stereo_file(tmp_path):
    stereo = talkers(tiny_restaurant(tmp_path))
    files = [f"materials/talk1-{n}.wav" for n in (1, 2)]
    for file, track in zip(files, dialogue(4, seed=1).T, strict=True):
        soundfile.write(tmp_path / file, track, SFREQ)
    change(tmp_path / "study.toml", {"conversations.talk1.talkers": files})
    np.testing.assert_array_equal(talkers(tmp_path), stereo)


def test_speech_on_both_tracks_is_lowered_by_3_db_with_ramps(tmp_path):
    tiny_restaurant(tmp_path, 8)
    tracks = dialogue(8)
    tracks[3 * SFREQ : 5 * SFREQ] = babble(2, seed=9)[:, None]
    soundfile.write(tmp_path / "materials" / "talk1.wav", tracks, SFREQ, "FLOAT")
    plain, corrected = talkers(tmp_path, 0), talkers(tmp_path)
    for talker in (0, 1):
        sounding = np.flatnonzero(plain[:, talker])
        gain = 20 * np.log10(corrected[sounding, talker] / plain[sounding, talker])
        from_middle = np.abs(sounding / SFREQ - 4)
        np.testing.assert_allclose(gain[from_middle < 0.97], -3, atol=1e-3)
        np.testing.assert_allclose(gain[from_middle > 1.03], 0, atol=1e-3)
        assert np.abs(np.diff(gain)).max() < 0.01


@pytest.mark.parametrize("crosstalk", [0, 0.1])
def test_separate_tracks_are_left_alone_even_when_both_speak(tmp_path, crosstalk):
    tiny_restaurant(tmp_path, 8)
    tracks = dialogue(8)
    tracks += crosstalk * tracks[:, ::-1]
    tracks[3 * SFREQ : 5 * SFREQ] = np.column_stack([babble(2, seed=8), babble(2, seed=9)])
    soundfile.write(tmp_path / "materials" / "talk1.wav", tracks, SFREQ)
    np.testing.assert_array_equal(talkers(tmp_path), talkers(tmp_path, 0))


def test_a_replaced_recording_is_prepared_anew_and_an_old_one_is_not(tmp_path, monkeypatch):
    study = load_study(tiny_restaurant(tmp_path))
    sound = next(sound for sound in study.plan("1").sounds if "talk1" in sound.recording.file)
    first = study.sounds.get(sound, SFREQ)
    again = load_study(tmp_path)
    monkeypatch.setattr(again.materials, "prepare", None)
    assert again.sounds.get(sound, SFREQ) == first
    soundfile.write(tmp_path / "materials" / "talk1.wav", dialogue(4, seed=7), SFREQ)
    assert load_study(tmp_path).sounds.get(sound, SFREQ) != first


def test_all_unfit_materials_are_named_at_once(tmp_path):
    materials = tiny_restaurant(tmp_path, n_conversations=5) / "materials"
    numbered_video(materials / "short.mp4", 2)
    numbered_video(materials / "fine.mp4", 4)
    (materials / "text.mp4").write_text("not a video")
    videos = {"talk1": "short", "talk2": "text", "talk3": "absent", "story1": "fine"}
    for name, video in videos.items():
        table = "stories" if name == "story1" else "conversations"
        change(tmp_path / "study.toml", {f"{table}.{name}.video": f"materials/{video}.mp4"})
    soundfile.write(materials / "talk4.wav", dialogue(2), SFREQ)
    soundfile.write(materials / "talk5.wav", babble(4), SFREQ)
    with pytest.raises(UserError) as caught:
        load_study(tmp_path).plan("1")
    expected = ["short.mp4 has no picture", "text.mp4 cannot be read", "absent.mp4 is missing"]
    expected += ['too little material. "talk4" lasts 2 s', "talk5.wav is mono"]
    for problem, words in zip(caught.value.problems, expected, strict=True):
        assert words in problem

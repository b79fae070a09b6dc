import numpy as np
import pytest
import soundfile
from scipy import signal

from aadlab.protocols.errors import UserError
from aadlab.protocols.materials import Materials
from aadlab.protocols.sounds import Recording, Sound

from media import babble


def prepare(folder, name, level=-27):
    materials = Materials(folder)
    recording = Recording(file=name, longest_pause=0.5, silence_threshold=35)
    (duration,) = materials.durations(recording)
    return materials.prepare(Sound(recording=recording, duration=duration, level=level), 48_000)


@pytest.mark.parametrize(
    ("name", "sfreq", "n_channels"),
    [("a.wav", 8000, 1), ("é b.WAV", 96_000, 2), ("a.flac", 22_050, 2), ("a.ogg", 44_100, 1),
     ("a.mp3", 44_100, 2), ("a.mp3", 16_000, 1)],
)  # fmt: skip
def test_every_format_gives_the_same_sound(tmp_path, name, sfreq, n_channels):
    def chirp(rate):
        return signal.chirp(np.arange(rate) / rate, 200, 1, 2000)

    audio = 0.03 * np.concatenate([chirp(sfreq), np.zeros(2 * sfreq), chirp(sfreq)])
    soundfile.write(tmp_path / name, np.column_stack([audio] * n_channels), sfreq)
    played = prepare(tmp_path, name)
    assert len(played) / 48_000 == pytest.approx(2.5, abs=0.03)
    assert 20 * np.log10(played[:48_000].std()) == pytest.approx(-27, abs=0.2)
    assert np.corrcoef(played[:48_000], chirp(48_000))[0, 1] > 0.99


def test_sound_that_would_clip_is_refused_with_a_level_that_fits(tmp_path):
    soundfile.write(tmp_path / "a.wav", babble(3), 16_000)
    with pytest.raises(UserError, match="would clip") as caught:
        prepare(tmp_path, "a.wav", level=-3)
    advised = float(str(caught.value).split("study.toml to ")[1].split()[0])
    assert 0.85 < np.abs(prepare(tmp_path, "a.wav", advised)).max() < 1


@pytest.mark.parametrize(
    ("audio", "words"),
    [
        (np.zeros(32_000), "is silent"),
        (np.zeros(0), "no samples"),
        (babble(0.2), "less than a second"),
        (np.column_stack([babble(2), -babble(2)]), "cancel"),
        (np.column_stack([babble(2)] * 4), "4 channels"),
        (np.append(babble(2), np.nan), "not a number at 2.00 s"),
    ],
)
def test_an_unfit_file_is_named(tmp_path, audio, words):
    soundfile.write(tmp_path / "a.wav", audio, 16_000, "FLOAT")
    with pytest.raises(UserError, match=rf"a\.wav.*{words}"):
        prepare(tmp_path, "a.wav")


def test_a_missing_or_foreign_file_is_named(tmp_path):
    (tmp_path / "story.wav").write_text("not sound")
    with pytest.raises(UserError, match="cannot be read as sound"):
        prepare(tmp_path, "story.wav")
    with pytest.raises(UserError, match=r'missing.*Did you mean "story.wav"'):
        prepare(tmp_path, "storie.wav")


def test_a_length_without_pauses_is_found_once_for_each_content_and_setting(tmp_path, monkeypatch):
    def seconds(longest=0.5):
        recording = Recording(file="a.wav", longest_pause=longest, silence_threshold=35)
        return Materials(tmp_path, tmp_path / "cache").durations(recording)[0]

    soundfile.write(tmp_path / "a.wav", np.r_[babble(2), np.zeros(32_000), babble(2)], 16_000)
    assert (seconds(), seconds(1)) == pytest.approx((4.5, 5), abs=0.02)
    with monkeypatch.context() as patch:
        patch.delattr(Materials, "_read_mono")
        assert seconds() == pytest.approx(4.5, abs=0.02)
    soundfile.write(tmp_path / "a.wav", babble(6), 16_000)
    assert seconds() == pytest.approx(6)

"""A stimulus has a channel and a start, in a trial table and in BIDS."""

import numpy as np
import pandas as pd
import pytest
import soundfile
from elsewhere import EEG, ENVELOPES, NAMES, ONSETS, SECONDS, SFREQ, table
from recording_writers import write_brainvision

from aadlab.analysis import read_trials
from aadlab.protocols.errors import UserError
from aadlab.protocols.files.sound import read_sound

from media import babble, ffmpeg

RATE = 8000
LEFT, RIGHT = (babble(SECONDS, RATE, seed) for seed in (1, 2))
COLUMNS = ["onset", "duration", "trial_type", "stim_file"]


@pytest.fixture
def folder(tmp_path):
    write_brainvision(tmp_path / "r.vhdr", NAMES, EEG, SFREQ)
    for name, audio in {"a": LEFT, "b": RIGHT, "both": np.column_stack([LEFT, RIGHT])}.items():
        soundfile.write(tmp_path / f"{name}.wav", audio, RATE)
    return tmp_path


def speech_of(path):
    """(samples, targets) of the first trial."""
    trial = read_trials(path)[0]
    return np.column_stack([trial.attended, *trial.ignored])


def likeness(one, other):
    return np.corrcoef(one, other)[0, 1]


def test_a_talker_in_each_ear_needs_its_channel_named(folder):
    apart = speech_of(table(folder, "r.vhdr", attended="b.wav", ignored="a.wav"))
    with pytest.raises(UserError, match=r'channels of .*both.wav differ.*"attended_channel"'):
        read_trials(table(folder, "r.vhdr", attended="both.wav"))
    named = {"attended_channel": "Right", "ignored_channel": 1}
    path = table(folder, "r.vhdr", attended="both.wav", ignored="both.wav", **named)
    np.testing.assert_allclose(speech_of(path), apart, atol=1e-6)


def test_a_talker_may_start_later(folder):
    soundfile.write(folder / "late.wav", np.append(np.zeros(4 * RATE), RIGHT), RATE)
    padded = speech_of(table(folder, "r.vhdr", attended="a.wav", ignored="late.wav"))
    late = speech_of(table(folder, "r.vhdr", attended="a.wav", ignored="b.wav", ignored_start=4))
    assert likeness(late[:, 1], padded[:, 1]) > 0.99


@pytest.mark.parametrize("side", [0, 1])
def test_a_trigger_track_is_neither_played_nor_decoded(folder, side):
    pulses = 0.9 * (np.arange(len(LEFT)) % RATE < RATE // 20)
    soundfile.write(folder / "x.wav", np.roll(np.column_stack([pulses, LEFT]), side, 1), RATE)
    np.testing.assert_allclose(read_sound(folder / "x.wav").audio[:, 0], LEFT, atol=1e-4)
    ours, clean = (speech_of(table(folder, "r.vhdr", attended=x)) for x in ("x.wav", "a.wav"))
    np.testing.assert_allclose(ours, clean, atol=1e-6)


def test_a_film_s_surround_sound_is_mixed_down_as_ffmpeg_does(folder):
    six = np.outer(0.1 * RIGHT, [1, 1, 0, 1, 1, 1]) + np.outer(LEFT, [0, 0, 1, 0, 0, 0])
    soundfile.write(folder / "six.wav", six, RATE)
    picture = "-f", "lavfi", "-i", f"color=size=32x32:rate=5:duration={SECONDS}"
    ffmpeg(*picture, "-i", folder / "six.wav", "-c:a", "flac", folder / "film.mkv")
    ffmpeg("-i", folder / "film.mkv", "-ac", 2, folder / "stereo.wav")
    ours, theirs = (read_sound(folder / x).audio.mean(axis=1) for x in ("film.mkv", "stereo.wav"))
    assert likeness(ours, theirs) > 0.999
    film, centre = (speech_of(table(folder, "r.vhdr", attended=x)) for x in ("film.mkv", "a.wav"))
    assert likeness(film[:, 0], centre[:, 0]) > 0.9


def bids(folder, rows, more=(), subjects=("01",)):
    """`rows` count from each trial's onset."""
    root = folder / "bids"
    (root / "stimuli").mkdir(parents=True, exist_ok=True)
    (root / "dataset_description.json").write_text("{}")
    for file in folder.glob("*.wav"):
        (root / "stimuli" / file.name).write_bytes(file.read_bytes())
    listed = [(onset + row[0], *row[1:]) for onset in ONSETS for row in rows]
    for name in subjects:
        (own := root / f"sub-{name}" / "eeg").mkdir(parents=True, exist_ok=True)
        write_brainvision(own / f"sub-{name}_task-x_eeg.vhdr", NAMES, EEG, SFREQ)
        events = pd.DataFrame(listed, columns=[*COLUMNS, *more])
        events.to_csv(own / f"sub-{name}_task-x_events.tsv", sep="\t", index=False)
    return root


@pytest.mark.parametrize("kinds", [("target", "masker"), ("attended", "ignored")])
def test_in_bids_a_masker_that_starts_later_competes(folder, kinds):
    listed = speech_of(table(folder, "r.vhdr", attended="a.wav", ignored="b.wav", ignored_start=4))
    root = bids(folder, [(0, 12, kinds[0], "a.wav"), (4, 8, kinds[1], "b.wav")])
    ours = speech_of(root)
    assert all(likeness(ours[:, at], listed[:, at]) > 0.98 for at in (0, 1))


def test_in_bids_a_column_names_the_channel(folder):
    listed = speech_of(table(folder, "r.vhdr", attended="b.wav", ignored="a.wav"))
    rows = [(0, 12, "ignored", "both.wav", "left"), (0, 12, "attended", "both.wav", "right")]
    np.testing.assert_allclose(speech_of(bids(folder, rows, ["stim_channel"])), listed, atol=1e-6)


def test_rows_that_both_say_attend_left_get_the_remedy(folder):
    root = bids(folder, [(0, 12, "attend_left", name) for name in ("a.wav", "b.wav")])
    with pytest.raises(UserError, match=r'row 2: 2 sounds start together.*column "attended"'):
        read_trials(root)


def test_parts_of_one_long_stimulus_need_their_start(folder):
    write_brainvision(folder / "r.vhdr", NAMES, EEG, SFREQ)
    np.save(folder / "long.npy", np.concatenate(ENVELOPES))
    columns = {"attended": "long.npy", "duration": SECONDS}
    with pytest.raises(UserError, match=r'lasts 48 s, and 4 shorter.*"attended_start"'):
        read_trials(table(folder, "r.vhdr", **columns))
    parts = read_trials(table(folder, "r.vhdr", attended_start=[0, -12, -24, -36], **columns))
    for ours, theirs in zip(parts, read_trials(table(folder, "r.vhdr")), strict=True):
        assert likeness(ours.attended, theirs.attended) > 0.98
    soundfile.write(folder / "long.wav", babble(4 * SECONDS, RATE), RATE)
    with pytest.raises(UserError, match='"stim_start"'):
        read_trials(bids(folder, [(0, 12, "story", "long.wav")]))


def test_nothing_of_a_data_set_vanishes_in_silence(folder, caplog):
    soundfile.write(folder / "beep.wav", LEFT[:RATE], RATE)
    rows = [(0, 12, "story", "a.wav"), (5, 1, "beep", "beep.wav")]
    root = bids(folder, rows, subjects=["01", "02"])
    for file in list(root.rglob("sub-01_*")):
        file.with_name(f"._{file.name}").write_bytes(b"\0\5\x16\7")
    for file in list(root.rglob("sub-02_*_eeg.*")):
        file.unlink()
    (root / "sub-02" / "eeg" / "sub-02_task-x_eeg.bdf.gz").write_bytes(b"\x1f\x8b")
    assert {trial.participant for trial in read_trials(root)} == {"01"}
    assert "sub-02_task-x_eeg.bdf.gz is left out" in caplog.text
    assert "are left out: 3, 5, 7, 9." in caplog.text


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("unattended", "ignored"), ("Masker file", "ignored"), ("masker_onset", "ignored.start")],
)
def test_a_column_that_nearly_names_a_known_one_is_asked_about(folder, typed, meant):
    with pytest.raises(UserError, match=f'meant as "{meant}"'):
        read_trials(table(folder, "r.vhdr", **{typed: "0.npy"}))


def test_an_exclusion_of_an_electrode_never_costs_the_whole_participant(folder):
    (folder / "exclusions.csv").write_text("participant,electrode,reason\nP,T7,loose")
    with pytest.raises(UserError, match='"electrode" meant as "channel"'):
        read_trials(table(folder, "r.vhdr"))

"""The method "encoding", from a lab's files to the tests on the group."""

import numpy as np
import pandas as pd
import pytest
import soundfile
from elsewhere import EEG, SFREQ, table
from praatio import textgrid
from scipy.io import savemat
from unheard_speech import hearings, woman_and_man

from aadlab.analysis import analyze
from aadlab.analysis.arrays import standardised
from aadlab.analysis.features.envelopes import FeatureCache
from aadlab.analysis.io.dataset import find_dataset
from aadlab.analysis.methods.encoding.choice import choose_features
from aadlab.analysis.methods.encoding.features import feature_matrices
from aadlab.analysis.methods.encoding.method import encoding_method
from aadlab.analysis.preprocessing.prepare import prepare
from aadlab.protocols import BackwardAnalysis, Materials, Recording, Sound, UserError
from aadlab.protocols.files.annotations import read_events

from public_sets import cells
from support import aadlab, stored
from tiny_studies import simulate_as, tiny_study

PICKED = {"Fz": 37, "FCz": 46, "Cz": 47, "C3": 12, "C4": 49, "Pz": 30, "O1": 26, "O2": 63}
PATTERN = np.array([1, 1, 1, 0, 0, -1, -1, -1])
PEOPLE = "S2", "S5", "S13", "S15", "S9", "S2"
N_SAMPLES, N_TRIALS = 3200, 6
BURSTS = np.array([0.5, 1.2, 4.0, 4.6, 8.0, 8.9, 9.6, 12.5, 13.3])


def response(times, latency):
    lags = np.subtract.outer(np.arange(N_SAMPLES) / 64, times)
    return np.exp(-0.5 * ((lags - latency) / 0.025) ** 2)


def write_textgrid(path, onsets, end, tier="words"):
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier(tier, [(x, x + 0.1, "word") for x in onsets], 0, end))
    grid.save(str(path), "long_textgrid", includeBlankSpaces=True)


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """Real EEG of six people, with responses to the attended one of two unheard talkers.

    It copies the envelope after 0.11 s, with -1 µV in quiet and half that in noise. Each word adds
    4 µV at 0.2 s, and its surprisal -3 µV at 0.4 s. The last person has twice the background, and a
    loose electrode. "likeness" is a CND feature that only resembles the envelope.
    """
    folder, rng = tmp_path_factory.mktemp("encoding"), np.random.default_rng(0)
    speech = woman_and_man()[:, : 2 * N_TRIALS * N_SAMPLES].reshape(2, -1, N_SAMPLES)
    rows, added, look_alikes = [], [], []
    for number in range(N_TRIALS):
        for role, own in zip(("attended", "ignored"), speech[:, number], strict=True):
            np.save(folder / f"{role}{number}.npy", own)
        envelope, other = standardised(speech[0, [number, N_TRIALS + number]].T).T
        look_alikes.append((0.8 * envelope + 0.6 * other)[:, None])
        onsets, surprisal = np.cumsum(rng.uniform(0.15, 0.6, 120)), rng.normal(size=120)
        words = {"Word": "w", "Onset": onsets, "Surprisal": 7 + 2 * surprisal}
        pd.DataFrame(words).to_csv(folder / f"attended{number}.words.csv", index=False)
        evoked = 4 * response(onsets, 0.2).sum(axis=1) - 3 * response(onsets, 0.4) @ surprisal
        added.append(evoked - np.roll(envelope, 7) / (1 + number % 2))
    savemat(folder / "dataStim.mat", {"stim": {"fs": 64, "data": cells(look_alikes)}})
    for person, name in enumerate(PEOPLE):
        for number in range(N_TRIALS):
            background = hearings(name)[number + 4 * (person == 5)].eeg[:, [*PICKED.values()]]
            eeg = background * (1 + (person == 5)) + np.outer(added[number], PATTERN)
            eeg[:, 3] += (person == 5) * rng.normal(0, 60, N_SAMPLES)
            file = f"{person}-{number}.mat"
            savemat(folder / file, {"eeg": eeg, "fs": 64, "labels": cells(list(PICKED))})
            row = {"participant": f"p{person}", "trial": number + 1, "eeg": file}
            row |= {role: f"{role}{number}.npy" for role in ("attended", "ignored")}
            row["attended_likeness"] = f"dataStim.mat:stim.data{{{number + 1}}}"
            rows.append(row | {"condition": ("quiet", "noise")[number % 2]})
    pd.DataFrame(rows).to_csv(folder / "trials.csv", index=False)
    (settings := folder / "analysis.toml").write_text(
        '[analysis]\nfeatures = ["envelope", "Words", "surprisal", "likeness"]\nshrinkage = 0.1\n'
        'peaks = ["N1 0.09-0.13", "P2 0.15-0.25", "N400 0.35-0.45"]\nwindow = 5\nwindows = []'
    )
    return analyze(folder / "trials.csv", methods="encoding", settings=settings)


@pytest.mark.numerical
def test_peaks_have_the_true_latency_and_size_whatever_the_noise(analysed):
    peaks = analysed.tables["peaks"].query("speech == 'attended'").set_index(["feature", "peak"])
    for key, latency, size in (("words", "P2"), 0.2, 4), (("surprisal", "N400"), 0.4, -3):
        own = peaks.sort_index().loc[key]
        assert own["latency_s"].mean() == pytest.approx(latency, abs=0.005)
        assert list(own.groupby("participant")["amplitude"].mean()) == pytest.approx(
            [size] * 6, rel=0.25
        )
    n1 = peaks.sort_index().loc["envelope", "N1"].groupby("condition")
    assert list(n1["latency_s"].mean()) == pytest.approx([7 / 64] * 2, abs=0.005)
    assert n1["amplitude"].mean().to_dict() == pytest.approx({"quiet": -1, "noise": -0.5}, rel=0.25)
    assert "p5: Noisy channels are left out of the forward models: C3." in analysed.notes


@pytest.mark.numerical
def test_true_features_have_a_unique_share_and_a_look_alike_has_none(analysed):
    shares = analysed.tables["statistics"].query("topic == 'Unique shares'").set_index("comparison")
    assert (shares["p_corrected"].drop("likeness") < 0.05).all()
    assert shares["p"]["likeness"] > 0.05 and abs(shares["estimate"]["likeness"]) < 0.001
    by_channel = analysed.tables["encoding"].groupby("channel")["r"].mean()
    assert by_channel["Cz"] > 0.3 > 0.1 > by_channel["C4"]


@pytest.mark.numerical
def test_clusters_find_attention_and_the_condition_where_they_were_put(analysed):
    clusters = analysed.tables["clusters"].groupby("comparison").first()
    for name in ("envelope: attended against ignored", "envelope: noise against quiet"):
        assert (
            clusters["p"][name] < 0.05
            and clusters["start_s"][name] <= 0.11 <= clusters["end_s"][name]
        )
    assert clusters["p"]["words: noise against quiet"] > 0.05
    tests = analysed.tables["statistics"].set_index(["topic", "comparison"])
    assert tests["estimate"]["Peaks: envelope, N1 amplitude", "condition"] > 0.1
    assert any('"words" is fitted for attended speech alone' in note for note in analysed.notes)
    assert analysed.tables["columns"]["meaning"].ne("").all()
    page = analysed.report.read_text(encoding="utf-8")
    assert "Nunez-Elizalde" in page and "Maris" in page and "gammatone" not in page
    assert (analysed.report.parent / "figures" / "responses_to_surprisal.svg").is_file()


def bursts(seconds=14, sfreq=16_000):
    audio = np.zeros(seconds * sfreq)
    for start in np.rint(BURSTS * sfreq).astype(int):
        audio[start : start + 4800] = np.random.default_rng(start).normal(0, 0.05, 4800)
    return audio


@pytest.mark.parametrize(
    ("recording", "sound"),
    [
        ({"file": "a.wav#t=1,13.9", "longest_pause": 0.5}, {"duration": 5, "delay": 1}),
        ({"file": "a.wav#t=3.5,11", "cuts": [(5.5, 7.5)]}, {"duration": 14, "loop": True}),
    ],
)
def test_each_stretch_of_a_sound_is_where_it_is_said_to_be(tmp_path, recording, sound):
    soundfile.write(tmp_path / "a.wav", audio := bursts(), 16_000, "FLOAT")
    recording = Recording(**{"longest_pause": None, "silence_threshold": 35} | recording)
    sound, materials = Sound(recording=recording, level=-30, **sound), Materials(tmp_path)
    played = materials.prepare(sound, 16_000)
    rebuilt = np.zeros(len(played) + 1)
    for start, stop, onset in np.rint(16_000 * materials.stretches(sound)).astype(int):
        rebuilt[onset : onset + stop - start] = audio[start:stop]
    assert np.corrcoef(played, rebuilt[:-1])[0, 1] > 0.99


def matrices_of(path, **settings):
    dataset, settings = find_dataset(path), BackwardAnalysis(**settings)
    (unit,), way = dataset.units, encoding_method(settings, dataset.units).preprocessing
    prepared = prepare(unit, unit.trials(FeatureCache(dataset.cache), []), [way])[way]
    return feature_matrices(prepared, choose_features([unit], settings.features), settings)


@pytest.mark.numerical
def test_words_and_arrays_follow_a_study_s_trims_and_shortened_pauses(tmp_path):
    stories = {
        f"stories.{side}": f"materials/story-{n}.wav#t={n},14"
        for n, side in ((1, "left"), (2, "right"))
    }
    study = tiny_study(
        tmp_path / "study",
        14,
        stories | {"tags.depths": [0], "session.simultaneous": True, "stories.longest_pause": 0.5},
    )
    for n in (1, 2):
        soundfile.write(study / "materials" / f"story-{n}.wav", bursts() * (1 + n / 9), 16_000)
        write_textgrid(tmp_path / f"story-{n}.TextGrid", BURSTS, 14, "Anna - words")
        np.save(tmp_path / f"story-{n}.loudness.npy", np.abs(bursts()).reshape(-1, 160).mean(1))
    assert "words of materials/story-2.wav" in aadlab("add", study, *tmp_path.glob("story-*")).out
    simulate_as(study, "01")
    with pytest.raises(UserError, match=r"loudness\.npy does not say its rate"):
        matrices_of(study)
    columns, by_trial = matrices_of(study, feature_sfreq=100)
    assert len(columns) == 2 * (1 + 8 + 8 + 1 + 1)
    for values in by_trial.values():
        for speech in ("attended", "ignored"):
            envelope, onsets, words, own = (
                values[:, columns.index((name, speech)) + 7 * (name == "onsets")]
                for name in ("envelope", "onsets", "words", "loudness")
            )
            assert np.corrcoef(envelope, own)[0, 1] > 0.95 and words.sum() >= 5
            assert np.correlate(onsets, words, "full").argmax() == len(words) - 1
    aadlab("pack", study, tmp_path / "study.zip")
    assert b"materials/story-1.TextGrid" in (tmp_path / "study.zip").read_bytes()
    soundfile.write(study / "materials" / "story-1.wav", bursts()[::-1], 16_000)
    with pytest.raises(UserError, match="is not the file that was played"):
        matrices_of(study, features=["words"])


@pytest.mark.numerical
@pytest.mark.usefixtures("as_if_unshared")
def test_a_story_during_a_distractor_is_ignored_speech(tmp_path):
    (settings := tmp_path / "own.toml").write_text('[analysis]\nfeatures = ["envelope"]')
    peaks = analyze(stored(tmp_path, "listening"), methods="encoding", settings=settings).tables[
        "peaks"
    ]
    kinds = peaks.groupby("condition")["speech"].unique().map(list)
    assert (kinds["listening"], kinds["reading"]) == (["attended"], ["ignored"])


@pytest.mark.parametrize(
    "text",
    [
        "word,onset,end,surprisal\nHi,0.5,0.7,2.25\nsp,0.7,1.5,\nyou,1.5,1.9,NA\n",
        "\ufeffMy words\r\n\r\nWord;Onset;Surprisal;Word index\r\n"
        "Hi;0,5;2,25;1\r\n;;;\r\nyou;0:01,5;;2\r\n",
        "\tONSET\tsurprisal\ttext\n0\t0.5\t2.25\t12\n1\t1.5\tn/a\t13\n",
    ],
)
def test_a_table_of_words_reads_alike_however_it_was_saved(tmp_path, text):
    (path := tmp_path / "a.words.csv").write_bytes(text.encode())
    found = read_events(path, "words")
    assert list(found) == ["words", "surprisal"] and list(found["words"].times) == [0.5, 1.5]
    np.testing.assert_array_equal(found["surprisal"].values, [2.25, np.nan])


@pytest.mark.parametrize(
    ("content", "features", "words"),
    [
        ("onset,pitch\n1,2\n2,3\n3,4 Hz", [], r'row 4, column "pitch": "4 Hz" is no number'),
        ("onset\n500\n9500", [], "onset at 9500 s, and its recording ends at 12.0 s"),
        ("onset\n1", ["wrods"], 'has "wrods", which no recording has. Did you mean "words"'),
        ("onset\n1", ["spectrogram"], "A spectrogram needs the sounds"),
    ],
)
def test_a_faulty_feature_gets_its_file_and_a_remedy(tmp_path, content, features, words):
    np.save(tmp_path / "eeg.npy", EEG)
    for number in range(4):
        (tmp_path / f"{number}.words.csv").write_text(content)
    with pytest.raises(UserError, match=words):
        matrices_of(table(tmp_path, "eeg.npy", sfreq=SFREQ), features=features)


def test_a_feature_that_one_recording_lacks_is_left_out_for_all_with_a_note(tmp_path):
    np.save(tmp_path / "eeg.npy", EEG)
    write_textgrid(tmp_path / "0.textgrid", [1, 2], 10, "phones")
    (tmp_path / "0.questions.csv").write_text("question,right\nWho?,She")
    units = find_dataset(table(tmp_path, "eeg.npy", sfreq=SFREQ)).units
    choice = choose_features(units, [])
    assert choice.names == ("envelope", "onsets") and "1.npy lacks it" in choice.notes[0]
    with pytest.raises(UserError, match=r'1\.npy has no "phones"'):
        choose_features(units, ["phones"])

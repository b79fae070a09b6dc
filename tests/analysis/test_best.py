"""`--method best`, on real EEG, on EEG with nothing to find, and on each paradigm."""

import numpy as np
import pandas as pd
import pytest
import soundfile
from scipy import signal

from aadlab.analysis import analyze
from aadlab.analysis.methods.best.planning import EARS, INNER, electrode_choices
from aadlab.analysis.tables.columns import described_tables

from five_parts import five_part_table
from media import babble
from support import aadlab, shared
from tiny_studies import tiny_listening, tiny_restaurant, tiny_study

pytestmark = pytest.mark.usefixtures("undrawn")
NAMES = ["Fp1", "Fz", "Cz", "Pz", "C3", "C4", "T7", "T8"]


def mean(table, by):
    return table.query("window_s == 2").groupby(by, sort=False)["accuracy"].mean()


@pytest.mark.numerical
def test_on_real_eeg_it_gains_eight_points_and_answers_a_lab_s_questions(tmp_path):
    table = five_part_table(shared("speech-eeg"), tmp_path, montage="biosemi64")
    results = analyze(table, methods="best", windows=2)
    accuracy, tables = mean(results.accuracy, "method"), results.tables
    assert accuracy["best"] > accuracy["backward"] + 0.08
    curve = mean(tables["learning_curve"], "minutes")
    assert curve.is_monotonic_increasing and curve.iloc[-1] == accuracy["best"]
    assert curve.index[-1] == pytest.approx(400 / 60)
    electrodes = mean(tables["electrodes"], "electrodes")
    assert electrodes["4 spread evenly"] < electrodes["16 spread evenly"]
    assert min(electrodes[EARS], electrodes[INNER]) > 0.6
    assert 0.55 < tables["other_participants"]["accuracy"].mean() < accuracy["best"]
    assert not tables["patterns"].query("component == 1")["ocular"].any()
    assert pd.read_csv(results.report.with_name("columns.csv"))["meaning"].notna().all()
    page = results.report.read_text(encoding="utf-8")
    assert all(words in page for words in ("Activation patterns", EARS, "The others alone"))


def table_of(folder, eeg, n_people=1, n_stories=12):
    """Six trials of 60 s each. `eeg` gets the person, the trial, its attended story and a seed."""
    rng, rows = np.random.default_rng(0), []
    stories = np.exp(signal.lfilter([0.6], [1, -0.8], rng.normal(size=(n_stories, 60 * 64))))
    for number, story in enumerate(stories):
        np.save(folder / f"{number}.npy", story)
    for person, trial in np.ndindex(n_people, 6):
        attended, ignored = np.roll([2 * trial % n_stories, (2 * trial + 1) % n_stories], trial)
        np.save(folder / f"{person}-{trial}.npy", eeg(person, trial, stories[attended], rng))
        files = [f"{name}.npy" for name in (f"{person}-{trial}", attended, ignored)]
        rows.append([f"P{person}", trial, *files, 64])
    columns = ["participant", "trial", "eeg", "attended", "ignored", "sfreq"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "trials.csv", index=False)
    return folder / "trials.csv"


def noise(_person, _trial, story, rng):
    return signal.lfilter([1], [1, -0.9], rng.normal(size=(len(story), 8)), axis=0)


def fingerprint(person, trial, story, rng):
    """Each trial has its own mixing, offsets and rhythm."""
    rhythm = np.sin(2 * np.pi * (3 + 2 * trial) * np.arange(len(story)) / 64)
    own = np.outer(5 * rhythm, rng.normal(size=8)) + 100 * rng.normal(size=8)
    return noise(person, trial, story, rng) @ rng.normal(size=(8, 8)) + own


@pytest.mark.numerical
@pytest.mark.parametrize(("eeg", "n_stories"), [(noise, 12), (fingerprint, 12), (fingerprint, 2)])
def test_eeg_that_does_not_track_gives_chance(tmp_path, eeg, n_stories):
    tables = analyze(table_of(tmp_path, eeg, 2, n_stories), methods="best", windows=1).tables
    best = tables["accuracy"].query("method == 'best'")
    assert set(best["split"]) == {"chronological" if n_stories == 2 else "leave-one-trial-out"}
    for rows in (best, tables["other_participants"]):
        assert rows["n_windows"].sum() == 720
        assert rows["accuracy"].mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.numerical
def test_the_others_decoder_knows_nothing_of_the_participant(tmp_path):
    def opposite(person, trial, story, rng):
        response = np.outer(np.roll(story, 6), np.linspace(-1, 1, 8))
        return noise(person, trial, story, rng) + (-1) ** person * response

    table = table_of(tmp_path, opposite, n_people=2)
    aadlab("analyze", table, "--method", "BEST", "--window", 2, "--jobs", 2)
    own, others = (
        pd.read_csv(tmp_path / "results" / f"{name}.csv")
        for name in ("accuracy", "other_participants")
    )
    assert set(own["method"]) == {"backward", "best"}
    assert own.query("method == 'best'")["accuracy"].min() > 0.9
    assert len(others) == 2 and others["accuracy"].max() < 0.1


def test_electrodes_are_chosen_by_their_names():
    def named(names):
        return {k: [names[n] for n in v] for k, v in electrode_choices(names).items()}

    assert named(NAMES)[EARS] == ["T7", "T8"]
    assert named(NAMES)[INNER] == ["Fz", "Cz", "Pz", "C3", "C4"]
    assert "Cz" in named(NAMES)["4 spread evenly"]
    assert named(["L1", "L4a", "R2", "Cz", "Fz"])[EARS] == ["L1", "L4a", "R2"]
    assert EARS not in named([f"A{n}" for n in range(1, 33)])  # BioSemi's pins are no earlobes


def longer_listening(folder, **changes):
    """With enough windows for a chance threshold that can be passed."""
    tiny_listening(folder, **changes)
    for number in (1, 4):
        soundfile.write(
            folder / "materials" / f"story-{number}.wav", babble(60, seed=number), 16_000
        )
    return folder


@pytest.mark.numerical
@pytest.mark.parametrize(
    ("make", "analysis", "papers", "condition"),
    [
        (lambda at, **more: tiny_study(at, 20, **more), {}, {"ecca", "rcca"}, "depth-0"),
        (lambda at, **more: tiny_restaurant(at, 10, **more), {}, {"backward"}, "sustained"),
        (longer_listening, {"analysis.folds": 3}, {"net", "entropy"}, "pooled"),
    ],
    ids=["noise-tagging", "restaurant", "listening"],
)
def test_each_paradigm_s_report_has_it_beside_the_paper_s(
    tmp_path, make, analysis, papers, condition
):
    study = make(tmp_path / "study", study=analysis, booth={"simulation.strength": 20})
    aadlab("simulate", study, "--participants", 1)
    results = analyze(study, methods="best", windows=1)
    accuracy = results.accuracy.query("condition == @condition").set_index("method")
    assert set(results.accuracy["method"]) == {*papers, "best"}
    assert accuracy.loc["best", "accuracy"] > accuracy.loc["best", "threshold"]
    assert 'The decoder "best"' in results.report.read_text(encoding="utf-8")
    described = described_tables()
    for name, table in results.tables.items():
        assert list(table.columns) == list(described[name].columns), name

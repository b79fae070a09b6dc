"""Groups, visits, factors and covariates from a trial table or BIDS, and pairs of decoders."""

import numpy as np
import pandas as pd
import pytest
from elsewhere import slow
from made_trials import made_trial

from aadlab.analysis import analyze
from aadlab.analysis.evaluation.splitters import AcrossVisits, ByTrial
from aadlab.analysis.io.dataset import find_dataset, with_design
from aadlab.analysis.tables.factors import Layout
from aadlab.protocols import UserError
from aadlab.protocols.analysis_settings import TableAnalysis

from support import aadlab

SFREQ, SECONDS = 64, 12


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """Eight people in two groups, twice. Tracking falls with noise and with age."""
    folder, rng, rows = tmp_path_factory.mktemp("listed"), np.random.default_rng(0), []
    for person, age in enumerate([20, 25, 35, 30, 50, 55, 65, 70]):
        for visit in ("before", "after")[: 2 - (person == 7)]:
            for trial, snr in enumerate(np.roll([5, -5, 5, -5], person), start=1):
                speech = slow(rng, 2 * SECONDS * SFREQ, 2, highest=10)[::2]
                size = (90 - age) / 130 * (1 + snr / 10)
                eeg = rng.normal(size=(len(speech), 3)) + size * np.roll(speech[:, :1], 7, 0)
                files = {}
                for column, values in zip(
                    ("eeg", "attended", "ignored"), (eeg, *speech.T), strict=True
                ):
                    files[column] = f"{person}{visit}{trial}{column}.npy"
                    np.save(folder / files[column], values)
                facts = {
                    "Group": ("a", "<b>")[person % 2],
                    "session": visit,
                    "SNR": snr,
                    "sfreq": SFREQ,
                }
                score = {"score": 60 + 2 * snr + rng.normal()}
                rows.append(
                    {"participant": person, "trial": trial, **files, **facts, **score, "age": age}
                )
    pd.DataFrame(rows).to_csv(folder / "trials.csv", index=False)
    (folder / "analysis.toml").write_text(
        '[analysis]\nfactors = ["snr"]\nbehaviour = ["score"]\nbands = ["15-25 Hz"]\n'
        "window = 1\nwindows = [4]\nshrinkage = 0.1"
    )
    return analyze(folder / "trials.csv", settings=folder / "analysis.toml")


@pytest.mark.numerical
def test_a_table_s_design_is_tested_and_stands_in_each_table(analysed):
    tests = analysed.tables["statistics"].set_index(["topic", "comparison"])
    for topic in ("Accuracy", "Tracking", "Score"):
        assert tests["p_corrected"][topic, "snr"] < 0.05 < tests["p"][topic, "group"]
    assert tests["estimate"]["Score", "snr"] == pytest.approx(20, abs=1)
    assert tests["p"]["Tracking", "age"] < 0.01 and tests["estimate"]["Tracking", "age"] < 0
    assert tests.loc[("Accuracy", "visit"), ["n_participants", "n_missing"]].tolist() == [7, 2]
    assert "from before to after" in tests["sentence"]["Accuracy", "visit"]
    for name in ("accuracy", "tracking", "quality", "conditions", "across_visits"):
        assert analysed.tables[name][["group", "visit", "snr", "age"]].notna().all(axis=None), name
    assert analysed.tables["columns"]["meaning"].ne("").all()
    assert analysed.findings[0].startswith("The effect of snr on accuracy was significant (")
    assert "<b>" not in analysed.report.read_text(encoding="utf-8")


@pytest.mark.numerical
def test_bands_are_paired_and_visits_give_reliability_and_a_decoder_that_carries_over(analysed):
    tests = analysed.tables["statistics"].set_index(["topic", "comparison"])
    bands = tests.loc["Decoders: accuracy", "backward 15-25 Hz against backward, 1 s"]
    assert bands["p"] < 0.01 and bands["estimate"] < 0
    assert tests["effect_size"]["Reliability", "tracking"] > 0.8
    across = analysed.tables["across_visits"]
    assert set(zip(across["visit"], across["trained_on"], strict=True)) == {
        ("before", "after"),
        ("after", "before"),
    }
    assert tests["p"]["Across visits", "against chance"] < 0.01


@pytest.mark.numerical
def test_power_plans_from_the_same_table(analysed):
    folder = analysed.report.parents[1]
    arguments = "power", folder / "trials.csv", "--settings", folder / "analysis.toml"
    said = aadlab(*arguments, "--effect", 8, "--minutes", 3).out
    assert "N = 8" in said and "To find 8 points with 80% power" in said
    assert "Give the power as a share" in aadlab(*arguments, "--power", 80, status=2).err


@pytest.mark.numerical
@pytest.mark.usefixtures("undrawn")
def test_a_visit_that_copies_another_shows_no_reliability(analysed):
    folder = analysed.report.parents[1]
    first = pd.read_csv(folder / "trials.csv").query("participant == 0 and session == 'before'")
    pd.concat([first, first.assign(session="after")]).to_csv(folder / "copy.csv", index=False)
    done = analyze(folder / "copy.csv", folder / "copy", settings=folder / "analysis.toml")
    assert any(note.startswith("Warning: 0 has the same EEG in two") for note in done.notes)
    assert not done.tables["statistics"].query("topic == 'Reliability'")["n_participants"].any()


def test_no_visit_is_tested_on_speech_that_the_other_has_taught():
    rng = np.random.default_rng(0)
    speech = list(slow(rng, 1280, 2, 6).transpose(2, 0, 1))
    heard = [0, 1, 2, 3, 1, 4, 5, 0]
    trials = [made_trial(rng.normal(size=(1280, 2)), speech[n]) for n in heard]
    visits = {trial.name: 1 + n // 4 for n, trial in enumerate(trials)}
    split = AcrossVisits(visits, {1: 2, 2: 1}).split(trials)
    taught = {}
    for fold in split.folds:
        (test,), train = ([trials.index(x.trial) for x in split.spans(side)] for side in fold[::-1])
        taught[test] = sorted(train)
    assert (taught[0], taught[2], taught[4]) == ([4, 5, 6], [4, 5, 6, 7], [0, 2, 3])


def test_folds_in_time_stay_the_same_at_another_rate():
    eeg = np.random.default_rng(0).normal(size=(1280, 4))
    slower, faster = (made_trial(eeg[::n, :2], eeg[::n, 2:], sfreq=128 / n) for n in (2, 1))
    moved = ByTrial().split([slower]).moved_to([faster])
    assert [part[0] for part in moved.parts] == [(faster, n, n + 256) for n in range(0, 1280, 256)]


def layout_of(folder, columns, **settings):
    """Four people with four trials each, which is all that a design needs of their files."""
    for name in ("eeg", "speech"):
        np.save(folder / f"{name}.npy", np.zeros(1))
    rows = {"participant": np.repeat(list("ABCD"), 4), "trial": [1, 2, 3, 4] * 4, "sfreq": 64}
    rows |= {"eeg": "eeg.npy", "attended": "speech.npy"} | columns
    pd.DataFrame(rows).to_csv(folder / "trials.csv", index=False, sep=";")
    dataset = with_design(find_dataset(folder / "trials.csv"), TableAnalysis(**settings))
    return Layout(dataset.facts, conditions_are_levels=True)


@pytest.mark.parametrize(
    ("columns", "follows"),
    [
        ({"condition": list("aabb" * 4)}, True),
        ({"condition": list("abab" * 4)}, False),
        ({"condition": list("aabbbbaa" * 2)}, False),
        ({"condition": list("aabb" * 4), "onset": [0, 90, 30, 60] * 4}, False),
        ({"condition": list("aabb" * 4), "visit": [1, 1, 2, 2] * 4}, True),
        ({"condition": list("aabb" * 4), "trial": ["a1", "a2", "b1", "b2"] * 4}, False),
    ],
)
def test_a_factor_that_follows_the_order_of_the_trials_is_found(tmp_path, columns, follows):
    assert bool(layout_of(tmp_path, columns).follows_the_order("condition")) == follows


def test_levels_read_alike_however_they_are_spelt_and_may_come_from_participants_tsv(tmp_path):
    (tmp_path / "participants.tsv").write_text(
        "participant_id\tage\tPTA4\tsex\nsub-a\t20\t5\tF\nsub-B\t89+\tn/a\tf\nC\t40\t35,5\tM"
    )
    columns = {
        "group": ["Old", "old", "", "OLD"] * 4,
        "Signal to noise": ["-5", "5", "\N{MINUS SIGN}5", "5,0"] * 4,
    }
    columns["Visit"] = ["1", "01", "ses-02", "2.0"] * 4
    layout = layout_of(tmp_path, columns, factors=["signal-to-noise", "Sex"], covariates=["pta4"])
    assert set(layout.groups.values()) == {"Old"} and layout.visits == [1, 2]
    assert [own["signal_to_noise"] for own in layout.levels.values()] == [-5, 5]
    people = layout.with_columns(pd.DataFrame({"participant": list("ABCD")}))
    assert people["sex"].fillna("").tolist() == ["F", "F", "M", ""] and people["pta_4"].fillna(
        0
    ).tolist() == [
        5,
        0,
        35.5,
        0,
    ]
    assert layout_of(tmp_path, columns, pool_visits=True).visits == [1]
    assert layout_of(tmp_path, {"session": np.repeat(np.arange(8), 2) + 20240101}).visits == [1, 2]
    assert layout_of(tmp_path, {}).covariates == ["age"]


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        ({"group": list("aaab" * 4)}, {}, r'row 5, column "group": this participant is in "a"'),
        (
            {"noise": 1},
            {"factors": ["noize"]},
            r'has "noize", which is not in .* Did you mean "noise"',
        ),
        ({"age": "old"}, {"covariates": ["age"]}, r'row 2, column "age": "old" is no number'),
        ({"visit": [1, 1, "", 2] * 4}, {}, "row 4: other trials say which visit"),
    ],
)
def test_a_faulty_design_gets_its_place_and_a_remedy(tmp_path, columns, settings, words):
    with pytest.raises(UserError, match=words):
        layout_of(tmp_path, columns, **settings)

"""Results by factor, group and visit, and the tests on them."""

import json
import shutil
from itertools import combinations, product

import null_studies
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.oneway import anova_oneway
from statsmodels.stats.weightstats import DescrStatsW

from aadlab.analysis import analyze, read_raw, read_trials
from aadlab.analysis.io.dataset import find_dataset, with_design
from aadlab.analysis.io.electrodes import neighbours
from aadlab.analysis.io.notes import notes_by_trial
from aadlab.analysis.io.session_trials import recorded_trials
from aadlab.analysis.statistics.anova import Measure, factorial_tests
from aadlab.analysis.statistics.clusters import cluster_test
from aadlab.analysis.statistics.effect_sizes import cohen_s_dz, partial_eta_squared
from aadlab.analysis.statistics.findings import Statistic
from aadlab.analysis.statistics.paired import agreement, paired_t
from aadlab.analysis.statistics.sentences import sentence
from aadlab.analysis.tables.encoding import sequences_alike
from aadlab.analysis.tables.factors import Layout
from aadlab.protocols.analysis_settings import BackwardAnalysis, TableAnalysis
from aadlab.protocols.session import Session, journal

from support import aadlab
from tiny_studies import change, give_consent, tiny_party

Y = Measure("Y", "y", "y")


def made_cells(sizes, seed=0):
    rng, rows = np.random.default_rng(seed), []
    for group, n in sizes.items():
        for person in range(n):
            own, slope = rng.normal(size=2)
            for ratio, noise in product((-5, 0, 5), ("none", "babble")):
                value = (
                    own
                    + (slope + 0.5) * ratio / 5
                    + rng.normal()
                    + (group == "b") * (noise == "none")
                )
                rows.append((f"{group}{person}", group, ratio, noise, value))
    return pd.DataFrame(rows, columns=["participant", "group", "ratio", "noise", "y"])


def by_effect(cells, factors=("ratio", "noise", "group"), covariates=()):
    return {each.comparison: each for each in factorial_tests(Y, cells, factors, covariates)}


def test_factors_within_people_agree_with_another_implementation():
    cells = made_cells({"a": 9})
    theirs = AnovaRM(cells, "y", "participant", ["ratio", "noise"]).fit().anova_table
    ours = by_effect(cells)
    assert [each.statistic for each in ours.values()] == pytest.approx(list(theirs["F Value"]))
    assert ours["noise"].p == pytest.approx(theirs["Pr > F"]["noise"])
    # Greenhouse and Geisser's correction, from the doubly centred covariances.
    spread = cells.pivot_table("y", "participant", "ratio").cov().to_numpy()
    spread = spread - spread.mean(axis=0) - spread.mean(axis=1)[:, None] + spread.mean()
    assert ours["ratio"].df_effect == pytest.approx(np.trace(spread) ** 2 / np.sum(spread**2))


def test_two_groups_of_any_size_agree_with_welch_s_t_test():
    cells = made_cells({"a": 5, "b": 8})
    ours, people = by_effect(cells), cells.pivot_table("y", ["group", "participant"], "noise")
    for name, values in (
        ("group", people.mean(axis=1)),
        ("noise × group", people["none"] - people["babble"]),
    ):
        welch = stats.ttest_ind(values["a"], values["b"], equal_var=False)
        assert ours[name].p == pytest.approx(welch.pvalue)
    assert len(ours) == 7 and all(each.p_corrected >= each.p for each in ours.values())


def test_three_groups_that_vary_differently_agree_with_brown_and_forsythe():
    cells = made_cells({"a": 4, "b": 8, "c": 11})
    cells.loc[cells["group"] == "a", "y"] *= 3
    people = cells.groupby(["group", "participant"])["y"].mean()
    theirs = anova_oneway([people[group] for group in "abc"], use_var="bf")
    ours = by_effect(cells)["group"]
    assert (ours.statistic, ours.df_effect, ours.df_error, ours.p) == pytest.approx(
        (theirs.statistic, *theirs.df, theirs.pvalue)
    )


def test_a_missing_cell_costs_only_what_needs_it_and_a_group_of_one_gets_no_p():
    cells = made_cells({"a": 6, "b": 1}).drop(index=0)
    ours = by_effect(cells)
    assert [ours[name].n_participants for name in ("ratio", "noise", "ratio × noise")] == [7, 7, 6]
    assert np.isnan(ours["group"].p) and "each group needs two" in ours["group"].note
    assert all("Too few" in each.note for each in by_effect(made_cells({"a": 2})).values())


def test_a_covariate_and_a_group_that_is_adjusted_for_it_agree_with_statsmodels():
    cells = made_cells({"a": 7, "b": 7})
    cells["age"] = cells.groupby("participant")["y"].transform("first") * 3 + 40
    people = cells.pivot_table("y", ["group", "participant", "age"], "noise").reset_index()
    people = people.assign(
        y=(people["none"] + people["babble"]) / 2, d=people["none"] - people["babble"]
    )
    alone = by_effect(cells, ["ratio", "noise"], ["age"])
    theirs = ols("y ~ age", people).fit()
    assert (alone["age"].p, alone["age"].estimate_low, alone["age"].estimate_high) == pytest.approx(
        (theirs.pvalues["age"], *theirs.conf_int().loc["age"])
    )
    assert alone["noise × age"].p == pytest.approx(ols("d ~ age", people).fit().pvalues["age"])
    ours, theirs = by_effect(cells, covariates=["age"]), ols("y ~ group + age", people).fit()
    # Each group has a variance of its own.
    of_groups = people.assign(
        squares=theirs.resid**2, df=1 - theirs.get_influence().hat_matrix_diag
    )
    sums = of_groups.groupby("group")[["squares", "df"]].transform("sum")
    to_terms = theirs.model.pinv_wexog
    sandwich = to_terms * (sums["squares"] / sums["df"]).to_numpy() @ to_terms.T
    for name, term in (("age", "age"), ("group, adjusted for age", "group[T.b]")):
        assert ours[name].estimate == pytest.approx(theirs.params[term])
        assert ours[name].statistic == pytest.approx(
            theirs.t_test(term, cov_p=sandwich).tvalue.item() ** 2
        )
    assert ours["group"].p == by_effect(cells)["group"].p


def test_two_factors_between_people_agree_with_statsmodels():
    cells = made_cells({"a": 8, "b": 8})
    cells["sex"] = cells["participant"].str[1].astype(int) % 2
    people = cells.groupby(["participant", "group", "sex"])["y"].mean().reset_index()
    theirs = anova_lm(ols("y ~ group * C(sex)", people).fit())["F"]
    ours = by_effect(cells, ["group", "sex"])
    assert [each.statistic for each in ours.values()] == pytest.approx(list(theirs[:3]))


def test_a_crossover_is_tested_and_factors_that_always_go_together_are_not():
    cells = made_cells({"a": 8})
    is_late = (cells["noise"] == "none") ^ (cells["participant"] > "a2")
    cells = cells.assign(visit=1 + is_late, y=cells["y"] + 9 * is_late)  # practice helps
    people = cells.pivot_table("y", "participant", "visit")
    halves = np.split((people[2] - people[1]).to_numpy(), [3])
    crossover = by_effect(cells, ["noise", "visit"])
    assert crossover["noise"].p == pytest.approx(stats.ttest_ind(*halves, equal_var=False).pvalue)
    together = by_effect(cells.assign(visit=cells["noise"] == "none"), ["noise", "visit"])
    assert all(np.isnan(x.p) and "always go together" in x.note for x in together.values())


def test_practice_cancels_in_the_responses_of_an_uneven_crossover():
    first_level = pd.DataFrame({"participant": list("abcde"), "visit": [1, 1, 1, 1, 2]})
    effect_and_practice = pd.DataFrame([2 + 9] * 4 + [2 - 9], list("abcde"))
    assert sequences_alike(effect_and_practice, first_level)[0].mean() == pytest.approx(2)


def test_a_paired_test_agrees_with_statsmodels_and_reads_as_a_journal_prints_it():
    differences = pd.Series([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4, np.nan])  # Student's
    ours = paired_t(Y, "", "The gain", differences, "hours")
    theirs = DescrStatsW(differences.dropna())
    assert (ours.statistic, ours.p, ours.estimate_low, ours.estimate_high) == pytest.approx(
        (*theirs.ttest_mean()[:2], *theirs.tconfint_mean())
    )
    assert sentence(ours, 0.05) == (
        "The gain was significant (hours: 1.58, 95% CI [0.70, 2.46]), t(9) = 4.06, p = .003, "
        "Cohen's dz = 1.28, 95% CI [0.41, 2.12], N = 10, 1 cell missing."
    )


def test_the_intraclass_correlation_is_that_of_shrout_and_fleiss_s_example():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    ours = agreement("", "", "", pd.DataFrame(ratings))
    found = ours.effect_size, ours.ci_low, ours.ci_high, ours.statistic
    assert found == pytest.approx((0.29, 0.019, 0.761, 11.027), abs=0.001)


def test_the_effect_sizes_intervals_hold_the_truth_in_95_percent_of_studies():
    samples = np.random.default_rng(0).normal(0.6, 1, (600, 12))
    t = stats.ttest_1samp(samples, 0, axis=1).statistic
    _, low, high = np.transpose([cohen_s_dz(each, 12) for each in t])
    assert np.mean((low <= 0.6) & (high >= 0.6)) == pytest.approx(0.95, abs=0.025)
    _, low, high = np.transpose([partial_eta_squared(each**2, 1, 11) for each in t])
    true = 12 * 0.36 / (12 * 0.36 + 11)
    assert np.mean((low <= true) & (high >= true)) == pytest.approx(0.95, abs=0.025)


def test_a_cluster_s_p_is_that_of_trying_every_sign():
    x = np.random.default_rng(1).normal(size=(7, 12, 1)) + np.hanning(12)[:, None]

    def largest(signs):
        t = stats.ttest_1samp(x[:, :, 0] * np.array(signs)[:, None], 0).statistic
        beyond = np.sign(t) * (np.abs(t) > stats.t.isf(0.025, 6))
        runs = np.split(t * np.abs(beyond), np.flatnonzero(np.diff(beyond)) + 1)
        return max(abs(run.sum()) for run in runs)

    masses = np.array([largest(signs) for signs in product((1, -1), repeat=7)])
    ours, _ = cluster_test(Statistic("", "", "", 0, 0), [x], neighbours(["1"], "none"))
    assert (ours.statistic, ours.p) == pytest.approx(
        (masses[0], np.mean(masses >= masses[0] - 1e-9))
    )


def test_two_groups_cluster_has_the_p_of_trying_every_split():
    x = np.random.default_rng(2).normal(size=(10, 12, 1))
    x[:5] -= 1.5 * np.hanning(12)[:, None]

    def largest(first):
        one, other = x[list(first), :, 0], np.delete(x, first, axis=0)[:, :, 0]
        t = np.abs(stats.ttest_ind(one, other, equal_var=False).statistic)
        t[t < stats.t.isf(0.025, 8)] = 0
        return max(run.sum() for run in np.split(t, np.flatnonzero(t == 0)))

    masses = np.array([largest(first) for first in combinations(range(10), 5)])
    ours, _ = cluster_test(Statistic("", "", "", 0, 0), np.split(x, 2), neighbours(["1"], "none"))
    assert ours.statistic == pytest.approx(-masses[0])
    assert ours.p == pytest.approx(np.mean(masses >= masses[0] - 1e-9), rel=0.3)  # it draws them


@pytest.mark.numerical
def test_null_designs_fire_seldom():
    """All 15 effects of 20 studies. benchmarks/nulls.py holds each effect to 8%."""
    *named, others = null_studies.firing_rates(null_studies.own_design, "drifting", 20)
    assert 0 < (sum(named) + 9 * others) / 15 <= 0.08


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Two groups of two, two visits, and babble in half of the trials."""
    settings = {"factors.noise": ["none", "babble"], "factors.direction": [30, 60]}
    settings |= {"session.visits": 2, "session.repeats": 1, "session.rest": 2}
    settings |= {"factors.task": ["arithmetic"], "talkers.head_start": 1, "session.duration": 6}
    booth = {"sound.headphones": True, "simulation.strength": 30, "sound.sample_rate": 8000}
    study = tiny_party(tmp_path_factory.mktemp("design") / "study", 75, settings, booth)
    change(study / "intake.toml", {"groups": {"=young": {}, "<old>": {}}})
    aadlab("simulate", study, "--participants", 4)
    return study


@pytest.mark.numerical
def test_each_table_has_the_design_and_noise_is_no_candidate(simulated):
    done = analyze(simulated)
    for name, table in done.tables.items():
        if "participant" in table:
            assert {"group", "visit"} <= {*table}, name
            assert not len(table) or set(table["visit"]) == {1, 2}, name
        if {"condition", "trial"} & {*table}:
            assert table[["noise", "direction"]].notna().all(axis=None), name
    assert done.tables["columns"]["meaning"].ne("").all()
    cells = done.tables["conditions"]
    assert len(cells) == 4 * 2 * 4 and set(cells["chance"]) == {0.5}
    assert cells["accuracy"].mean() > 0.8 and cells["effort"].between(0, 100).all()
    assert done.tables["correlations"]["onset"].min() >= 1  # after the head start
    tests = done.tables["statistics"]
    assert {"noise", "direction", "visit", "group", "noise × group"} <= set(tests["comparison"])
    assert tests[tests["topic"] == "Tracking"]["p"].between(0, 1).all()
    page = done.report.read_text(encoding="utf-8")
    assert "&lt;old&gt;" in page and "<old>" not in page and "Gardner and Martin" in page
    assert "'=young" in (done.report.parent / "accuracy.csv").read_text(encoding="utf-8")
    assert set(done.tables["across_visits"]["trained_on"]) == {1, 2}
    losses = {
        f"{ear}_{125 * 2**n}": loss
        for ear, loss in (("left", "20"), ("right", "30"))
        for n in range(7)
    }
    give_consent(simulated, "sim01", group="<old>", age="61", sex="other", **losses)  # it counts
    asked = BackwardAnalysis(factors=["sex"], covariates=["age", "hearing loss"])
    layout = Layout(with_design(find_dataset(simulated), asked).facts)
    first = layout.with_columns(pd.DataFrame({"participant": ["sim01"]})).iloc[0]
    assert first[["group", "sex", "age", "hearing_loss"]].tolist() == ["<old>", "other", 61, 25]


@pytest.mark.numerical
def test_rest_and_noise_are_labelled_and_an_export_reads_back_without_the_noise(
    simulated, tmp_path
):
    session = simulated / "sessions" / "sub-sim02" / "ses-02"
    annotations = read_raw(session).annotations
    (rest,) = annotations[annotations.description == "rest/eyes-open"]
    assert rest["duration"] == pytest.approx(2, abs=0.01)
    assert {"noise/-30°", "noise/60°"} <= set(annotations.description)
    aadlab("export", session, "--bids", tmp_path / "bids")
    assert [len(trial.envelopes) for trial in read_trials(tmp_path / "bids")] == [2] * 4
    people, visits = (
        pd.read_csv(tmp_path / "bids" / name, sep="\t")
        for name in ("participants.tsv", "sub-sim02/sub-sim02_sessions.tsv")
    )
    assert list(people["group"]) == ["<old>"] and visits.values.tolist() == [["ses-02", 2]]
    read_back = Layout(with_design(find_dataset(tmp_path / "bids"), TableAnalysis()).facts)
    assert list(read_back.groups.values()) == ["<old>"] and read_back.visits == [2]


@pytest.mark.numerical
def test_an_insert_s_delay_moves_the_sound_s_clock_and_notes_keep_their_time(simulated, tmp_path):
    folder = shutil.copytree(simulated / "sessions" / "sub-sim02" / "ses-01", tmp_path / "ses-01")
    before = next(recorded_trials(Session(folder)))
    record = json.loads((folder / "session.json").read_bytes())
    record["booth"]["timing"]["acoustic_delay"] = 0.001
    (folder / "session.json").write_text(json.dumps(record))
    after = next(recorded_trials(session := Session(folder)))
    assert after.sound_times == pytest.approx(before.sound_times - 0.001, abs=1e-6)

    session.journal.write_text("")
    for name, time, more in [
        ("note", 1, {"text": "early"}),
        ("trial_start", 10, {"trial": 1}),
        ("note", 12, {"text": "cough"}),
        ("pause", 13, {}),
        ("note", 20, {"text": "door"}),
        ("resume", 30, {}),
        ("note", 31, {"text": "blink"}),
        ("trial_end", 33, {"trial": 1, "sample": 6 * 8000}),
        ("note", 40, {"text": "tired"}),
    ]:
        journal.append(session.journal, {"event": name, "time": time, **more})
    assert notes_by_trial(session) == {
        "ses-01_trial-01": [(0, "early"), (2, "cough"), (3, "door"), (4, "blink"), (13, "tired")]
    }

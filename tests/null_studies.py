"""Studies with nothing to find, at the level of scores and features.

Each takes a generator and a kind of noise, and says what fired, as a share where it has several
participants. benchmarks/nulls.py runs many, and the tests a few.
"""

import numpy as np
import pandas as pd
from scipy import signal

from aadlab.analysis.decoders.cca import EnvelopeCCA
from aadlab.analysis.decoders.reconvolution import ReconvolutionCCA
from aadlab.analysis.evaluation import gating, rank_tests
from aadlab.analysis.evaluation.chance import chance_threshold
from aadlab.analysis.evaluation.pooling import mean_of
from aadlab.analysis.evaluation.response_lag import LagProfile, displaced_trials
from aadlab.analysis.evaluation.responses import null_p, shifted_null
from aadlab.analysis.recipes.competing import reconstruction, scoring
from aadlab.analysis.recipes.competing.eeg import PreparedTrial
from aadlab.analysis.recipes.competing.result import CompetingResult
from aadlab.analysis.recipes.competing.tables import decision_tables
from aadlab.analysis.recipes.listening.accuracies import WindowFeatures, contrast_accuracies
from aadlab.analysis.recipes.networks.baseline import decide_by_cca
from aadlab.analysis.recipes.networks.splits import Examples, NetworkTrial
from aadlab.analysis.recipes.noise_tagging import two_stories
from aadlab.analysis.results import Accuracy
from aadlab.analysis.tables import accuracy_table, summed_up
from aadlab.protocols.analysis_settings import BackwardAnalysis

KINDS = ("independent", "autocorrelated", "drifting")
ALPHA, SFREQ = 0.05, 32
SPEECH_BAND = signal.butter(2, (1, 9), "band", fs=SFREQ, output="sos")


def noise(rng, kind, n, *columns):
    """Drift is a random walk and a trend, from a 27th of the rest to three times as large."""
    x = rng.normal(size=(n, *columns))
    if kind == "independent":
        return x
    memory = rng.uniform(0.3, 0.8)
    x = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], x, axis=0)
    if kind == "autocorrelated":
        return x
    walk = rng.normal(size=x.shape).cumsum(axis=0) / np.sqrt(n)
    trend = np.multiply.outer(np.linspace(-1, 1, n), rng.normal(size=columns))
    return x + 3 ** rng.uniform(-3, 1) * walk + 3 ** rng.uniform(-3, 1) * trend


def speech(rng, n, talkers=2):
    return signal.sosfilt(SPEECH_BAND, rng.normal(size=(n, talkers)), axis=0)


def judged(name, rows, chance=0.5):
    """`rows` are those of accuracy.csv for one condition, method and window."""
    found = {
        f"{name}: a participant's threshold": (rows["accuracy"] > rows["threshold"] + 1e-9).mean(),
        f"{name}: the group's threshold": (mean := mean_of(rows, ALPHA)).above_chance,
    }
    if chance:
        covers = (rows["ci_low"] <= chance) & (chance <= rows["ci_high"])
        found[f"{name}: a participant's interval misses chance"] = 1 - covers.mean()
        found[f"{name}: the group's interval misses chance"] = (
            not mean.ci_low <= chance <= mean.ci_high
        )
    return found


def competing_talkers(rng, kind, n_people=5):
    """The real decoder and hidden Markov model, on four trials of unrelated EEG with a switch."""
    settings, n = BackwardAnalysis(window=5, windows=(1, 2, 10, 30), lags=(0, 0.1)), 60 * SFREQ
    results, nulls, warned = [], [], []
    for person in map(str, range(n_people)):
        labels, usable = np.repeat([0, 1], n // 2), np.ones(n, dtype=bool)
        trials = [
            PreparedTrial(name, "all", ["a", "b"], speech(rng, n), labels, usable, set())
            for name in "1234"
        ]
        eegs = np.split(noise(rng, kind, 4 * n, 4), 4)
        rebuilt, emissions = reconstruction.by_backward_decoder(eegs, trials, SFREQ, settings, True)
        result = CompetingResult(participant=person, n_planned=4, sfreq=SFREQ)
        result.cues = {trial.name: [(0, 30, "a"), (30, 60, "b")] for trial in trials}
        result.decisions = scoring.score(result, "backward", trials, rebuilt, settings.windows)
        for arguments in zip(trials, rebuilt, emissions, strict=True):
            scoring.follow(result, "hmm", *arguments)
        gated = [each for each in result.decisions if each.window_s == 5]
        result.gating_windows = [
            gating.GatingWindow(person, 5, 2, each.right, max(each.r.values()), entropy)
            for each, entropy in zip(gated, noise(rng, kind, len(gated)), strict=True)
        ]
        goals, profile = list(map(reconstruction.attended_envelope, trials)), LagProfile(SFREQ)
        for eeg, goal in zip(eegs, goals, strict=True):
            profile.add(eeg, goal)
        pairs = list(zip(rebuilt, goals, strict=True))
        warned.append(profile.implausible_peak() is not None or any(displaced_trials(pairs, SFREQ)))
        nulls.append(shifted_null("", pairs).r)
        results.append(result)
    accuracy, tables = accuracy_table(results, ALPHA), decision_tables(results, settings)
    slopes, own = (
        tables["gating_slopes"].set_index("method"),
        accuracy.groupby(["method", "window_s"]),
    )
    above = own.get_group(("backward", 5)).set_index("participant")["accuracy"] - 0.5
    return {
        **judged("Backward decoder, 1 s", own.get_group(("backward", 1))),
        **judged("Backward decoder, 10 s", own.get_group(("backward", 10))),
        **judged("Hidden Markov model", own.get_group(("hmm", 1))),
        "Signed-rank test against chance": rank_tests.signed_rank("", "", above, "greater").p
        < ALPHA,
        "Time-shifted speech: a participant": (null_p(np.array(nulls)) < ALPHA).mean(),
        "Time-shifted speech: the group": null_p(np.mean(nulls, axis=0)) < ALPHA,
        "A switch is found": tables["switches"].groupby("method")["delay_s"].count().max()
        / (4 * n_people),
        "The switch duration is finite": tables["switch_duration"]["mesd_s"].notna().mean(),
        "Gating by tracking": slopes["p"]["net"] < ALPHA,
        "Gating by entropy": slopes["p"]["entropy"] < ALPHA,
        "A warning about the lag": np.mean(warned),
        "(the paper's t-test for gating)": slopes["p_as_in_paper"]["entropy"] < ALPHA,
    }


def noise_tagging(rng, kind, n_people=5):
    """eCCA and rCCA in four folds, with windows that slide."""
    n, rows = 60 * SFREQ, []
    codes = [np.repeat(np.arange(n) % 2, rng.integers(1, 3, n))[:n] for _ in range(2)]
    envelopes = list(2 + speech(rng, n).T)  # everyone hears the same two stories
    for person in map(str, range(n_people)):
        run = two_stories.Run(
            np.split(noise(rng, kind, 2 * n, 4), 2), np.ones((2, n), bool), envelopes, codes
        )
        folds = two_stories.split(run, 4, SFREQ)
        for method, decoder in (("eCCA", EnvelopeCCA(SFREQ)), ("rCCA", ReconvolutionCCA(SFREQ))):
            (score,) = two_stories.cross_validate(decoder, run, folds, [2 * SFREQ]).scores.values()
            facts = method, "", 2, score.n_windows, score.accuracy, 0.5
            rows.append((person, Accuracy("", *facts, inflation=score.inflation)))
    by_method = summed_up(rows, ALPHA).groupby("method")
    return {key: x for method, own in by_method for key, x in judged(method, own).items()}


def networks_folds(rng, kind, n_people=5):
    """With the linear baseline in the networks' place, since they would take days."""
    n, rows = 30 * SFREQ, []
    for person in map(str, range(n_people)):
        eegs = np.split(noise(rng, kind, 5 * n, 4), 5)
        trials = [NetworkTrial(x, speech(rng, n), np.full(n, rng.integers(2)), False) for x in eegs]
        examples = Examples(trials, SFREQ, SFREQ, "trials")
        right = np.concatenate([decide_by_cca(examples, *fold) for fold in examples.folds(0)])
        rows.append((person, Accuracy("", "", "", 1, len(right), right.mean(), 0.5)))
    return judged("The networks' folds", summed_up(rows, ALPHA))


def listening(rng, kind, n_people=6):
    """The paper's schedule in 30 s windows: listening, then with arithmetic, then reading."""
    story = np.repeat(["listening", "arithmetic"] * 3 + ["listening"], [4, 2, 6, 2, 6, 2, 4])
    tasks = np.array(["listening"] * 40 + [*story, *story] + ["reading"] * 30)
    rows, differences = [], []
    for person in map(str, range(n_people)):
        feature, conditions = noise(rng, kind, len(tasks)), {}
        for name in ("listening", "arithmetic", "reading"):
            at = np.flatnonzero(tasks == name)
            folds = np.arange(len(at)) * 10 // len(at)
            conditions[name] = WindowFeatures(np.tile(feature[at], (10, 1)), folds, 30.0 * at)
        rows += [(person, row) for row in contrast_accuracies(conditions, "", 30, ALPHA)]
        differences.append(
            feature[tasks == "listening"].mean() - feature[tasks != "listening"].mean()
        )
    table = summed_up(rows, ALPHA)
    found = {}
    for contrast, own in table.groupby("condition"):  # drift truly lifts these above one half
        found |= judged(f"Listening against {contrast}", own, chance=None)
    reading = table[table["condition"] == "reading"]
    binomial = [chance_threshold(n, 0.5, ALPHA) for n in reading["n_windows"]]
    tested = rank_tests.signed_rank("", "", pd.Series(differences), "two-sided")
    return found | {
        "Signed-rank test of the features": tested.p < ALPHA,
        "(the paper's binomial threshold, for reading)": (reading["accuracy"] > binomial).mean(),
    }


def restaurant_group(rng, kind, n_people=12):
    """People differ in their accuracy and in their ratings, and nothing relates the two."""
    index = pd.MultiIndex.from_product([range(n_people), range(8)])
    differ = kind != "independent"
    values = {
        name: (noise(rng, kind, 8, n_people) + differ * rng.normal(size=n_people)).T
        for name in ("accuracy", "rating")
    }
    trials = pd.DataFrame({name: x.ravel() for name, x in values.items()}, index)
    shuffled = pd.DataFrame(rng.permuted(values["accuracy"], axis=1))  # the order is balanced
    conditions = [shuffled[list(own)].mean(axis=1) for own in ([0], [1], [2, 3, 4], [5, 6, 7])]
    people = pd.DataFrame({"accuracy": shuffled.mean(axis=1), "matrix": rng.normal(size=n_people)})
    rated = rank_tests.correlation_over_trials("", "", trials, "rating", "accuracy")
    tests = {
        "Rank-sum test of two conditions": rank_tests.rank_sum("", "", *conditions[:2]),
        "Kruskal-Wallis test of four conditions": rank_tests.kruskal("", "", conditions),
        "Kruskal-Wallis test of direction": rank_tests.kruskal(
            "", "", [shuffled[n] for n in (2, 3, 4)]
        ),
        "Spearman, ratings": rated,
        "Spearman, matrix threshold": rank_tests.correlation("", "", people, "matrix", "accuracy"),
        "Kendall, matrix threshold": rank_tests.correlation(
            "", "", people, "matrix", "accuracy", True
        ),
    }
    found = {name: test.p < ALPHA for name, test in tests.items()}
    return found | {"(the paper's Spearman test, for ratings)": rated.p_as_in_paper < ALPHA}


STUDIES = (competing_talkers, noise_tagging, networks_folds, listening, restaurant_group)


def firing_rates(study, kind, n_studies, **options):
    """By what could fire. A name in brackets is a paper's test that the report does not use."""
    seeds = ([STUDIES.index(study), KINDS.index(kind), n] for n in range(n_studies))
    runs = [study(np.random.default_rng(seed), kind, **options) for seed in seeds]
    return pd.DataFrame(runs, dtype=float).mean()

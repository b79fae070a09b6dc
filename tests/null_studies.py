"""Studies with nothing to find, at the level of scores and features.

Each takes a generator and a kind of noise, and says what fired, as a share where it has several
participants. benchmarks/nulls.py runs many, and the tests a few.
"""

import numpy as np
import pandas as pd
from made_trials import made_trial, two_stories
from scipy import signal, special

from aadlab.analysis.decoders.banded import unit_responses
from aadlab.analysis.decoders.forward_sums import centred, sums_of, total_of
from aadlab.analysis.evaluation.accuracy import count
from aadlab.analysis.evaluation.chance import chance_threshold
from aadlab.analysis.evaluation.evaluate import evaluate
from aadlab.analysis.evaluation.splitters import AcrossVisits, EveryFifthTrial, InTime
from aadlab.analysis.io.electrodes import neighbours
from aadlab.analysis.methods.backward import backward_method, decision_tables
from aadlab.analysis.methods.encoding.features import Column
from aadlab.analysis.methods.encoding.prediction import held_out_prediction
from aadlab.analysis.methods.following import follow
from aadlab.analysis.methods.networks.method import BASELINE, Network, Training
from aadlab.analysis.methods.responses import reconstructions
from aadlab.analysis.papers.competing import tables as competing
from aadlab.analysis.papers.listening.classification import WindowFeatures, contrast_counts
from aadlab.analysis.papers.noise_tagging.decoders import STRIDE, ByEnvelope, ByEvents
from aadlab.analysis.results import Result
from aadlab.analysis.statistics import rank_tests
from aadlab.analysis.statistics.anova import factorial_tests
from aadlab.analysis.statistics.clusters import cluster_test
from aadlab.analysis.statistics.findings import Statistic
from aadlab.analysis.statistics.paired import agreement, paired_t
from aadlab.analysis.statistics.pooling import mean_of
from aadlab.analysis.statistics.response_lag import LagProfile, displaced_trials
from aadlab.analysis.statistics.responses import RIDGE, null_p, shifted_null
from aadlab.analysis.tables.common import accuracy_table
from aadlab.analysis.tables.conditions import ACCURACY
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


def of_people(results):
    """The tables of all, from a result for each."""
    for person, result in enumerate(results):
        for name, table in result.tables.items():
            result.tables[name] = table.assign(participant=str(person), session="")
    return Result.joined(results).tables


def accuracies(counts):
    """From a list of counts for each person."""
    blank = {"condition": "", "method": "", "split": "", "window_s": 0}
    tables = [pd.concat(own) for own in counts]
    filled = [t.assign(**{name: x for name, x in blank.items() if name not in t}) for t in tables]
    return accuracy_table(of_people([Result({"counts": table}) for table in filled]), ALPHA)


def competing_talkers(rng, kind, n_people=5):
    """The real decoder and hidden Markov model, on four trials of unrelated EEG with a switch."""
    settings, n = BackwardAnalysis(window=5, windows=(1, 2, 10, 30), lags=(0, 0.1)), 60 * SFREQ
    method = backward_method(settings)
    results, nulls, warned = [], [], []
    for _ in range(n_people):
        envelopes = [speech(rng, n) for _ in range(4)]
        eegs = np.split(noise(rng, kind, 4 * n, 4), 4)
        cue = np.repeat([0, 1], n // 2)
        trials = [made_trial(*pair, cue, SFREQ) for pair in zip(eegs, envelopes, strict=True)]
        evaluation = method.evaluate(trials)
        is_gated = (evaluation.decisions["window_s"] == 5).to_numpy()
        gated = evaluation.decisions[is_gated].assign(
            net=evaluation.scores[is_gated].max(axis=1), entropy=noise(rng, kind, is_gated.sum())
        )
        tables = decision_tables(evaluation) | {"gating_windows": gated}
        results.append(
            Result.joined([method.scores(evaluation), follow(evaluation, ["hmm"]), Result(tables)])
        )
        profile = LagProfile(SFREQ)
        for trial in trials:
            profile.add(trial.eeg, trial.attended)
        pairs = list(reconstructions(evaluation).values())
        warned.append(profile.implausible_peak() is not None or any(displaced_trials(pairs, SFREQ)))
        nulls.append(shifted_null(pairs))
    found = of_people(results)
    accuracy = accuracy_table(found, ALPHA)
    tables = competing.decision_tables(found | {"accuracy": accuracy}, settings)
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
    for _ in range(n_people):
        run = two_stories(np.split(noise(rng, kind, 2 * n, 4), 2), envelopes, SFREQ, codes)
        split = InTime(4, shortest=1).split(run)
        decoders = {"eCCA": ByEnvelope(split, 0.5, 3, [2]), "rCCA": ByEvents(split, 0.5)}
        rows.append([])
        for name, decoder in decoders.items():
            decisions = evaluate(decoder, [2], STRIDE).decisions.assign(method=name)
            rows[-1].append(count(decisions, ["method"], balanced=True))
    by_method = accuracies(rows).groupby("method")
    return {key: x for method, own in by_method for key, x in judged(method, own).items()}


def networks_folds(rng, kind, n_people=5):
    """With the linear baseline in the networks' place, since they would take days."""
    n, rows = 30 * SFREQ, []
    for _ in range(n_people):
        eegs = np.split(noise(rng, kind, 5 * n, 4), 5)
        trials = [made_trial(eeg, speech(rng, n), rng.integers(2), SFREQ) for eeg in eegs]
        decoder = Network(EveryFifthTrial().split(trials), BASELINE, 1, Training())
        rows.append([count(evaluate(decoder, [1]).decisions, ["window_s"])])
    return judged("The networks' folds", accuracies(rows))


def listening(rng, kind, n_people=6):
    """The paper's schedule in 30 s windows: listening, then with arithmetic, then reading."""
    story = np.repeat(["listening", "arithmetic"] * 3 + ["listening"], [4, 2, 6, 2, 6, 2, 4])
    tasks = np.array(["listening"] * 40 + [*story, *story] + ["reading"] * 30)
    rows, differences = [], []
    for _ in range(n_people):
        feature, conditions = noise(rng, kind, len(tasks)), {}
        for name in ("listening", "arithmetic", "reading"):
            at = np.flatnonzero(tasks == name)
            folds = np.arange(len(at)) * 10 // len(at)
            conditions[name] = WindowFeatures(np.tile(feature[at], (10, 1)), folds, 30.0 * at)
        rows.append([contrast_counts(conditions, ALPHA, window_s=30).tables["counts"]])
        differences.append(
            feature[tasks == "listening"].mean() - feature[tasks != "listening"].mean()
        )
    table = accuracies(rows)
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
        "Signed-rank test of two conditions": rank_tests.paired("", "", *conditions[:2]),
        "Friedman's test of four conditions": rank_tests.repeated("", "", conditions),
        "Friedman's test of direction": rank_tests.repeated(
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


def own_design(rng, kind, sizes=(6, 10)):
    """Three ratios, two noises and two visits, in two groups. A tenth miss their second visit.

    People differ in their accuracy, and in how the ratio and the visit change it, so that the
    cells are not spherical. In the smaller group they differ twice as much, as patients do.
    A cell is the share of 30 decisions that were right.
    """
    design = pd.MultiIndex.from_product([(1, 2), (-5, 0, 5), ("none", "babble")])
    design = design.to_frame(index=False, name=["visit", "ratio", "noise"])
    people = []
    for number, group in enumerate(np.repeat(["a", "b"], sizes)):
        spread = (kind != "independent") * (2 if group == "a" else 1)
        own, by_ratio, by_visit = rng.normal(size=3) * spread
        over_time = rng.permuted(noise(rng, kind, len(design)).reshape(2, -1), axis=1).ravel()
        odds = (
            1 + own / 2 + by_ratio * design["ratio"] / 10 + by_visit * (design["visit"] - 1.5) / 2
        )
        accuracy = rng.binomial(30, special.expit(odds + over_time / 3)) / 30
        cells = design.assign(participant=number, group=group, accuracy=accuracy)
        people.append(cells[cells["visit"] == 1] if rng.random() < 0.1 else cells)
    tests = factorial_tests(ACCURACY, pd.concat(people, ignore_index=True), [*design, "group"])
    fired = {test.comparison: test.p < ALPHA for test in tests}
    mains = {f"A lab's design: {name}": fired.pop(name) for name in [*design, "group"]}
    pairs = {name: fired.pop(name) for name in ("ratio × noise", "ratio × group")}
    others = {"A lab's design: the nine other interactions": np.mean([*fired.values()])}
    return mains | {f"A lab's design: {name}": x for name, x in pairs.items()} | others


def further_questions(rng, kind, sizes=(6, 10)):
    """Age, sex, a crossover, two decoders and two visits. One group is older, and varies more."""
    n, is_small = sum(sizes), np.arange(sum(sizes)) < sizes[0]
    spread = 1 + is_small * (kind != "independent")
    people = {"participant": range(n), "group": is_small, "sex": np.arange(n) % 2}
    people = pd.DataFrame(people | {"age": rng.normal(50 + 10 * is_small, 10)})
    values = noise(rng, kind, 2, n) * spread + rng.normal(size=n) * spread
    cells = pd.concat(
        people.assign(visit=visit, noise=(visit + np.arange(n) // 2) % 2, accuracy=own)
        for visit, own in enumerate(values)
    )
    tests = factorial_tests(ACCURACY, cells, ["noise", "visit", "group", "sex"], ["age"])
    p = {test.comparison: test.p for test in tests}
    names = ["age", "noise × age", "group, adjusted for age", "sex", "group × sex"]
    p = {f"A lab's design: {name}": p[name] for name in names} | {"A crossover": p["noise"]}
    accuracies = pd.DataFrame(rng.binomial(30, special.expit(1 + values[0] / 2), (2, n)).T / 30)
    p["Paired t-test of two decoders"] = paired_t(
        ACCURACY, "", "", accuracies[1] - accuracies[0], ""
    ).p
    strangers = pd.DataFrame(noise(rng, kind, 200, 2 * n).mean(axis=0).reshape(n, 2))
    p["Test-retest reliability"] = agreement("", "", "", strangers).p
    return {name: value < ALPHA for name, value in p.items()}


def encoding(rng, kind, n_people=8):
    """The real forward models. The EEG follows one feature, and another only resembles that."""
    n, lags, channels = 20 * SFREQ, range(8), ["Fz", "Cz", "C3", "C4", "Pz"]
    true, other, ignored = speech(rng, 5 * n, 3).T / 0.7  # everyone hears the same
    features = np.column_stack([true, 0.8 * true + 0.6 * other, ignored])
    columns = [Column(name, "attended") for name in ("true", "look-alike", "unrelated")]
    shares, responses = [], []
    for _ in range(n_people):
        eeg = noise(rng, kind, 5 * n, len(channels)) * rng.uniform(1, 2)
        eeg += np.outer(np.roll(true, 3), rng.normal(0.2, 0.1, len(channels)))
        parts = [sums_of(features, eeg[at : at + n], at, lags) for at in range(0, 5 * n, n)]
        sums = {(number, ""): part for number, part in enumerate(parts)}
        shares.append(held_out_prediction(sums, columns, channels)["unique_r"].to_numpy())
        halves = (centred(total_of(parts[first:4:2])) for first in (0, 1))
        responses.append([unit_responses(each, RIDGE, range(3))[:, 0] for each in halves])
    look_alike = np.reshape(shares, (n_people, 3, 1, -1))[:, 1]
    first, second = np.swapaxes(responses, 0, 1)
    blank, near = Statistic("", "", "", 0, 0), neighbours(channels, "none")
    means = pd.Series(look_alike.mean(axis=(1, 2)))
    tests = {
        "A look-alike's unique share": paired_t(ACCURACY, "", "", means, "", sides=1),
        "Clusters: that share on the scalp": cluster_test(blank, [look_alike], near, 1)[0],
        "Clusters: two conditions": cluster_test(blank, [second - first], near)[0],
        "Clusters: two groups": cluster_test(blank, np.split(first, 2), near)[0],
    }
    return {name: test.p < ALPHA for name, test in tests.items()}


def two_visits(rng, kind, n_people=6):
    """The real decoder from one visit to another, in which two of the three trials are repeated."""
    n, above = 20 * SFREQ, []
    envelopes = [speech(rng, n) for _ in range(4)]
    method = backward_method(BackwardAnalysis(lags=(0, 0.1)))
    for _ in range(n_people):
        heard = zip(np.split(noise(rng, kind, 6 * n, 4), 6), (0, 1, 2, 1, 3, 0), strict=True)
        trials = [made_trial(eeg, envelopes[number], 0, SFREQ) for eeg, number in heard]
        visits = {trial.name: at // 3 for at, trial in enumerate(trials)}
        decoder = method.decoder(AcrossVisits(visits, {0: 1, 1: 0}).split(trials))
        above.append(count(evaluate(decoder, [2]).decisions, ["window_s"])["accuracy"][0] - 0.5)
    found = paired_t(ACCURACY, "", "", pd.Series(above), "", sides=1)
    return {"A decoder from another visit": found.p < ALPHA}


STUDIES = (
    competing_talkers,
    noise_tagging,
    networks_folds,
    listening,
    restaurant_group,
    own_design,
    further_questions,
    encoding,
    two_visits,
)


def firing_rates(study, kind, n_studies, **options):
    """By what could fire. A name in brackets is a paper's test that the report does not use."""
    seeds = ([STUDIES.index(study), KINDS.index(kind), n] for n in range(n_studies))
    runs = [study(np.random.default_rng(seed), kind, **options) for seed in seeds]
    return pd.DataFrame(runs, dtype=float).mean()

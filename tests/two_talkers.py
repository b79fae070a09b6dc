"""Real listeners who attended a man or a woman, as another lab's decoders reconstructed them.

Nobody switched. A trial here joins a stretch of one session to a stretch of the other.
"""

import numpy as np
import pandas as pd
from made_trials import FirstChannel, made_trial
from null_studies import ALPHA, of_people

from aadlab.analysis.evaluation.accuracy import count, judged
from aadlab.analysis.evaluation.evaluate import evaluate
from aadlab.analysis.evaluation.splitters import ByTrial
from aadlab.analysis.methods.backward import backward_method, decision_tables
from aadlab.analysis.methods.following import FOLLOWING, follow
from aadlab.analysis.papers.competing import tables as competing
from aadlab.analysis.results import Result
from aadlab.analysis.statistics.switch_duration import COMFORT, minimal_switch_duration
from aadlab.analysis.tables.common import accuracy_table
from aadlab.analysis.tables.planning import predicted_accuracies, sample_sizes, spreads
from aadlab.protocols.analysis_settings import BackwardAnalysis

from support import shared

SFREQ, N_LISTENERS, N_TRIALS = 125, 8, 4
HALF = 140 * SFREQ  # of a trial
SETTINGS = BackwardAnalysis(window=10, windows=(1, 2, 5, 10, 20))


def evaluation_of(listener, model):
    folder, sessions = shared("two-talker-reconstructions"), []
    for session, talkers in ("fM", ("attended", "unattended")), ("fW", ("unattended", "attended")):
        names = [f"predictions_YH0{listener}_{model}", *(f"{kind}_truth" for kind in talkers)]
        sessions.append(np.column_stack([np.load(folder / f"{session}_{x}.npy") for x in names]))
    trials = []
    for number in range(N_TRIALS):
        order = [number % 2, 1 - number % 2]
        joined = np.vstack([sessions[talker][number * HALF :][:HALF] for talker in order])
        trials.append(made_trial(joined[:, :1], joined[:, 1:], np.repeat(order, HALF), SFREQ))
    return evaluate(FirstChannel(ByTrial().split(trials)), SETTINGS.windows)


def tables_of(evaluations):
    """As the restaurant's analysis makes them."""
    scores = backward_method(SETTINGS).scores
    found = of_people(
        [
            Result.joined([scores(each), follow(each, FOLLOWING), Result(decision_tables(each))])
            for each in evaluations
        ]
    )
    found["accuracy"] = accuracy_table(found, ALPHA)
    return found | competing.decision_tables(found, SETTINGS)


def switch_durations(decisions, n_runs=2000):
    """By the formula, and by stepping a gain with the real decisions, at the best window length."""
    accuracies = decisions.groupby("window_s")["right"].mean()
    curves = (minimal_switch_duration([window], [p]) for window, p in accuracies.items())
    best = min(curve for curve in curves if curve)
    right = decisions["right"][decisions["window_s"] == best.window_s].to_numpy()
    rng, goal = np.random.default_rng(0), int(np.ceil(COMFORT * (best.n_states - 1) + 1))
    weights = (best.accuracy / (1 - best.accuracy)) ** -np.arange(1.0, goal)
    states = rng.choice(np.arange(1, goal), n_runs, p=weights / weights.sum())
    starts, steps = rng.integers(len(right), size=n_runs), np.zeros(n_runs, dtype=int)
    while (going := states < goal).any():
        moves = np.where(right[(starts + steps) % len(right)], 1, -1)
        states, steps = np.maximum(1, states + going * moves), steps + going
    return best.mesd_s, best.window_s * steps.mean()


def coverage(decisions):
    """By window length: how often the interval from half a trial holds the listener's accuracy."""
    by = ["participant", "window_s", "trial", "label"]
    parts = judged(count(decisions, by), by)
    whole = decisions.groupby(by[:2])["right"].mean().rename("whole")
    parts = parts.join(whole, by[:2])
    holds = parts["whole"].between(parts["ci_low"], parts["ci_high"])
    return holds.groupby(parts["window_s"]).mean()


def parts_and_whole(model):
    """Counts for `aadlab power`: of each quarter of the session as a pilot, and of all of it."""
    decisions = pd.concat(
        evaluation_of(listener, model).decisions.assign(participant=listener)
        for listener in range(N_LISTENERS)
    )
    decisions["condition"] = decisions["label"]  # the talker
    quarters = decisions.groupby("participant")["trial"].transform(lambda own: pd.factorize(own)[0])
    by = ["participant", "condition", "window_s"]
    every = [*(decisions[quarters == number] for number in range(N_TRIALS)), decisions]
    *parts, whole = (count(each, by).assign(group="", visit=1) for each in every)
    return parts, whole


def foreseen(parts, whole):
    """For each pilot: what it predicts, its interval, and what the whole session gives."""
    truth = whole.groupby("window_s")["accuracy"].mean()
    curves, sizes = [], []
    for part in parts:
        curve = predicted_accuracies(part[part["window_s"] <= 2], [5, 10, 20])
        curves.append(curve.assign(whole=truth[[5, 10, 20]].to_numpy()))
        for window in (2, 5, 10):
            own, cells = (each[each["window_s"] == window] for each in (part, whole))
            minutes = [spreads(cells)[1]]
            size, true = (sample_sizes(each, 0.05, minutes, ALPHA, 0.8) for each in (own, cells))
            sizes.append(size.assign(whole=true["people"]))
    return pd.concat(curves), pd.concat(sizes)

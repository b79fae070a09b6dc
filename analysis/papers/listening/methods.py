"""The values of Roebben et al. (4.2.1 and Appendix A), and their two features."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ....protocols.listening.settings import ListeningAnalysis
from ...arrays import standardised
from ...evaluation.splitters import InTime
from ...features.entropy import mean_entropies
from ...features.envelopes import SoundFeature
from ...io.units import Unit
from ...methods.backward import Backward
from ...methods.method import Advance, Method, Ways
from ...methods.responses import Heard, Reconstruction, responses_and_null
from ...preprocessing import channels
from ...preprocessing.choices import USUAL_ENVELOPE, Filtering, Preprocessing
from ...preprocessing.filters import drift_filter
from ...preprocessing.prepare import Prepared
from ...results import Result
from ...trials import TrialData
from ..paper import Asked
from .classification import LISTENING, WindowFeatures, contrast_counts, order_control
from .tasks import in_long_pauses, joined_by_task
from .tracking import Laid, spearman, task_windows, track

NAMES = ("net", "entropy")
SFREQ = 128
PURPOSES = {"eye": "eye artefacts", "muscle": "muscle artefacts", "entropy": "the entropy"}

Tasks = Mapping[str, TrialData]
ByWindows = Mapping[tuple[str, float], np.ndarray]


def methods(asked: Asked, unit: Unit) -> list[Method]:
    settings: ListeningAnalysis = asked.settings
    silence = unit.sessions[0].record.plan.trials[0].sources[0].sound.recording.silence
    options = ("longest", settings.longest_silence), ("silence", silence)
    pauses = "pause", SoundFeature(in_long_pauses, SFREQ, options)
    for_tracking = Preprocessing(
        Filtering(drift_filter, settings.band[:1], 2 * SFREQ, slowest=SFREQ, detrend=True),
        wiener="eyes and muscles" if settings.remove_artefacts else "",
        cap=settings.cap,
        reference="Cz",
        band=settings.band,
        features=(("envelope", USUAL_ENVELOPE), pauses),
    )
    net = Method(
        name="net",
        preprocessing=for_tracking,
        splitter=InTime(settings.folds),
        decoder=partial(Backward, lags=(0, (settings.n_lags - 1) / SFREQ)),
        windows=settings.windows,
        run=partial(_by_tracking, settings=settings),
        facts=settings,
    )
    entropy = replace(
        net,
        name="entropy",
        preprocessing=for_tracking._replace(entropy_channels_only=True, band=None),
        decoder=None,
        run=partial(_by_entropy, settings=settings),
        also=() if "net" in asked.names else [for_tracking],  # then it gives the responses
        facts=(settings, asked.names),
    )
    labs = [
        replace(net, name=lab.name, decoder=lab, facts=None, folds_of="net") for lab in asked.labs
    ]
    return [method for method in (net, entropy) if method.name in asked.names] + labs


def _by_tracking(
    method: Method, ways: Ways, progress: Advance, settings: ListeningAnalysis
) -> Result:
    """The decoder learns from listening alone."""
    prepared = ways[method.preprocessing]
    tasks = joined_by_task(prepared, settings.folds)
    decoder = method.make_decoder([tasks[LISTENING]])
    laid = task_windows(tasks, method.windows, decoder.split)
    tracked = track(decoder, tasks, laid, settings.n_lags)
    progress(0.7)
    found = [
        Result(notes=list(_notes(prepared))),
        *_classified(method.name, tasks, laid, tracked.net, settings.alpha),
        _by_trial(prepared, method.name, tasks, tracked.rebuilt),
    ]
    if method.name == "net":
        own = {key: _features(tasks, laid, tracked.net, key).own for key in laid}
        found += _feature_rows(tasks, laid, net=own, rival=tracked.rival)
        pair = tracked.rebuilt[LISTENING], tasks[LISTENING].attended
        found.append(_responses(prepared, tasks, [pair]))
    return Result.joined(found)


def _by_entropy(
    method: Method, ways: Ways, progress: Advance, settings: ListeningAnalysis
) -> Result:
    prepared = ways[method.preprocessing]
    tasks = joined_by_task(prepared, settings.folds)
    laid = task_windows(tasks, method.windows, method.splitter.split([tasks[LISTENING]]))
    entropies = {key: np.full(len(windows.folds), np.nan) for key, windows in laid.items()}
    for (name, seconds), (rows, _) in laid.items() if prepared.trials[0].channels else ():
        entropies[name, seconds][:] = mean_entropies(
            tasks[name].eeg, SFREQ, rows[:, 0], rows[:, -1] + 1
        )
    for_each_fold = {key: np.tile(own, (settings.folds, 1)) for key, own in entropies.items()}
    found = [
        Result(notes=list(_notes(prepared))),
        *_classified(method.name, tasks, laid, for_each_fold, settings.alpha),
        *_feature_rows(tasks, laid, entropy=entropies),
    ]
    for way in method.also:
        found.append(_responses(ways[way], joined_by_task(ways[way], settings.folds), []))
    return Result.joined(found)


def _features(
    tasks: Tasks, laid: Laid, values: ByWindows, key: tuple[str, float]
) -> WindowFeatures:
    times = tasks[key[0]].features["time"][laid[key].rows[:, 0]]
    return WindowFeatures(values[key], laid[key].folds, times)


def _classified(
    method: str, tasks: Tasks, laid: Laid, values: ByWindows, alpha: float
) -> Iterator[Result]:
    for seconds in dict.fromkeys(seconds for _, seconds in laid):
        every = {name: _features(tasks, laid, values, (name, seconds)) for name in tasks}
        known = {name: each for name, each in every.items() if np.isfinite(each.values).all()}
        cell = {"method": method, "split": "chronological", "window_s": seconds}
        if LISTENING in known:
            yield contrast_counts(known, alpha, **cell)
            yield order_control(known[LISTENING], **cell)


def _feature_rows(tasks: Tasks, laid: Laid, **columns: ByWindows) -> Iterator[Result]:
    for (name, seconds), windows in laid.items():
        firsts = windows.rows[:, 0]
        rows = {
            "condition": name,
            "window_s": seconds,
            "start": firsts,
            "fold": windows.folds + 1,
            **{column: values[name, seconds] for column, values in columns.items()},
            "trial": tasks[name].features["trial"][firsts],
            "time_s": tasks[name].features["time"][firsts].round(2),
        }
        yield Result({"features": pd.DataFrame(rows)})


def _by_trial(
    prepared: Prepared, method: str, tasks: Tasks, rebuilt: Mapping[str, np.ndarray]
) -> Result:
    """The story counts as attended while listening, and as ignored under a distractor."""
    rows = []
    for trial in sorted(prepared.trials, key=lambda trial: trial.plan.number):
        r = {}
        for name, task in tasks.items():
            if (own := task.features["trial"] == trial.plan.number).any():
                r[name == LISTENING] = float(spearman(rebuilt[name][own], task.attended[own]))
        if r:
            rows.append((trial.name, method, r.get(True, np.nan), r.get(False, np.nan)))
    columns = ["trial", "method", "r_attended", "r_ignored"]
    return Result({"tracking": pd.DataFrame(rows, columns=columns)})


def _responses(prepared: Prepared, tasks: Tasks, rebuilt: list[Reconstruction]) -> Result:
    """Under a distractor the story is ignored speech. Against Cz there would be little to see."""

    def heard(task: TrialData) -> Heard:
        story = standardised(task.attended)
        is_attended = task.name == LISTENING
        averaged = task.eeg - task.eeg.mean(axis=1, keepdims=True)
        return Heard(task.name, averaged, story * is_attended, story * (not is_attended))

    return responses_and_null(prepared, "net", rebuilt, map(heard, tasks.values()))


def _notes(prepared: Prepared) -> Iterator[str]:
    alive = prepared.findings.tables["channels"]["channel"].tolist()
    sites = replace(prepared.trials[0], channels=alive).sites
    cap = prepared.fact("cap")
    for role, wanted in channels.CAPS[cap]._asdict().items():
        columns, missing = channels.find(wanted, sites)
        if missing:
            yield (
                f"Of the {cap}-channel cap's channels for {PURPOSES[role]}, these are absent or "
                f"dead: {', '.join(missing) if columns else 'all'}."
            )
    if not prepared.fact("rereferenced"):
        yield "There is no live Cz, so the amplifier's own reference stays."

"""What a lab asks when it plans a study: how many minutes of training, and which electrodes?"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....protocols.amplifier.montages import are_pins, as_sites, places, site_of
from ...evaluation.accuracy import count, judged
from ...evaluation.evaluate import Evaluation, evaluate
from ...preprocessing import channels
from ...results import Result
from .decoder import Whitened

LEARNING_CURVE, ELECTRODES, OTHERS = "learning_curve", "electrodes", "other_participants"
COLUMNS = {
    LEARNING_CURVE: ("share", "minutes"),
    ELECTRODES: ("electrodes", "n_electrodes"),
    OTHERS: ("training", "n_others"),
}
"""Each question has a table of its name. This is what that calls a row's choice and its amount."""
SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2)
SHORTEST_TRAINING = 15  # seconds
COUNTS = (32, 16, 8, 4)
ALL, EARS, INNER = "all", "around the ears", "away from eyes and muscles"
NEAR_THE_EARS = "FT7 FT8 FT9 FT10 T7 T8 T9 T10 TP7 TP8 TP9 TP10 P9 P10 M1 M2 A1 A2"
ON_THE_EAR = r"[lr]\d{1,2}[ab]?|e[lr][a-l]\d?"  # the cEEGrid's and earpieces' names


def planned(
    evaluation: Evaluation, question: str, choice: str, amount: float, names: Sequence[str] = ()
) -> Result:
    """The counts over all conditions, with the names of the channels where they were chosen."""
    counts = count(evaluation.decisions, ["window_s"]).sort_values("window_s")
    about = {"question": question, "choice": choice, "channels": " ".join(names)}
    return Result({"planning": counts.assign(**about, amount=float(amount))})


def learning_curve(
    decoder: Whitened, whole: Evaluation, windows: Sequence[float]
) -> Iterator[Result]:
    """Less training, and always the same test."""
    n_folds = len(decoder.split.folds)
    n_samples = sum(part.n_samples for part in decoder.sums.values())
    seconds = n_samples * (n_folds - 1) / n_folds / decoder.first.sfreq
    for share in (share for share in SHARES if share * seconds >= SHORTEST_TRAINING):
        evaluation = evaluate(Whitened(decoder.split, share), windows)
        yield planned(evaluation, LEARNING_CURVE, f"1/{1 / share:g}", share * seconds / 60)
    yield planned(whole, LEARNING_CURVE, ALL, seconds / 60)


def fewer_electrodes(
    decoder: Whitened, with_blinks: Whitened, whole: Evaluation, windows: Sequence[float]
) -> Iterator[Result]:
    """Each choice is a recording of its own: it has its own reference, and keeps its blinks."""
    every = decoder.first.channels
    yield planned(whole, ELECTRODES, ALL, len(every), every)
    for choice, columns in electrode_choices(every, decoder.first.montage).items():
        is_a_control = choice == INNER  # for artefacts, and no smaller cap
        fewer = (decoder if is_a_control else with_blinks).on_channels(columns)
        names = [every[column] for column in columns]
        yield planned(evaluate(fewer, windows), ELECTRODES, choice, len(names), names)


def planning_tables(counts: Any, alpha: float) -> dict[str, Any]:
    """A participant's sessions are pooled."""
    by = ["participant", "choice", "window_s"]
    tables = {}
    for question, own in counts.groupby("question", sort=False):
        table = judged(own, by, alpha)
        sessions = own.groupby(by, sort=False)
        table.insert(2, "amount", sessions["amount"].mean().to_numpy())
        table["channels"] = sessions["channels"].first().to_numpy()
        choice, amount = COLUMNS[question]
        tables[question] = table.rename(columns={"choice": choice, "amount": amount})
    return tables


def electrode_choices(labels: Sequence[str], montage: str = "none") -> dict[str, list[int]]:
    """The columns of each. They hang on the names alone, and never on the EEG."""
    names = as_sites(labels, montage)
    large = channels.CAPS[64]
    rim = channels.find(f"{channels.BESIDE_THE_EYES} {large.muscle} {NEAR_THE_EARS}", names).columns
    ears = channels.find(NEAR_THE_EARS, names).columns
    if not are_pins(names):
        ears += [n for n, name in enumerate(names) if re.fullmatch(ON_THE_EAR, site_of(name))]
    choices = {INNER: [column for column in range(len(names)) if column not in {*rim, *ears}]}
    choices |= {f"{n} spread evenly": _spread(labels, montage, n) for n in COUNTS}
    choices[EARS] = sorted(ears)
    return {name: columns for name, columns in choices.items() if 2 <= len(columns) < len(names)}


def _spread(names: Sequence[str], montage: str, n_wanted: int) -> list[int]:
    """From the vertex on, always the farthest from those so far. Without places, by their order."""
    known = {column: place for column, place in enumerate(places(names, montage)) if place}
    if n_wanted >= len(names):
        return []
    if len(known) < max(n_wanted, len(names) / 2):
        return np.linspace(0, len(names) - 1, n_wanted).round().astype(int).tolist()
    spots = np.array(list(known.values()))
    chosen = [int(np.linalg.norm(spots, axis=1).argmin())]
    while len(chosen) < n_wanted:
        distances = np.linalg.norm(spots[:, None] - spots[chosen], axis=2).min(axis=1)
        chosen.append(int(distances.round(6).argmax()))
    return sorted({list(known)[index] for index in chosen})

"""What a lab asks when it plans a study: how many minutes of training, and which electrodes?"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ....protocols.amplifier.montages import are_pins, as_sites, places, site_of
from ...preprocessing import channels
from ..competing.scoring import accuracy_of, decisions_of
from .result import BEST, ELECTRODES, LEARNING_CURVE, PlannedAccuracy
from .validation import CrossValidation, HeldOut

SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2)
SHORTEST_TRAINING = 15  # seconds
COUNTS = (32, 16, 8, 4)
ALL, EARS, INNER = "all", "around the ears", "away from eyes and muscles"
NEAR_THE_EARS = "FT7 FT8 FT9 FT10 T7 T8 T9 T10 TP7 TP8 TP9 TP10 P9 P10 M1 M2 A1 A2"
ON_THE_EAR = r"[lr]\d{1,2}[ab]?|e[lr][a-l]\d?"  # the cEEGrid's and earpieces' names


def planned(
    validation: CrossValidation,
    found: HeldOut,
    windows: Sequence[float],
    what: tuple[str, str, float, list[str]],
) -> Iterator[PlannedAccuracy]:
    """Over all conditions. `what` has the fields before the accuracy."""
    decisions = decisions_of(*found, windows, validation.sfreq)
    for seconds in sorted({decision.window_s for decision in decisions}):
        own = [decision for decision in decisions if decision.window_s == seconds]
        accuracy = accuracy_of(own, ALL, BEST, validation.data.result.split)
        yield PlannedAccuracy(*what, accuracy)


def learning_curve(
    validation: CrossValidation, whole: HeldOut, windows: Sequence[float]
) -> Iterator[PlannedAccuracy]:
    """Less training, and always the same test."""
    eegs, n_folds = validation.data.eegs, len(validation.folds)
    n_samples = sum(part.n_samples for part in validation.products)
    seconds = n_samples * (n_folds - 1) / n_folds / validation.sfreq
    for share in (share for share in SHARES if share * seconds >= SHORTEST_TRAINING):
        parts = validation.products_of(eegs, share)
        found = validation.held_out(eegs, parts, validation.every_channel)
        what = LEARNING_CURVE, f"1/{1 / share:g}", share * seconds / 60, []
        yield from planned(validation, found, windows, what)
    yield from planned(validation, whole, windows, (LEARNING_CURVE, ALL, seconds / 60, []))


def fewer_electrodes(
    validation: CrossValidation, whole: HeldOut, windows: Sequence[float]
) -> Iterator[PlannedAccuracy]:
    """Each choice is a recording of its own: it has its own reference, and keeps its blinks."""
    data = validation.data
    what = ELECTRODES, ALL, len(data.channels), data.channels
    yield from planned(validation, whole, windows, what)
    as_recorded = validation.products
    if data.result.blinks_removed:
        as_recorded = validation.products_of(data.with_blinks)
    for name, columns in electrode_choices(data.channels, data.result.montage).items():
        if name == INNER:  # this one is a control for artefacts, and no smaller cap
            found = validation.held_out(data.eegs, validation.products, columns)
        else:
            found = validation.held_out(data.with_blinks, as_recorded, columns)
        names = [data.channels[column] for column in columns]
        yield from planned(validation, found, windows, (ELECTRODES, name, len(names), names))


def electrode_choices(labels: Sequence[str], montage: str = "none") -> dict[str, list[int]]:
    """The columns of each. They hang on the names alone, and never on the EEG."""
    names = as_sites(labels, montage)
    large = channels.CAPS[64]
    rim = channels.find(f"{channels.BESIDE_THE_EYES} {large.muscle} {NEAR_THE_EARS}", names).columns
    ears = channels.find(NEAR_THE_EARS, names).columns
    if not are_pins(names):
        ears += [n for n, name in enumerate(names) if re.fullmatch(ON_THE_EAR, site_of(name))]
    choices = {INNER: [column for column in range(len(names)) if column not in {*rim, *ears}]}
    choices |= {f"{count} spread evenly": _spread(labels, montage, count) for count in COUNTS}
    choices[EARS] = sorted(ears)
    return {name: columns for name, columns in choices.items() if 2 <= len(columns) < len(names)}


def _spread(names: Sequence[str], montage: str, count: int) -> list[int]:
    """From the vertex on, always the farthest from those so far. Without places, by their order."""
    known = {column: place for column, place in enumerate(places(names, montage)) if place}
    if count >= len(names):
        return []
    if len(known) < max(count, len(names) / 2):
        return np.linspace(0, len(names) - 1, count).round().astype(int).tolist()
    spots = np.array(list(known.values()))
    chosen = [int(np.linalg.norm(spots, axis=1).argmin())]
    while len(chosen) < count:
        distances = np.linalg.norm(spots[:, None] - spots[chosen], axis=2).min(axis=1)
        chosen.append(int(distances.round(6).argmax()))
    return sorted({list(known)[index] for index in chosen})

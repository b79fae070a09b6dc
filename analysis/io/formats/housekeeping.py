"""Tell an amplifier's counters, clocks and markers from its EEG, where no name does."""

import re

import numpy as np

from .signals import Signals

STEADY = 0.8  # of a column's steps that are all alike; those of EEG never are
FAINT = 0.01  # of the usual step, as of an accelerometer beside microvolts
_NAMELESS = r"(ch(an(nel)?)?\W*)?\d+"


def with_kinds(signals: Signals) -> Signals:
    """BrainFlow and others save all that a board sends, with the EEG somewhere among it."""
    channels = signals.channels
    if len(channels) < 3 or not all(re.fullmatch(_NAMELESS, x.label.lower()) for x in channels):
        return signals
    values = _first_values(signals, list(range(len(channels))))
    if len(values) < signals.sfreq:
        return signals
    steps = np.diff(values, axis=0)
    is_steady = (steps == np.median(steps, axis=0)).mean(axis=0) > STEADY
    varies = np.ptp(values, axis=0) > 0
    is_whole = (values == values.round()).all(axis=0)
    is_clock = varies & (steps >= 0).all(axis=0)
    is_counter = is_steady & (np.median(steps, axis=0) > 0)
    is_marker = is_whole & is_steady & ~is_counter & (np.median(values, axis=0) == 0)
    sizes = np.where(is_steady | is_clock, 0, np.median(np.abs(steps), axis=0))
    if not sizes.any():
        return signals
    is_other = is_clock | is_counter | (is_marker & varies)
    if (is_clock | is_counter).any():
        lively = np.flatnonzero(sizes > FAINT * np.quantile(sizes[sizes > 0], 0.75))
        is_other |= ~np.isin(range(len(channels)), range(lively[0], lively[-1] + 1))
    kinds = np.select([is_marker, is_counter, is_clock], ["stim", "counter", "clock"], "misc")
    typed = zip(channels, kinds.tolist(), is_other, strict=True)
    return signals._replace(
        channels=[each._replace(kind=kind) if other else each for each, kind, other in typed]
    )


def _first_values(signals: Signals, columns: list[int], seconds: float = 60) -> np.ndarray:
    parts, n_wanted = [np.zeros((0, len(columns)))], min(2**14, round(seconds * signals.sfreq))
    n_read = 0
    for _, values in signals.blocks(-np.inf, np.inf, columns):
        parts.append(np.nan_to_num(values[:n_wanted], posinf=0, neginf=0))
        if (n_read := n_read + len(values)) >= n_wanted:
            break
    return np.concatenate(parts)

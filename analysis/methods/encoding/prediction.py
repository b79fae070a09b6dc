"""How well the features predict held-out EEG, together and without each one of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...decoders.banded import RidgeSearch, solve
from ...decoders.forward_sums import ForwardSums, centred, total_of
from ..method import Advance
from .features import Column


def held_out_prediction(
    sums: Mapping[tuple[int, str], ForwardSums],
    columns: Sequence[Column],
    channels: Sequence[str],
    progress: Advance,
) -> pd.DataFrame:
    """encoding.csv, from the sums of each part and condition. One model serves all conditions.

    A feature has one ridge for attended and ignored speech. Each model, also one that lacks a
    feature, has its ridges chosen among the training parts.
    """
    names = list(dict.fromkeys(column.feature for column in columns))
    groups = [names.index(column.feature) for column in columns]
    numbers = sorted({part for part, _ in sums})
    conditions = list(dict.fromkeys(condition for _, condition in sums))
    parts = [total_of([own for key, own in sums.items() if key[0] == n]) for n in numbers]
    search = RidgeSearch(parts, groups, weigh_channels_alike=True, precision=np.float32)
    # For the whole model and then without each feature: the covariance, and the two variances.
    moments = np.zeros((len(conditions), 1 + len(names), 3, len(channels)))
    chosen = []
    for held_out, number in enumerate(numbers):
        train = [part for part in range(len(parts)) if part != held_out]
        chosen.append(whole := search.best(train))
        every = [whole]
        for left_out in range(len(names)):
            start = tuple(np.inf if n == left_out else ridge for n, ridge in enumerate(whole))
            every.append(search.best(train, start))
        products = centred(total_of([parts[part] for part in train]))
        models = [solve(products, np.array(ridges)[groups]) for ridges in every]
        for condition, own in zip(conditions, moments, strict=True):
            if (number, condition) in sums:
                ss, sx, xx, _ = centred(sums[number, condition])
                own += [[(w * sx).sum(axis=0), (w * (ss @ w)).sum(axis=0), xx] for w in models]
        progress(0.2 + 0.7 * (held_out + 1) / len(parts))

    scale = np.sqrt((moments[:, :, 1] * moments[:, :, 2]).clip(0))
    r = moments[:, :, 0] / np.where(scale > 0, scale, np.inf)
    levels = {"condition": conditions, "feature": names, "channel": channels}
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    shape = r[:, 1:].shape
    table = {
        "r": np.broadcast_to(r[:, :1], shape).ravel(),
        "unique_r": (r[:, :1] - r[:, 1:]).ravel(),
        "ridge": np.broadcast_to(np.median(chosen, axis=0)[:, None], shape).ravel(),
    }
    return pd.DataFrame(table, index).reset_index()

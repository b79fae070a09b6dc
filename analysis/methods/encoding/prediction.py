"""How well the features predict held-out EEG, together and without each one of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...decoders.banded import Ridges, RidgeSearch, solve
from ...decoders.forward_sums import ForwardSums, centred, total_of
from ...threads import in_threads
from .features import Column


def held_out_prediction(
    sums: Mapping[tuple[int, str], ForwardSums],
    columns: Sequence[Column],
    channels: Sequence[str],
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

    def tested(held_out: int) -> tuple[Ridges, np.ndarray]:
        """For each condition and model: the covariance with the EEG, and the two variances."""
        train = [part for part in range(len(parts)) if part != held_out]
        every = [whole := search.best(train)]
        for left_out in range(len(names)):
            start = tuple(np.inf if n == left_out else ridge for n, ridge in enumerate(whole))
            every.append(search.best(train, start))
        products = centred(total_of([parts[part] for part in train]))
        models = [solve(products, np.array(ridges)[groups]) for ridges in every]
        moments = np.zeros((len(conditions), len(models), 3, len(channels)))
        for condition, own in zip(conditions, moments, strict=True):
            if (key := (numbers[held_out], condition)) in sums:
                ss, sx, xx, _ = centred(sums[key])
                own[:] = [[(w * sx).sum(axis=0), (w * (ss @ w)).sum(axis=0), xx] for w in models]
        return whole, moments

    chosen, by_fold = zip(*in_threads(tested, range(len(parts)), most=2), strict=True)
    moments = np.sum(by_fold, axis=0)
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

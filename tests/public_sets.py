"""Files in the layout of the public data sets."""

import numpy as np
from scipy.io import savemat


def cells(items):
    array = np.empty(len(items), dtype=object)
    array[:] = items
    return array


def tracking(attended, rng, n_channels):
    return rng.normal(size=(len(attended), n_channels)) + np.outer(
        np.roll(attended, 6) / attended.std(), np.linspace(-1, 1, n_channels)
    )


def write_dtu(folder):
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(0)
    a, b = rng.random((2, 4, 640))
    data = {"eeg": cells([tracking(x, rng, 66) for x in a]), "fsample": {"eeg": 64, "wavA": 64}}
    data |= {"wavA": cells([x[:, None] for x in a]), "wavB": cells([x[:, None] for x in b])}
    marks = np.array(
        [(0, cells([value])) for value in (1, 2, 2, 1)], [("sample", "O"), ("value", "O")]
    )
    savemat(folder / "S3_data_preproc.mat", {"data": data | {"event": {"eeg": marks}}})

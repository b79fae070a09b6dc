"""How often a participant counts as decoded, on real EEG with speech that they never heard.

    python benchmarks/unheard.py [STUDIES [STUDIES FOR THE NETWORK]]

It prints the table of docs/explanations/guards.md, and fails if a method or a trap fires in
over 8%. One cell has too few studies for that limit, so it fails if it is clearly above it.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

from measure import ROOT

sys.path.append(str(ROOT / "tests"))
from unheard_speech import LINEAR, TRAPS, decoded, table_of, unheard

from five_parts import LISTENERS

LIMIT, NETWORK = 0.08, "cnn-fc"
EVERY_FOURTH = slice(None, None, 4)  # channel, for speed


def study(trap: str, number: int, names: list[str]) -> pd.DataFrame:
    rng = np.random.default_rng([TRAPS.index(trap), number])
    trials = unheard(rng, trap, LISTENERS[number % len(LISTENERS)])
    with tempfile.TemporaryDirectory() as folder:
        rows = decoded(table_of(Path(folder), {"p": trials}, EVERY_FOURTH), names)
    return rows.assign(trap=trap, fires=rows["accuracy"] > rows["threshold"] + 1e-9)


if __name__ == "__main__":
    n_linear, n_network = [*map(int, sys.argv[1:]), *(120, 20)[len(sys.argv) - 1 :]]
    jobs = [(trap, n, list(LINEAR)) for n in range(n_linear) for trap in TRAPS]
    jobs += [(trap, n, [NETWORK]) for n in range(n_network) for trap in TRAPS]
    rows = pd.concat(Parallel(-1, backend="multiprocessing")(delayed(study)(*job) for job in jobs))
    rows = rows.reset_index()
    for name in ("accuracy", "fires"):
        table = rows.pivot_table(name, "trap", "method", margins=True, sort=False)
        print(f"Percent: {name}", (100 * table).round(1).to_string(), sep="\n")
    over = [
        name
        for by in ("method", "trap")
        for name, rate in rows.groupby(by)["fires"].mean().items()
        if rate > LIMIT
    ]
    cells = rows.groupby(["trap", "method"])["fires"].agg(["sum", "size"])
    over += list(cells.index[cells["sum"] > stats.binom.isf(0.01, cells["size"], LIMIT)])
    if over:
        sys.exit(f"Over {LIMIT:.0%}: {over}")

"""How often each test in the reports fires on studies with nothing to find.

It prints the table of docs/explanations/statistics.md, and fails if a test at 5% fires in over
8%. An argument sets the number of studies for each cell, and further ones name the studies to run.
"""

import sys

import pandas as pd
from joblib import Parallel, delayed

from measure import ROOT

sys.path.append(str(ROOT / "tests"))
from null_studies import KINDS, STUDIES, firing_rates, further_questions, own_design, two_visits

LIMIT = 0.08
# These have so many exact tests between them that one of 200 would pass 8% by chance.
MORE_OFTEN = {own_design: 5, further_questions: 5, two_visits: 5}

n_studies = int(sys.argv[1]) if sys.argv[1:] else 400
studies = [study for study in STUDIES if study.__name__ in sys.argv[2:]] or STUDIES
jobs = [(study, kind) for study in studies for kind in KINDS]
found = Parallel(-1)(
    delayed(firing_rates)(study, kind, n_studies * MORE_OFTEN.get(study, 1)) for study, kind in jobs
)
rates = dict(zip(jobs, found, strict=True))
table = pd.DataFrame({kind: pd.concat(rates[study, kind] for study in studies) for kind in KINDS})
print(f"| percent of {n_studies} studies | {' | '.join(KINDS)} |\n|{' --- |' * 4}")
for name, row in table.iterrows():
    print(f"| {name} | {' | '.join(f'{100 * rate:.1f}' for rate in row)} |")
used = table[~table.index.str.startswith("(")]
if len(over := used[used.max(axis=1) > LIMIT]):
    sys.exit(f"Over {LIMIT:.0%}: {'; '.join(over.index)}")

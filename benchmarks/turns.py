"""How much of the speech is given to the right talker, for each pair of six real talkers."""

import sys
from itertools import combinations

import numpy as np

from aadlab.stimuli.diarisation import CepstrumMeter, propose_turns
from aadlab.stimuli.speech import PowerMeter, SilenceRule

from measure import ROOT, shared

sys.path.append(str(ROOT / "tests"))
from conversations import conversation, share_right, talkers

SEEDS = range(10, 15)
voices = talkers(shared("speech"))
for title, longest, cut_anywhere in (
    ("Turns of 2 to 8 s", 8, False),
    ("Turns of 2 to 8 s, with no pause between them", 8, True),
    ("Turns of 0.5 to 2 s", 2, False),
):
    shares = {}
    for pair in combinations(voices, 2):
        runs = []
        for seed in SEEDS:
            made = conversation([voices[name] for name in pair], seed, longest, cut_anywhere)
            cepstra, powers = CepstrumMeter(16_000), PowerMeter(16_000, 160)
            for meter in (cepstra, powers):
                meter.add(made.audio)
            speaking = powers.powers().speaking(SilenceRule(35, 6))[: len(cepstra.cepstra())]
            runs.append(share_right(made, propose_turns(cepstra.cepstra(), speaking, made.marks)))
        shares[pair] = np.mean(runs)
    worst = min(shares, key=lambda pair: shares[pair])
    print(
        f"{title}: {np.mean(list(shares.values())):.1%} over {len(shares)} pairs. "
        f"The worst pair, {' and '.join(worst)}: {shares[worst]:.1%}."
    )

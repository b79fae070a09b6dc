"""Fifty kills at seeded random moments, each followed by `--resume`. It needs Xvfb and JACK."""

import os
import sys
import tempfile
from itertools import count
from pathlib import Path
from random import Random

from aadlab.paradigm.acquisition.streams import keep_on_this_machine

from measure import ROOT

sys.path += [str(ROOT / "tests"), str(ROOT / "tests" / "rigs")]
from killing import VICTIMS, Ordeal, make_study
from run import virtual_screen
from sound_servers import jack_server

keep_on_this_machine()
rng, losses = Random(0), []
with tempfile.TemporaryDirectory() as folder, virtual_screen() as screen, jack_server(2048) as jack:
    os.environ |= jack | {"DISPLAY": screen}
    study = make_study(Path(folder))
    for number in count(1):
        ordeal = Ordeal(study, str(number))
        while len(losses) < 50 and not ordeal.over:
            victim = rng.choice(VICTIMS)
            delay = -rng.uniform(0, 6) if rng.random() < 0.15 else rng.uniform(0, 6)
            losses.append(ordeal.kill(victim, delay))
            print(f"{victim} at {delay:+.1f} s: {losses[-1]:.3f} s of EEG lost", flush=True)
        ordeal.finish()
        if len(losses) == 50:
            break
print(f"{len(losses)} kills in {number} sessions lost no finished trial and no answer.")
print(f"The most EEG that one cost: {max(losses):.3f} s")

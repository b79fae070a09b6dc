"""The live decoder beside a simulated restaurant with 64 channels: python benchmarks/live.py [RATE]

It needs Xvfb and JACK. The processor time is that of trials 3 and 4, with their training.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from aadlab.paradigm.acquisition.streams import keep_on_this_machine
from aadlab.protocols.session import journal

from measure import ROOT

sys.path += [str(ROOT / "tests")]
from processes import AADLAB, running, wait_for
from run import virtual_screen
from sound_servers import jack_server
from support import events
from tiny_studies import tiny_restaurant

RATE = int(sys.argv[1]) if sys.argv[1:] else 2048
BOOTH = {"sound.device": "system", "simulation.channels": 64, "simulation.sample_rate": RATE}

keep_on_this_machine()
with (
    tempfile.TemporaryDirectory() as name,
    virtual_screen() as screen,
    jack_server(1024, synchronous=False) as jack,
):
    os.environ |= jack | {"DISPLAY": screen}
    study = tiny_restaurant(Path(name), 40, {"live.enabled": True}, BOOTH)
    folder, marks = study / "sessions" / "sub-01" / "ses-01", []
    with running([*AADLAB, "run", study, "--participant", "01", "--simulate"]) as run:
        for n in (2, 4):
            wait_for(lambda n=n: time.sleep(0.2) or len(events(folder, "trial_end")) >= n, 300)
            (live,) = [child for child in psutil.Process(run.pid).children() if child.children()]
            used = sum(sum(each.cpu_times()[:2]) for each in (live, *live.children()))
            marks.append((used, time.monotonic()))
    cpu, seconds = np.diff(marks, axis=0)[0]
    late = [line["late"] for line in journal.read(folder / "live.jsonl")]
    print(f"{cpu / seconds:.1%} of a core, {len(events(folder, 'underrun'))} underruns")
    print(f"{len(late)} decisions: {np.median(late):.3f} s late, and at most {max(late):.3f} s")

"""100 onsets in JACK's loopback against their markers, while every core is kept busy."""

import os
import sys
from contextlib import ExitStack

from aadlab.paradigm.timing import measure
from aadlab.protocols.errors import no_progress
from aadlab.protocols.study.booth import Booth, Card

from measure import ROOT

sys.path.append(str(ROOT / "tests"))
from processes import running
from sound_servers import jack_server

PERIOD = 1024

if __name__ == "__main__":
    with ExitStack() as stack:
        os.environ |= stack.enter_context(jack_server(PERIOD, synchronous=False))
        for _ in range(os.cpu_count() or 1):
            stack.enter_context(running([sys.executable, "-c", "while True: pass"]))
        booth = Booth(sound=Card(device="system", block_size=PERIOD))
        found = measure(booth, 1, 9, 100, no_progress)
    print(f"{len(found.lags)} onsets, {found.underruns} underruns")
    print(f"Standard deviation from their markers: {1000 * found.jitter:.3f} ms")

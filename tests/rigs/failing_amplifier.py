"""An amplifier whose cap is badly fitted, on LSL: NAME. A line on its input makes Cz go flat."""

import sys
import threading
import time

import numpy as np
import pylsl

from aadlab.paradigm.acquisition.streams import keep_on_this_machine
from aadlab.paradigm.simulation.amplifier import eeg_outlet
from aadlab.paradigm.simulation.head import Cap

SFREQ, CHUNK, LIFETIME = 250, 25, 600

keep_on_this_machine()
names, rng, is_dead = Cap(16).names, np.random.default_rng(0), threading.Event()
outlet = eeg_outlet(sys.argv[1], names, SFREQ)
threading.Thread(target=lambda: (sys.stdin.readline(), is_dead.set()), daemon=True).start()
print("ready", flush=True)
began = pylsl.local_clock()
for first in range(0, LIFETIME * SFREQ, CHUNK):
    times = (first + np.arange(CHUNK)) / SFREQ
    eeg = rng.normal(0, 10, (CHUNK, 16)) + 8 * np.sin(2 * np.pi * 60 * times)[:, None]
    eeg[:, names.index("Fp1")] += 600 * np.sin(2 * times)
    eeg[:, names.index("O2")] += 170_000
    eeg[:, names.index("F3")] = eeg[:, names.index("Fz")]
    eeg[:, names.index("Cz")] *= not is_dead.is_set()
    time.sleep(max(0, began + times[-1] - pylsl.local_clock()))
    outlet.push_chunk(eeg.astype(np.float32), began + times[-1])

"""A listener in a room on PulseAudio, under a BioSemi cap of 32: SUFFIX JOURNAL ROOM RECORDER.

Its only sound is what the command RECORDER gets from the six outputs. ROOM is JSON with each
loudspeaker's true output. From the journal it takes only what the screen tells it to attend to.
"""

import json
import subprocess
import sys
from collections import deque
from pathlib import Path

import numpy as np
import pylsl

from aadlab.paradigm.simulation.listener import Listener
from aadlab.protocols.session import SimulatedListener, journal
from aadlab.protocols.study.booth import Booth

from amplifier_layouts import biosemi
from maker_amplifier import LIFETIME, Amplifier

SFREQ, OUTPUTS, BLOCK = 48_000, 6, 2400
STRENGTH = 30  # as in the restaurant's demo: seconds of training need more than a person has
WAIT = 0.1  # for the triggers that go with a block

suffix, journal_file, room, *recorder = sys.argv[1:]
layout = biosemi(32)
cap = {"channels": 32, "sample_rate": layout.sfreq}
listener = Listener(
    Booth(loudspeakers=json.loads(room), simulation=cap),
    SFREQ,
    SimulatedListener(seed=0, strength=STRENGTH),
)
amplifier, origins, waiting = Amplifier(layout, suffix), deque(maxlen=40), deque()
with subprocess.Popen(recorder, stdout=subprocess.PIPE) as parec:
    for first in range(0, LIFETIME * SFREQ, BLOCK):
        block = np.frombuffer(parec.stdout.read(4 * OUTPUTS * BLOCK), np.float32)
        if len(block) < OUTPUTS * BLOCK:
            break
        # A block can come late but never early, so the earliest recent one gives the time.
        origins.append(pylsl.local_clock() - (first + BLOCK) / SFREQ)
        if first % (5 * BLOCK) == 0:
            cues = [e["attend"] for e in journal.read(Path(journal_file)) if "attend" in e]
            listener.attend(cues[-1] if cues else ())
        waiting.append(listener.hear(block.reshape(-1, OUTPUTS), min(origins) + first / SFREQ))
        while waiting and not len(waiting[0][0]):
            waiting.popleft()
        while waiting and waiting[0][0][-1] < pylsl.local_clock() - WAIT:
            times, eeg = waiting.popleft()
            amplifier.send(times, eeg, times[-1])

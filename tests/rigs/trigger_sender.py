"""Send codes from 1 up on a port, at uneven moments, and print when each was due: PORT COUNT."""

import json
import sys
from contextlib import closing

import numpy as np

from aadlab.paradigm.audio.card import LiveCard
from aadlab.paradigm.audio.opening import simulated_card
from aadlab.protocols.study.booth import Booth

if __name__ == "__main__":
    booth = Booth(timing={"trigger_port": sys.argv[1]})
    frames = np.cumsum(np.random.default_rng(0).integers(5000, 9000, int(sys.argv[2]))).tolist()
    with closing(LiveCard(booth, simulated_card(booth))) as card:
        start = card.play([], card.sfreq, [(at, code) for code, at in enumerate(frames, start=1)])
        while card.position() < (end := start + frames[-1] + card.sfreq):
            card.wait(end)
        print(json.dumps([card.time_of(start + frame) for frame in frames]))

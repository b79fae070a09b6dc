"""A listener on the far end of JACK's loopback, as an LSL amplifier: NAME CAPTURE.npz [LATE].

It knows nothing of the session but what leaves the sound card. On SIGTERM it saves what it heard.
With LATE, its time stamps are that many seconds late, and output 8 is wired to a channel Erg1.
"""

import os
import queue
import signal
import sys
import threading

import numpy as np
import pylsl

from aadlab.paradigm.acquisition.streams import keep_on_this_machine
from aadlab.paradigm.audio.drivers.portaudio import _sounddevice
from aadlab.paradigm.simulation.amplifier import eeg_outlet
from aadlab.paradigm.simulation.listener import Listener
from aadlab.protocols.session import SimulatedListener
from aadlab.protocols.study.booth import Booth

sounddevice = _sounddevice()  # under a JACK name of its own, lest two rigs collide

SFREQ, PERIOD, PARENT = 48_000, 2048, os.getppid()

name, capture, *late = sys.argv[1:]
keep_on_this_machine()
booth = Booth(loudspeakers={str(n): n for n in range(1, 9)}, simulation={"channels": 16})
listener = Listener(booth, SFREQ, SimulatedListener(seed=0, strength=20))
listener.attend(booth.loudspeakers)
outlet = eeg_outlet(name, listener.channels + ["Erg1"] * len(late), listener.sfreq)
buffers, stop = queue.SimpleQueue(), threading.Event()
signal.signal(signal.SIGTERM, lambda *_: stop.set())


def hear(data, frames, times, status):
    # On a synchronous server, this callback comes just as these frames leave the card.
    buffers.put((pylsl.local_clock(), data[:, 8:].copy()))


heard, stamps = [], []
with sounddevice.InputStream(SFREQ, PERIOD, "system", 16, "float32", callback=hear):
    print("ready", flush=True)
    while not stop.is_set() and os.getppid() == PARENT:
        try:
            stamp, buffer = buffers.get(timeout=0.2)
        except queue.Empty:  # a stalled server must not cost what was heard
            continue
        heard.append(buffer)
        stamps.append(stamp)
        # A callback can be late but never early, so the earliest recent one gives the time.
        recent = np.array(stamps[-12:])
        time = (recent + np.arange(len(recent))[::-1] * PERIOD / SFREQ).min()
        times, eeg = listener.hear(buffer * ([1] * 7 + [not late]), time)
        if late:
            wire = np.convolve(np.concatenate([x[:, 7] for x in heard[-2:]]), np.ones(96), "same")
            frames = (times - time) * SFREQ + len(wire) - PERIOD
            eeg = np.column_stack([eeg, 100 * np.interp(frames, np.arange(len(wire)), wire)])
        if len(times):
            outlet.push_chunk(eeg.astype(np.float32), times[-1] + sum(map(float, late)))
    for _ in range(buffers.qsize()):  # on a busy computer the listener lags behind
        stamp, buffer = buffers.get()
        heard.append(buffer)
        stamps.append(stamp)
    # Before the stream closes, which can hang once the server has dropped a client.
    np.savez(capture, sound=np.vstack(heard), stamps=stamps, period=PERIOD)
    signal.alarm(10)

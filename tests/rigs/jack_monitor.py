"""Write what arrives at the outputs of JACK's dummy card to standard output: N_OUTPUTS."""

import queue
import signal
import sys
from importlib import import_module

from aadlab.paradigm.audio.drivers.jack import name_our_client

name_our_client()  # or two rigs that start at once would collide, even on two servers
sounddevice = import_module("sounddevice")

N_CAPTURE = 8  # the inputs after these return the outputs

buffers = queue.SimpleQueue()
signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # a client that just dies can crash the server


def hear(data, frames, times, status):
    buffers.put(data[:, N_CAPTURE:].tobytes())


channels = N_CAPTURE + int(sys.argv[1])
with sounddevice.InputStream(48_000, 2048, "system", channels, "float32", callback=hear):
    while True:
        sys.stdout.buffer.write(buffers.get(timeout=10))
        sys.stdout.buffer.flush()

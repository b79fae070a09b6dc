"""Write what arrives at the outputs of JACK's dummy card to standard output: N_OUTPUTS."""

import queue
import signal
import sys

from aadlab.paradigm.audio.drivers.portaudio import _sounddevice

sounddevice = _sounddevice()  # under a JACK name of its own, lest two rigs collide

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

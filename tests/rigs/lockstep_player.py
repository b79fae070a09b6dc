"""Play on JACK's output 1, with the watch over its connections on the sound's own clock.

A synchronous server waits for each buffer, and each buffer waits for the looks that are due.
"""

import signal
import sys
import threading
import time
from types import SimpleNamespace

from aadlab.paradigm.audio.drivers import jack
from aadlab.paradigm.audio.opening import find_card, open_card
from aadlab.protocols.study.booth import Booth

SFREQ, BLOCK = 48_000, 2048


class OnTheSoundsClock:
    """Stands in for the event on which the watch sleeps."""

    changed = threading.Condition()
    played = due = 0.0
    watch = None
    is_closed = False

    def wait(self, seconds):
        with self.changed:
            self.watch, self.due = threading.current_thread(), max(self.due, self.played) + seconds
            self.changed.notify_all()
            self.changed.wait_for(lambda: self.played >= self.due or self.is_closed)
        return self.is_closed

    def set(self):
        with self.changed:
            self.is_closed = True
            self.changed.notify_all()

    def fill(self, out, heard, underrun):
        with self.changed:
            self.played += len(out) / SFREQ
            self.changed.notify_all()
            while self.watch and self.watch.is_alive() and self.due <= self.played:
                self.changed.wait(0.005)
        out.fill(0)
        out[:, 0] = 0.1


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    clock = OnTheSoundsClock()
    jack.threading = SimpleNamespace(Event=lambda: clock, Thread=threading.Thread)
    card = find_card(Booth(sound={"device": "system", "block_size": BLOCK}).on_output(1))
    with open_card(card, BLOCK, clock.fill) as fault:
        print("ready", flush=True)
        while not fault():
            time.sleep(0.02)
        print(fault(), flush=True)
        time.sleep(120)

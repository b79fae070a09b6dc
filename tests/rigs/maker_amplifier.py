"""An amplifier with a maker's layout, on LSL: LAYOUT SUFFIX [OPTIONS as JSON].

It sends noise. It prints "ready" and then the serial port that is wired to its trigger input.
The options are `chunk` in seconds, `speed` as a multiple of its nominal rate, `stamped_by`, which
is "clock" or "count", and `arriving`, the code that its input gets for each that is sent. `late`
and `lost` list codes, each of which comes 80 ms late, or not at all, as many times as it is listed.
"""

import json
import os
import sys
import threading
import time
import tty

import numpy as np
import pylsl

from aadlab.paradigm.acquisition.streams import keep_on_this_machine

from amplifier_layouts import LAYOUTS

LIFETIME = 900
LATE = 0.08
SHORTEST_PULSE = 0.008  # on a busy computer we may read a pulse's start and its end at once


class Amplifier:
    def __init__(self, layout, suffix, arriving=range(256), late=(), lost=()):
        keep_on_this_machine()
        self._layout, self._level, self._rng = layout, 0, np.random.default_rng(0)
        self._outlet = pylsl.StreamOutlet(layout.info(suffix))
        self._markers = pylsl.StreamOutlet(layout.marker_info(suffix)) if layout.markers else None
        self._arriving, self._changes = arriving, [(-np.inf, 0)]
        self._late, self._lost = list(late), list(lost)
        # Without it, a pulse could be stamped, and then be stored only after its samples had left.
        self._stamping = threading.Lock()
        self._cable, other_end = os.openpty()
        tty.setraw(other_end)
        threading.Thread(target=self._read_the_cable, daemon=True).start()
        print("ready", os.ttyname(other_end), sep="\n", flush=True)

    def send(self, times, eeg, last_stamp):
        with self._stamping:
            when, levels = np.array(self._changes[-100:]).T
        port = levels[np.searchsorted(when, times, "right") - 1].astype(int)
        values, markers = self._layout.encode(eeg, port, self._level, self._rng)
        self._level = port[-1]
        self._outlet.push_chunk(values, last_stamp)
        for at, text in markers:
            self._markers.push_sample([text], last_stamp + (at + 1 - len(eeg)) / self._layout.sfreq)

    def _read_the_cable(self):
        while True:
            for code in os.read(self._cable, 1):
                if code in self._lost:
                    self._lost.remove(code)
                    continue
                if code in self._late:
                    self._late.remove(code)
                    time.sleep(LATE)
                earliest = self._changes[-1][0] + SHORTEST_PULSE
                with self._stamping:
                    self._changes.append((max(earliest, pylsl.local_clock()), self._arriving[code]))


def main(name, suffix, options="{}"):
    options = {"chunk": 0.02, "speed": 1, "stamped_by": "clock"} | json.loads(options)
    layout, rng = LAYOUTS[name], np.random.default_rng(1)
    cable = {key: options[key] for key in ("arriving", "late", "lost") if key in options}
    amplifier = Amplifier(layout, suffix, **cable)
    start, rate = pylsl.local_clock(), layout.sfreq
    size = round(options["chunk"] * rate)
    for first in range(0, LIFETIME * rate, size):
        by_count = start + np.arange(first, first + size) / rate
        times = start + (by_count - start) / options["speed"]
        time.sleep(max(0, times[-1] - pylsl.local_clock()))
        stamps = times if options["stamped_by"] == "clock" else by_count
        amplifier.send(times, rng.normal(0, 20, (size, len(layout.eeg_labels))), stamps[-1])


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Show three numbered videos on a virtual clock, and print by how many frames each lags: FILM.

A flip takes a sixtieth of a second, and the runner stalls once for a second.
"""

import json
import sys
from pathlib import Path

import numpy as np

from aadlab.paradigm.display import video, window
from aadlab.paradigm.display.layout import BORDER, layout
from aadlab.protocols.plan import Pane, Screen
from aadlab.protocols.protocol import ParticipantScreen
from aadlab.protocols.study.booth import Booth, Monitor

FPS, PLACES = 25, ["front", "left", "right"]
film, now, lags = Path(sys.argv[1]), 0.0, []
window.local_clock = lambda: now
video.LONGEST_CATCH_UP = np.inf  # it is in real seconds
display = window.PsychoPyDisplay(
    Booth(screen=Monitor(fullscreen=False)), PLACES, film.parent, ParticipantScreen()
)
front, real_flip = display._front, display._front.flip


def flip():
    global now, pixels
    front.getMovieFrame(buffer="back")  # the front one reads as black
    pixels = np.asarray(front.movieFrames.pop())
    real_flip()
    now += 1 / 60


def numbers_on_show():
    height, width, _ = pixels.shape
    stripes = (np.arange(10) - 4.5) / 10 * (1 - 2 * BORDER)
    for box in layout(PLACES, width / height).values():
        columns = width / 2 + height * (box.x + box.width * stripes)
        bits = pixels[round(height * (0.5 - box.y)), columns.astype(int), 0] > 128
        yield int(bits @ 2 ** np.arange(10))


front.flip = flip
panes = [Pane(place=place, label="", attend=True, video=film.name) for place in PLACES]
display.show(Screen(picture="panes", panes=panes))
onset = now
for tick in range(100):
    now += 1 if tick == 50 else 0.01
    display.follow(now - onset, now)
    lags.append([int((now - onset) * FPS) - number for number in numbers_on_show()])
display.close()
print(json.dumps(lags))

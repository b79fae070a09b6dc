"""An experimenter who sets up a booth in the console's assistant: STUDY STREAM PORT ROOM.

ROOM is JSON that gives each loudspeaker's true output. Its ears and its level meter are a
recording of PulseAudio's outputs.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
from PIL import ImageGrab
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from console_user import User
from sound_servers import decibels, monitoring, sounding

FULL_SCALE = [88, 91, 85, 90, 93, 87]  # dB A, of each output's loudspeaker


def corner_shows_a_number():
    """White on blue, at the screen's top right."""
    corner = np.array(ImageGrab.grab(xdisplay=os.environ["DISPLAY"]))[:320, -320:]
    return tuple(corner[5, 5]) == (10, 97, 176) and 0.01 < (corner == 255).all(axis=2).mean() < 0.3


class Installer(User):
    def __init__(self, study, stream, port, room):
        super().__init__(Path(study))
        self.stream, self.port, self.room = stream, port, json.loads(room)
        self.page = self.console.booth

    def step(self, title):
        """Go on to it, as the button leads."""
        while self.page.tabs.currentWidget() is not self.page.steps[title]:
            self.click(self.page.next)
        return self.page.steps[title]

    def select(self, table, text):
        rows = range(self.wait(table.rowCount))
        table.selectRow(next(row for row in rows if table.item(row, 0).text() == text))

    def point_at(self, view, name):
        QTest.mouseClick(view, Qt.MouseButton.LeftButton, pos=view.position_of(name).toPoint())

    def until_it_says(self, step, words):
        self.wait(lambda: words in step.status.text() or step.status.tone == "fault")
        assert words in step.status.text(), step.status.text()
        self.wait(lambda: not step.job.busy)

    def listen(self, ears, seconds):
        """The one output that sounds, and its level."""
        sound = ears.next_sound(seconds)
        (output,) = sounding(sound)
        return output, decibels(sound).max()

    def set_up(self, ears):
        self.console.study.open(self.study)
        self.click(self.console.study.set_up)
        step = self.step("Sound card")
        self.select(step.table, "Booth")
        self.click(step.use)
        self.click(self.page.next)  # while the card is still opening
        self.until_it_says(step, "6 outputs")
        self.click(self.page.back)
        self.until_it_says(step, "")
        self.look("booth-card")

        step = self.step("Loudspeakers")
        self.click(step.play)
        self.confirm("Yes, play")
        self.wait(lambda: step.playing)
        ears.next_sound()
        QTest.keyClick(step, Qt.Key.Key_Escape)
        ears.wait_for_silence()
        self.click(step.play)
        for number in range(1, 7):
            self.wait(lambda number=number: step.playing == number)
            output, level = self.listen(ears, 0.5)
            assert level < -50
            if number == 5:
                self.look("booth-loudspeakers")
            self.point_at(step.plan, next(k for k, v in self.room.items() if v == output))

        step = self.step("Calibration")
        for name in self.room:
            self.select(step.table, name)
            self.click(step.play)
            if name == "front-1":
                self.confirm("Yes, play")
            self.wait(lambda: "playing" in step.status.text())
            output, level = self.listen(ears, 1)
            self.type(step.reading, f"{FULL_SCALE[output - 1] + level:.1f}", enter=True)
            self.wait(lambda: not step.job.busy)
        self.look("booth-calibration")

        step = self.step("Screens")
        self.wait(step.use.isEnabled)
        self.wait(corner_shows_a_number)
        self.look("booth-screens")
        self.click(step.use)
        self.until_it_says(step, "Saved")

        step = self.step("Amplifier")
        self.select(step.table, self.stream)
        self.click(step.use)
        self.until_it_says(step, "of a nominal 512")
        self.look("booth-amplifier")

        step = self.step("Montage")
        self.wait(step.montage.isEnabled)
        assert "No montage is chosen" in step.status.text()
        for montage in ("cEEGrid", "Earpieces", "A cap with"):
            self.type(step.montage, montage)
            self.look(f"booth-montage-{montage[:5]}")
        self.select(step.table, "EX1")
        self.point_at(step.head, "M1")
        self.select(step.table, "EX1")
        assert step.table.item(step.table.currentRow(), 1).text() == "M1"
        self.click(step.reset)
        self.type(step.montage, "cap of 32")
        self.select(step.table, "A2")
        self.point_at(step.head, "Cz")
        assert "Cz is channel A32 already" in step.status.text()
        self.click(step.confirm)
        self.look("booth-montage")

        step = self.step("Triggers")
        self.wait(step.send.isEnabled)
        step.port.setEditText(self.port)
        self.type(step.baud, "BioSemi")
        self.click(step.send)
        self.until_it_says(step, "14 of 14 came back in channel Trig1")
        self.look("booth-triggers")

        step = self.step("Timing")
        self.wait(step.output.isEnabled)
        assert not step.measure.isEnabled()
        self.type(step.output, "Output 1")
        self.type(step.arrives, "Monitor of Booth")
        self.type(step.n_clicks, "20")
        self.click(step.measure)
        self.confirm("Yes, play")
        self.until_it_says(step, "Saved")
        self.look("booth-timing")

        step = self.step("Certificate")
        step.save_pdf(self.study / "certificate.pdf")
        self.look("booth-certificate")
        self.page.tabs.setCurrentIndex(1)  # any step can be entered again
        step = self.page.steps["Loudspeakers"]
        self.wait(step.table.rowCount)
        assert {
            n: int(spot.inside) for n, spot in step.plan.spots.items() if spot.filled
        } == self.room


if __name__ == "__main__":
    user = Installer(*sys.argv[1:])
    try:
        with monitoring("pulseaudio", 6) as recording:
            user.set_up(recording)
        assert not user.faults
    finally:
        sys.excepthook = sys.__excepthook__
        user.console.close()

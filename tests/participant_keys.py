"""A participant's real key presses, on the tests' own screen."""

import subprocess
import time
from contextlib import closing, contextmanager

from aadlab.protocols.session import journal


def press(*keys):
    """Real key presses, on the participant's window."""
    window = ["search", "--sync", "--name", "aadlab participant", "windowfocus", "--sync"]
    subprocess.run(["xdotool", *window], check=True, timeout=30)
    subprocess.run(["xdotool", "key", "--delay", "40", *keys], check=True, timeout=30)


@contextmanager
def another_program(screen):
    """Its window has the keyboard."""
    from Xlib import X, display

    with closing(display.Display(screen)) as connection:
        window = connection.screen().root.create_window(0, 0, 50, 50, 0, X.CopyFromParent)
        window.map()
        connection.sync()
        window.set_input_focus(X.RevertToNone, X.CurrentTime)
        assert connection.get_input_focus().focus.id == window.id
        yield


def take_part(run, journal_file):
    """Press the space bar at each text, and leave each question unanswered."""
    handled, deadline = 0, time.monotonic() + 300
    while run.poll() is None:
        assert time.monotonic() < deadline
        shown = [e for e in journal.read(journal_file) if e["event"] in ("screen", "question")]
        if len(shown) > handled:
            handled, last = len(shown), shown[-1]
            if last["event"] == "question" or last["picture"] == "text":
                press("Tab" if last["event"] == "question" else "space")
        time.sleep(0.05)

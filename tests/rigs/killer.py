"""Run commands, each in a process that is killed at its n-th change to the disk.

A line of input is JSON: a folder, and a list of (n, arguments) that run side by side there. A line
of output has each one's exit status, and how many changes it made.
"""

import json
import os
import signal
import sys
from contextlib import redirect_stdout

import mne_bids  # noqa: F401 - once, and not in each process

import aadlab.analysis.io.bids
import aadlab.analysis.report.page
import aadlab.app.live.replaying
import aadlab.paradigm.preview  # noqa: F401
from aadlab.app.cli import main

CHANGES = ("os.rename", "os.link", "os.remove", "os.mkdir", "os.rmdir", "os.chmod")


def run(folder, fatal, arguments, report):
    n_changes = 0

    def count(event, details):
        nonlocal n_changes
        if event in CHANGES or (event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)):
            n_changes += 1
            if n_changes == fatal:
                os.kill(os.getpid(), signal.SIGKILL)

    os.chdir(folder)
    sys.argv = ["aadlab", *arguments]
    sys.addaudithook(count)
    try:
        with redirect_stdout(sys.stderr):
            main()
    except SystemExit as end:
        os.write(report, str(n_changes).encode())
        os._exit(end.code)
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(99)


print("ready", flush=True)
for line in sys.stdin:
    folder, commands = json.loads(line)
    children = []
    for fatal, arguments in commands:
        reading, writing = os.pipe()
        if not (child := os.fork()):
            run(folder, fatal, arguments, writing)
        os.close(writing)
        children.append((child, reading))
    ends = []
    for child, reading in children:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        ends.append((status, int(os.read(reading, 20) or 0)))
        os.close(reading)
    print(json.dumps(ends), flush=True)

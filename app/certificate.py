"""One page that says what was measured in a booth, and what was not."""

import datetime
import platform
from html import escape
from itertools import groupby
from pathlib import Path

from .. import __version__
from ..protocols.files.outputs import write_output
from ..protocols.study import load_booth
from ..protocols.study.booth import Booth
from ..protocols.study.certificate import CertificateLine, certificate_lines

FILE = "booth-certificate.html"
STATES = {"done": "✓ done", "skipped": "– skipped", "outdated": "! outdated"}
COLOURS = {"done": "#157a3c", "skipped": "#5a6270", "outdated": "#9a5b00"}


def write_certificate(folder: Path) -> Path:
    write_output(folder / FILE, certificate_page(load_booth(folder), folder.resolve().name))
    return folder / FILE


def certificate_page(booth: Booth, study: str) -> str:
    """In the plain HTML that both a browser and Qt can print."""
    lines, rows = certificate_lines(booth), []
    for step, group in groupby(lines, lambda line: line.step):
        rows += [_row(step if index == 0 else "", line) for index, line in enumerate(group)]
    counts = (f"{sum(line.state == state for line in lines)} {state}" for state in STATES)
    made = f"{datetime.datetime.now():%Y-%m-%d %H:%M}"
    heads = "".join(f'<th align="left">{x}</th>' for x in ("Step", "", "State", "When", "Found"))
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>Booth certificate</title></head>
<body style="font-family: sans-serif; font-size: 9pt; color: black; background: white">
<h1>Booth certificate</h1>
<p>For the study “{escape(study)}”, on the computer {escape(platform.node())}.
Made on {made} by aadlab {__version__}.<br>
Checks: {", ".join(counts)}. The level limit is {booth.levels.limit:g} dB A.</p>
<table width="100%" cellspacing="0" cellpadding="3"><tr>{heads}</tr>
{"".join(rows)}</table>
<p>aadlab cannot see a volume knob or a cable. After anyone has touched one, measure again.</p>
<p><br>Level meter: ______________________ &nbsp; Checked by: ______________________</p>
</body></html>
"""


def _row(step: str, line: CertificateLine) -> str:
    state = f'<span style="color: {COLOURS[line.state]}">{STATES[line.state]}</span>'
    short = f"<b>{step}</b>", escape(line.title), state, line.date
    rule = "border-top: 1px solid #b9bcc2" if step else ""
    cells = "".join(f'<td valign="top" style="white-space: nowrap; {rule}">{x}</td>' for x in short)
    return f'<tr>{cells}<td style="{rule}">{escape(line.found)}</td></tr>\n'

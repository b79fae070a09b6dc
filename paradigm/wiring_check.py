"""Send triggers and clicks as a session does, and see them come back from the amplifier."""

from collections.abc import Sequence
from contextlib import closing
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np
import pylsl

from ..protocols.amplifier.channels import column_named
from ..protocols.amplifier.trigger_inputs import trigger_columns
from ..protocols.study import BOOTH_FILE
from ..protocols.study.booth import Booth
from ..stimuli import clicks
from .acquisition.probe import Probe
from .amplifier_check import Finding
from .audio.card import LiveCard
from .audio.drivers.cards import CardInfo
from .audio.trigger import BOXES
from .timing import SPACING

# Each line of the port alone, and then the codes from which the analysis takes its timing.
CODES = np.array([1, 2, 4, 8, 16, 32, 64, 128, *[clicks.POSITION] * 5, clicks.END])
LEAD_IN = 0.5
MOST_TRIES = 3
PLACE = f"{BOOTH_FILE}, [timing]"
USE_A_MARKER_STREAM = "switch on the separate (unsampled) marker stream in the amplifier's program"


class _ReturnedPulses(NamedTuple):
    where: str
    lags: np.ndarray
    """NaN for each pulse that did not come."""
    n_right: int = 0
    """With the code that was sent."""
    n_mistimed: int = 0
    """Pulses that came when none was due."""

    @property
    def n_found(self) -> int:
        return int(np.isfinite(self.lags).sum())

    def __str__(self) -> str:
        late = 1000 * np.nanmedian(self.lags)
        return f"{self.n_found} of {len(CODES)} came back in {self.where}, after {late:.1f} ms"


def is_wired(booth: Booth) -> bool:
    timing = booth.timing
    return bool(timing.trigger_port or timing.click_output or timing.click_channel)


def check_wiring(
    booth: Booth,
    card: CardInfo,
    amplifier: pylsl.StreamInfo,
    marker_streams: Sequence[pylsl.StreamInfo],
) -> list[Finding]:
    """Nothing plays on a loudspeaker.

    A stall of the computer says nothing about the cables, so a try that shows one is repeated.
    A pulse that is simply lost gets no second try.
    """
    timing = booth.timing
    findings: list[Finding] = []
    for _ in range(MOST_TRIES):
        with closing(LiveCard(booth, card)) as live:
            probe = Probe(amplifier, booth.amplifier, marker_streams)
            sent = _send(live, probe) + timing.amplifier_delay
            stalled = bool(live.underruns())
        probe.pull_until(sent[-1] + clicks.REACH)
        findings = []
        if timing.trigger_port:
            returned = _returned_triggers(probe, sent, booth)
            stalled = stalled or any(each.n_mistimed for each in returned)
            findings.append(_triggers(probe, returned, booth))
        if timing.click_output or timing.click_channel:
            findings.append(_clicks(probe, sent, booth))
        if not stalled or all(finding.state == "good" for finding in findings):
            break
    return findings


def _send(card: LiveCard, probe: Probe) -> np.ndarray:
    """Returns the times at which the pulses left."""
    rng = Random(0)
    frames = list(accumulate(round(rng.uniform(*SPACING) * card.sfreq) for _ in CODES))
    pulses = list(zip(frames, CODES.tolist(), strict=True))
    start = card.play([], round(LEAD_IN * card.sfreq), pulses)
    end = start + frames[-1] + round(clicks.REACH * card.sfreq)
    while card.position() < end:
        card.wait(end)
        probe.pull()
    return np.array([card.time_of(start + frame) for frame in frames])


def _returned_triggers(probe: Probe, sent: np.ndarray, booth: Booth) -> list[_ReturnedPulses]:
    """For each marker stream and each trigger channel."""
    sources = [(f'the stream "{name}"', *pulses) for name, *pulses in probe.marked_codes()]
    values = probe.values()
    for column in trigger_columns(probe.channels, booth.timing.trigger_channel):
        places, codes = clicks.find_codes(values[:, column], probe.nominal_rate)
        sources.append((f"channel {probe.channels[column].label}", probe.times_of(places), codes))
    return [_match(sent, *source) for source in sources]


def _triggers(probe: Probe, returned: Sequence[_ReturnedPulses], booth: Booth) -> Finding:
    if not returned:
        text = (
            f'"{probe.name}" has no trigger channel and no marker stream. Set trigger_channel or '
            f"trigger_stream, or {USE_A_MARKER_STREAM}."
        )
        return Finding("triggers", "fault", f"{PLACE}: {text}")
    best = max(returned, key=lambda each: (each.n_found, each.n_right))
    if best.n_right == len(CODES):
        return Finding("triggers", "good", str(best))
    if np.isfinite(best.lags[CODES >= clicks.POSITION]).all():
        text = (
            f"{best}, {best.n_right} with the code that was sent. That is enough to time a "
            "session. Unless this is a one-bit input, check all eight lines of the cable, and baud."
        )
        return Finding("triggers", "warning", text)
    channels = probe.values().T[trigger_columns(probe.channels, booth.timing.trigger_channel)]
    loses_pulses = not probe.marked_codes() and any(map(clicks.shows_only_changes, channels))
    where = best.where if best.n_found else " or ".join(each.where for each in returned)
    text = (
        f'{best.n_found} of {len(CODES)} triggers on "{booth.timing.trigger_port}" came back in '
        f"{where}. {_remedy(best, loses_pulses)}"
    )
    return Finding("triggers", "fault", f"{PLACE}: {text}")


def _remedy(returned: _ReturnedPulses, loses_pulses: bool) -> str:
    """A channel that loses pulses may leave any few of them, or none, over a sound cable."""
    came = list(CODES[np.isfinite(returned.lags)])
    if came in ([1, clicks.END], [4]) and returned.n_right < returned.n_found:
        return "Connect a one-bit input to a line that the code 250 sets: bit 1, or bit 3 to 7."
    if returned.n_found + returned.n_mistimed == len(CODES):
        return "The others came at the wrong time. Close other programs, and check again."
    rates = "; ".join(f"{box.baud} for a {box.name}" for box in BOXES)
    cable = f"Check the cable, and baud ({rates})."
    if loses_pulses:
        return f"Such a channel can lose most pulses, so {USE_A_MARKER_STREAM}. {cable}"
    return cable


def _match(sent: np.ndarray, where: str, times: np.ndarray, codes: np.ndarray) -> _ReturnedPulses:
    lags = clicks.lags(sent, times, clicks.REACH)
    found = np.isfinite(lags)
    came = [codes[np.abs(times - time).argmin()] for time in (sent + lags)[found]]
    n_right = int(np.count_nonzero(CODES[found] == came))
    return _ReturnedPulses(where, lags, n_right, len(times) - len(came))


def _clicks(probe: Probe, sent: np.ndarray, booth: Booth) -> Finding:
    output, label = booth.timing.click_output, booth.timing.click_channel
    if not output or (column := column_named(probe.channels, label)) is None:
        text = "Clicks need both click_output and click_channel. Until then they time nothing."
        return Finding("clicks", "warning", f"{PLACE}: {text}")
    onsets = probe.times_of(clicks.find_onsets(probe.values()[:, column], probe.nominal_rate))
    returned = _ReturnedPulses(f"channel {label}", clicks.lags(sent, onsets, clicks.REACH))
    if returned.n_found >= len(CODES) - 1:
        return Finding("clicks", "good", str(returned))
    text = (
        f"{returned.n_found} of {len(CODES)} clicks on output {output} came back in "
        f"{returned.where}. Check the cable, and raise click_dbfs."
    )
    return Finding("clicks", "fault", f"{PLACE}: {text}")

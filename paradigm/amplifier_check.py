"""Measure what the amplifier really sends: its rate, its unit, and which channels are EEG."""

import time
from typing import NamedTuple

import numpy as np
import pylsl

from ..protocols.amplifier.channels import eeg_columns, typical_size, unit_error
from ..protocols.study import BOOTH_FILE
from ..protocols.study.booth import Booth
from .acquisition.inlet import STALL
from .acquisition.probe import Probe

SECONDS, LONGEST = 3.0, 15.0
FEWEST_DELIVERIES = 4
RATE_ERROR = 0.02
ARRIVAL_ERROR = 0.1  # samples arrive far less evenly than they are stamped
LARGE = 1000.0  # µV RMS
FEW_VALUES = 8
UNITS = {1.0: "microvolts", 1e3: "millivolts", 1e6: "volts"}
PLACE = f"{BOOTH_FILE}, [amplifier]"


class Finding(NamedTuple):
    topic: str
    state: str
    """"good", "warning" or "fault"."""
    text: str


def check_amplifier(booth: Booth, info: pylsl.StreamInfo) -> list[Finding]:
    probe, began = Probe(info, booth.amplifier), time.monotonic()
    while (waited := time.monotonic() - began) < LONGEST:
        probe.pull()
        if waited > SECONDS and probe.n_deliveries >= FEWEST_DELIVERIES:
            return [_rate(probe), *_chunks(probe), *_eeg(probe, booth)]
        time.sleep(0.002)
    text = f'"{probe.name}" has all but stopped sending. Restart the amplifier and its program.'
    return [Finding("rate", "fault", f"{PLACE}: {text}")]


def _rate(probe: Probe) -> Finding:
    nominal, (by_stamps, by_clock) = probe.nominal_rate, probe.rates()
    for rate, allowed in ((by_stamps, RATE_ERROR), (by_clock, ARRIVAL_ERROR)):
        if abs(rate / nominal - 1) > allowed:
            return Finding(
                "rate",
                "fault",
                f'{PLACE}: "{probe.name}" says that its rate is {nominal:g} Hz, but it sends '
                f"{rate:.0f} samples a second. Set the amplifier's own rate in its LSL program, "
                "and check its connection for lost samples.",
            )
    return Finding("rate", "good", f"{by_stamps:.1f} Hz measured, of a nominal {nominal:g}")


def _chunks(probe: Probe) -> list[Finding]:
    if (silence := probe.longest_silence()) <= STALL:
        return []
    text = (
        f'"{probe.name}" sends nothing for {silence:.1f} s at a time, which a session would report '
        "as a lost stream. Lower the chunk size in its LSL program."
    )
    return [Finding("chunks", "warning", text)]


def _eeg(probe: Probe, booth: Booth) -> list[Finding]:
    picked = eeg_columns(probe.channels, booth.eeg, probe.name)
    eeg = probe.values()[:, picked.columns]
    others = [each.label for at, each in enumerate(probe.channels) if at not in picked.columns]
    counted = f"{len(picked.columns)} EEG channels"
    if others:
        counted += f"; not decoded: {', '.join(others[:8])}{' and more' if others[8:] else ''}"
    findings = [Finding("channels", "good", counted)]
    if odd := [name for name, x in zip(picked.labels, eeg.T, strict=True) if _is_digital(x)]:
        text = (
            f"These channels count or switch, as no electrode does: {', '.join(odd)}. "
            f"Unless they are EEG, list them as not_eeg in {PLACE}."
        )
        findings.append(Finding("channels", "warning", text))
    size = typical_size(eeg * picked.scales)
    return [*findings, _unit(probe.name, size, float(np.median(picked.scales)))]


def _unit(name: str, size: float, scale: float) -> Finding:
    if size == 0:
        text = f'All channels of "{name}" are flat, so its unit cannot be judged yet.'
        return Finding("unit", "warning", text)
    if (error := unit_error(size)) != 1:
        remedy = "Choose microvolts in its LSL program."
        if unit := UNITS.get(scale * error):
            remedy = f'It seems to send {unit}. If so, set unit = "{unit}".'
        text = f'{PLACE}: the EEG of "{name}" would be {size:.2g} µV RMS, which none is. {remedy}'
        return Finding("unit", "fault", text)
    if size > LARGE:
        text = f"{size:.0f} µV RMS is too large for EEG. If the cap is on, check the unit."
        return Finding("unit", "warning", text)
    return Finding("unit", "good", f"{size:.1f} µV RMS in the median channel, as EEG has")


def _is_digital(channel: np.ndarray) -> bool:
    """A counter takes one step over and over, and a trigger input has a few whole values."""
    steps = np.diff(channel[np.isfinite(channel)])
    if not steps.any():
        return False
    counts = np.median(steps) != 0 and np.mean(steps == np.median(steps)) > 0.9
    return bool(counts or (len(np.unique(channel)) <= FEW_VALUES and np.mean(steps == 0) > 0.9))

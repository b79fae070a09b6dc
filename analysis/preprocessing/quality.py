"""What the guards have found, as rows of quality.csv, as exclusions, and in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...protocols.study.exclusions import Exclusion
from ..io.recorded_trial import EXCLUDED, MARKED_BAD, RecordedTrial
from ..io.units import Unit
from ..results import Tables
from .guards import ARTEFACT, DROP_OUT

NOISY = 4  # times the median channel's amplitude
LOSSES = {
    DROP_OUT: "lie in pauses or drop-outs of EEG or sound",
    ARTEFACT: "lie in huge artefacts",
}
FAULTS = {
    "nan": "not numbers",
    "artefacts": "frequent huge artefacts",
    "sound": "it recorded the sound",
    "marked": MARKED_BAD,
}


def trial_quality(
    trial: RecordedTrial, rms: np.ndarray, faults: list[str], lost_seconds: float
) -> dict[str, Any]:
    """`rms` is each channel's, after the first filter."""
    typical = float(np.median(rms))
    dead = [(name, fault) for name, fault in zip(trial.channels, faults, strict=True) if fault]
    return {
        "trial": trial.name,
        "condition": trial.plan.condition,
        "seconds": trial.plan.duration,
        "lost_seconds": lost_seconds,
        "underruns": trial.underruns,
        "drift_ppm": trial.drift,
        "rms_microvolts": typical,
        "dead": [name for name, _ in dead],
        "noisy": np.array(trial.channels)[rms > NOISY * typical].tolist(),
        "faults": [f"{name}:{fault}" for name, fault in dead],
        "timed_by": trial.timed_by,
        "offset_ms": 1000 * trial.offset,
        "residual_ms": 1000 * trial.residual,
        "dropped_frames": trial.dropped_frames,
        "short_drop_outs": len(trial.short_gaps),
        "bridged_seconds": float(sum(trial.short_gaps)),
    }


def flags(unit: Unit, found: Tables) -> Iterator[Exclusion]:
    """The channels and stretches that the analysis leaves out by itself."""
    who = Exclusion(unit.participant, unit.name)
    for channel, fault in dict(_faults(found)).items():
        yield who._replace(channel=channel, reason=FAULTS.get(fault, fault))
    for row in _not_by_choice(found).itertuples():
        ends = {"start": round(row.start, 3), "end": round(row.end, 3)}
        yield who._replace(trial=unit.planned[row.trial], reason=row.reason, **ends)


def losses(unit: Unit, found: Tables) -> Iterator[str]:
    """Notes on what was left out, apart from a researcher's choices."""
    quality = found["quality"]
    n_excluded = len({each.trial for each in unit.exclusions if each.kind == "trial"})
    n_missing = len(unit.planned) - n_excluded - len(quality)
    if n_missing > 0:
        yield f"{n_missing} of the {len(unit.planned)} trials were not recorded in full."
    for reason, own in _not_by_choice(found).groupby("reason", sort=False):
        seconds = (own["end"] - own["start"]).sum()
        yield (
            f"{seconds:.1f} s ({seconds / quality['seconds'].sum():.1%}) "
            f"{LOSSES.get(reason, f'are {reason}')}. Every window that touches them is left out."
        )
    if n_short := quality["short_drop_outs"].sum():
        yield (
            f"Short drop-outs of the EEG: {n_short}, with {quality['bridged_seconds'].sum():.2f} s "
            "in all. Each is bridged, and what follows it is realigned."
        )
    if faults := dict.fromkeys(f"{channel} ({fault})" for channel, fault in _faults(found)):
        yield f"Channels left out: {', '.join(faults)}."
    n_unwired = (quality["timed_by"] == "markers").sum()
    if n_unwired and found["session"]["is_wired"].item():
        yield (
            f"Trials with no clicks or triggers, which software markers time instead: {n_unwired}."
        )


def _faults(found: Tables) -> Iterator[tuple[str, str]]:
    for listed in found["quality"]["faults"]:
        for channel, _, fault in (each.rpartition(":") for each in listed):
            yield channel, fault


def _not_by_choice(found: Tables) -> Any:
    stretches = found["stretches"]
    return stretches[stretches["reason"] != EXCLUDED]

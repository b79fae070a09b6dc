"""For a forward model. A decoder gives a noisy channel no weight, but this would rule its maps."""

from dataclasses import replace

import numpy as np

from ..results import Result
from ..spool import Spool
from .channels import can_be_averaged
from .prepare import Prepared
from .quality import NOISY


def without_noisy_channels(prepared: Prepared) -> Prepared:
    """And only then referenced to the average, which would spread their noise to all others."""
    trials = prepared.trials
    spool = Spool()
    power = sum(np.einsum("tc,tc,t->c", x := t.eeg, x, t.usable, dtype=float) for t in trials)
    is_kept = power <= NOISY**2 * np.median(power)
    names = np.array(trials[0].channels)
    kept = names[is_kept].tolist()
    noisy = names[~is_kept].tolist()
    quieter = []
    for trial in trials:
        eeg = trial.eeg[:, is_kept]
        if can_be_averaged(kept):
            eeg -= eeg.mean(axis=1, keepdims=True)
        quieter.append(replace(trial, samples=spool.keep(eeg), channels=kept))
    notes = (
        [f"Noisy channels are left out of the forward models: {', '.join(noisy)}."] if noisy else []
    )
    findings = Result(prepared.findings.tables, [*prepared.findings.notes, *notes])
    return replace(prepared, trials=quieter, findings=findings)

"""`aadlab replay`."""

from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from ...analysis.evaluation.accuracy import is_right
from ...analysis.io.csv_files import as_csv
from ...analysis.io.sessions import one_session
from ...analysis.live.models import MODELS
from ...protocols.errors import UserError, suggest
from ...protocols.files.outputs import check_output, write_output
from ...protocols.session.verdicts import Verdict
from .pacing import paced
from .watching import DOUBTS


def replay_session(
    folder: Path, speed: float | None, show: bool, out: Path | None, method: str = ""
) -> None:
    if (method := method.lower()) and method not in MODELS:
        raise UserError(f'There is no live method "{method}". {suggest(method, MODELS)}')
    session = one_session(folder)
    if out:
        check_output(out)
    if show:
        from ..console.start import watch_replay

        watch_replay(session, 1 if speed is None else speed, method)
        if not out:
            return
    if session.record.simulated:
        print("This session is simulated.")
    every: list[Verdict] = []
    replayed = paced(session, 0 if show else speed or 0, method)
    for number, group in groupby(replayed, lambda verdict: verdict.trial):
        every += (verdicts := list(group))
        print(f"Trial {number}: {_summary(verdicts)}", flush=True)
    if not every:
        raise UserError(
            f"{session.folder} has nothing to replay: the live decoder needs "
            f"{session.live.trials} usable trials, and then one more."
        )
    if out:
        table = pd.json_normalize([verdict._asdict() for verdict in every], sep="_")
        write_output(out, as_csv(table))


def _summary(verdicts: list[Verdict]) -> str:
    cued = [verdict for verdict in verdicts if verdict.cue and verdict.r]
    if not cued:
        return "no sound was to be attended."
    text = f"tracking {np.mean([v.r[v.cue or ''] for v in cued]):.3f}"
    if cued[0].probabilities:
        right = np.mean(
            [
                is_right(list(p.values()), list(p).index(v.cue or ""))
                for v in cued
                if (p := v.probabilities)
            ]
        )
        text += f", on the cued talker for {right:.0%} of {len(cued)} s"
    return f"{text}. {DOUBTS.get(verdicts[-1].doubt, '')}".strip()

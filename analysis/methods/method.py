"""A method is a value: how to preprocess, how to split, which decoder, and what to tell of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..evaluation.accuracy import count
from ..evaluation.decoder import Decoder
from ..evaluation.evaluate import Evaluation, evaluate
from ..evaluation.splitters import Split, Splitter
from ..io.units import Unit
from ..preprocessing.choices import Preprocessing
from ..preprocessing.prepare import Prepared
from ..results import Result, Tables
from ..trials import TrialData

MISMATCH_NOTE = (
    "No speech was ignored, so the attended speech is compared with mismatched speech: "
    "the same stimulus half a trial later."
)
REPEATED_NOTE = "EEG that occurs more than once in a condition counts once among its windows."

Advance = Callable[[float], None]
"""Called with the fraction of the work that is done."""
Ways = Mapping[Preprocessing, Prepared]


@dataclass(frozen=True, eq=False, kw_only=True)
class Method:
    name: str
    preprocessing: Preprocessing
    splitter: Splitter
    decoder: Callable[..., Decoder] | None
    """It is called with the split. None for a feature that needs no training."""
    windows: Sequence[float]
    stride: int | None = None
    """The samples by which the windows slide. Without one, they follow each other."""
    run: Callable[["Method", Ways, Advance], Result]
    """For one session. It gives "counts" and "tracking", and any tables of its own."""
    summarise: Callable[[Tables, float], Tables] | None = None
    """From those tables of all sessions, and alpha, to tables of the results."""
    also: Sequence[Preprocessing] = ()
    """Further ways in which `run` needs the trials."""
    facts: object
    """What its result depends on, besides its name, the data and the code. None if unknown."""
    reads: Callable[[Unit], Sequence[Path]] | None = None
    """The files that it depends on, besides the unit's own."""
    folds_of: str = ""
    """The method whose folds it shares, so that the two can be compared as a pair."""
    is_light: bool = False
    """It is quick, small and safe in a thread, so it may run beside another such."""
    is_slow: bool = False
    """It gets a task of its own, so that it can have a core or a computer of its own."""
    follow_up: Callable[["Method", Mapping[Unit, Result]], Mapping[Unit, "Method"]] | None = None
    """From what it has found in all sessions, to a slow method for some of them."""
    borrowed: Sequence[str] = ()
    """If there are any, it is not run. These tables are shown if it has been run before."""

    @property
    def ways(self) -> list[Preprocessing]:
        return [self.preprocessing, *self.also]

    def make_decoder(self, trials: Sequence[TrialData], **options: Any) -> Decoder:
        assert self.decoder is not None
        return self.decoder(self.splitter.split(trials), **options)

    def evaluate(self, trials: Sequence[TrialData]) -> Evaluation:
        return evaluate(self.make_decoder(trials), self.windows, self.stride)

    def scores(self, evaluation: Evaluation, balanced: bool = False) -> Result:
        """Its counts and its tracking."""
        by = ["condition", "window_s"]
        counts = count(evaluation.decisions, by, balanced).sort_values(by)
        tables = {
            "counts": counts.assign(method=self.name, split=evaluation.decoder.split.name),
            "tracking": evaluation.tracking().assign(method=self.name),
        }
        return Result.joined([Result(tables), self.held_out(evaluation.decoder.split)])

    def held_out(self, split: Split) -> Result:
        """How it has split the trials, for the notes and for the methods text."""
        facts = {"method": self.name, "split": split.name, "n_folds": len(split.folds)}
        facts |= {"share": split.has_sharing, "repeat": bool(split.repeated)}
        notes = [*split.notes, *([REPEATED_NOTE] if split.repeated else [])]
        return Result({"splits": pd.DataFrame([facts])}, notes)

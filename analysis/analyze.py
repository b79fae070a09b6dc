"""`analyze`. Data passes through it once: files, results, tables, and the report."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from ..protocols.errors import Progress, no_progress
from ..protocols.files.locks import reading_sessions
from ..protocols.files.log import logging_to
from ..protocols.files.outputs import RESULTS, is_own_output, replace_output, write_output
from .conclusion import conclude
from .execution import workers
from .execution.jobs import result_cache
from .execution.rounds import Perform, do_jobs, list_jobs
from .io.dataset import Dataset, find_dataset, with_design, without_label
from .io.formats.arrays import keep_only
from .io.sessions import study_of
from .io.units import sessions_of
from .io.visits import with_several_visits
from .papers.choosing import Chosen, Training, choose
from .results import FINDING, Result

ERROR_LOG = "errors.log"


@dataclass(frozen=True, eq=False)
class AnalysisOutput:
    """What `analyze` returns, whose docstring describes it."""

    headline: str
    notes: list[str]
    report: Path
    tables: dict[str, pd.DataFrame] = field(repr=False)
    findings: list[str] = field(repr=False)

    @property
    def accuracy(self) -> pd.DataFrame:
        return self.tables["accuracy"]

    @property
    def tracking(self) -> pd.DataFrame:
        return self.tables["tracking"]

    @property
    def quality(self) -> pd.DataFrame:
        return self.tables["quality"]


def analyze(
    path: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    methods: Iterable[str | type] | str = (),
    windows: Iterable[float] | float = (),
    *,
    settings: str | PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str = "",
    split: str = "trials",
    pipeline: int = 1,
    epochs: int = 100,
    seed: int = 0,
    progress: Progress = no_progress,
) -> AnalysisOutput:
    """Decode recordings as their paradigm's paper describes, as ``aadlab analyze`` does.

    Like the command, it writes the tables and the report, in place of its earlier ones. It
    replaces no other file.

    Parameters
    ----------
    path : str or Path
        A study, a participant's folder, a session, a trial table or a BIDS data set.
    out : str or Path, optional
        The folder for the results. By default it is the study's, or one beside the table.
    methods : list of str or class
        Such as "backward", "best", "encoding", or a decoder of your own: a class, "FILE.py:Name"
        or an installed name. With none, or with "default" among them, the paper's methods are run.
    windows : list of float
        The lengths of the decision windows, in seconds. By default they are the study's.
    settings : str or Path, optional
        A TOML file. What its table [analysis] names replaces the study's settings, or the defaults.
    jobs : int
        How many sessions are decoded at a time. For more than one, a script has to make this
        call under ``if __name__ == "__main__":``.
    scheduler : str
        The address of a Dask cluster, to decode them there.
    split, pipeline, epochs, seed
        For the neural decoders, as docs/explanations/networks.md describes.
    progress : function, optional
        Called with what is being done, how much of it is done, and how much there is.

    Returns
    -------
    An object with these attributes:

    accuracy : DataFrame
        A row for each participant, condition, method and window. Accuracies are from 0 to 1,
        each with its 95% confidence interval.
    tracking : DataFrame
        Each trial's held-out correlation with the attended and with the ignored speech.
    quality : DataFrame
        Each trial's lost seconds, dead channels and timing.
    tables : dict of DataFrame
        These three and all others, by the name of their CSV file.
    headline : str
        The result in two sentences.
    findings : list of str
        A sentence for each of the main tests that the design asks for.
    notes : list of str
        What was left out, or needs care. One that casts doubt on the result begins "Warning:".
    report : Path
        Of report.html.

    Examples
    --------
    >>> from aadlab.examples import simulated_session
    >>> accuracy = analyze(simulated_session(), windows=[2]).accuracy
    >>> bool(accuracy["accuracy"].mean() > accuracy["chance"].mean())
    True
    """
    named = [methods] if isinstance(methods, str | type) else list(methods)
    seconds = [windows] if isinstance(windows, int | float) else list(windows)
    training = Training(split.lower(), pipeline, epochs, seed)
    overrides = Path(settings) if settings else None
    with reading_sessions(study_of(without_label(Path(path)))):
        dataset = find_dataset(Path(path))
        dataset = dataset._replace(out=(folder := Path(out) if out else dataset.out))
        chosen = choose(dataset, named, seconds, training, overrides)
        dataset = with_design(dataset, chosen.asked.settings)
        perform = partial(workers.perform, n_cores=jobs, scheduler=scheduler, progress=progress)
        with _logging_errors(folder):
            result = _result(dataset, chosen, perform, progress)
        replace_output(folder, RESULTS, result.attachments)
    headline, *said = result.notes
    notes = [each for each in said if not each.startswith(FINDING)]
    findings = [each.removeprefix(FINDING) for each in said if each.startswith(FINDING)]
    return AnalysisOutput(headline, notes, folder / "report.html", result.tables, findings)


def _result(dataset: Dataset, chosen: Chosen, perform: Perform, progress: Progress) -> Result:
    progress("Looking at the files", 0, 1)
    folder = dataset.cache
    cache = result_cache(folder)
    jobs = [
        job
        for unit in [*dataset.units, *with_several_visits(dataset.units, dataset.facts)]
        for job in list_jobs(unit, chosen.methods_for(unit), dataset.protocol, folder)
    ]
    keys = [job.key for job in jobs]
    left_out = dataset.notes, dataset.exclusions, dataset.unread, dataset.replaces
    amendments = [session.amendments for session in sessions_of(dataset.units)]
    key = cache.key((keys, chosen.used, dataset.title, left_out, dataset.facts), amendments)
    if all(keys) and (known := cache.get(key)):
        return Result.from_bytes(known)
    outcomes = do_jobs(jobs, folder, chosen.paper.heard, perform)
    keep_only(())
    progress("Drawing the report", 0, 1)
    data = conclude(dataset, chosen, outcomes, cache).as_bytes()
    has_failed = not all(isinstance(outcome, bytes) for outcome in outcomes.values())
    if all(keys) and not has_failed:  # a failure may not recur
        cache.put(key, data)
    progress("Drawing the report", 1, 1)
    return Result.from_bytes(data)  # as it will be the next time


@contextmanager
def _logging_errors(folder: Path) -> Iterator[None]:
    """The log takes the place of an earlier one, also if nothing can be decoded."""
    with logging_to(None, logging.ERROR) as log:
        try:
            yield
        finally:
            if log.waiting:
                write_output(folder / ERROR_LOG, "".join(log.waiting).encode(errors="replace"))
            elif is_own_output(folder / ERROR_LOG):
                replace_output(folder, ERROR_LOG, {})

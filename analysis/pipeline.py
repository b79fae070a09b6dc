"""`analyze`. Data passes through it once: files, results, tables, and the report."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from ..protocols.errors import Progress, no_progress
from ..protocols.files.cache import Cache
from ..protocols.files.locks import reading_sessions
from ..protocols.files.log import logging_to
from ..protocols.files.outputs import RESULTS, is_own_output, replace_output, write_output
from .execution import tasks
from .execution.records import code_version, pack, unpack
from .execution.tasks import Outcome, Task
from .io.dataset import (
    Dataset,
    Unit,
    decoded_files,
    find_dataset,
    other_files,
    unit_label,
    without_label,
)
from .io.sessions import study_of
from .methods import Methods, choose_methods
from .output import Output, conclude, restore_table
from .recipes.best.decode import DecodingByOthers
from .recipes.best.result import BEST, TrainingData
from .recipes.networks.decode import Training

ERROR_LOG = "errors.log"


@dataclass(frozen=True, eq=False)
class AnalysisOutput:
    """What `analyze` returns, whose docstring describes it."""

    headline: str
    notes: list[str]
    report: Path
    tables: dict[str, pd.DataFrame] = field(repr=False)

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
        Such as "backward", "best", or a decoder of your own: a class, "FILE.py:Name" or an
        installed name. With none, or with "default" among them, the paper's methods are run.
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
        The result in a sentence.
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
        folder = Path(out) if out else dataset.out
        cache_folder = ((dataset.study or folder) / "cache").resolve()
        chosen = choose_methods(dataset, named, seconds, training, cache_folder, overrides)
        cache = Cache(cache_folder / "results")
        with _logging_errors(folder):
            output = _output(dataset, chosen, cache, jobs, scheduler, progress)
        replace_output(folder, RESULTS, output.files)
    tables = {name: restore_table(columns) for name, columns in output.tables.items()}
    return AnalysisOutput(output.headline, output.notes, folder / "report.html", tables)


def _output(
    dataset: Dataset, chosen: Methods, cache: Cache, jobs: int, scheduler: str, progress: Progress
) -> Output:
    progress("Looking at the files", 0, 1)
    todo = [task for unit in dataset.units for task in _tasks(unit, chosen, cache)]
    key = _output_key(dataset, todo, cache)
    if key and (known := cache.get(key)):
        return unpack(known)
    outcomes = tasks.run(todo, cache, jobs, scheduler, progress)
    later = _tasks_across_participants(chosen, zip(todo, outcomes, strict=True), cache)
    outcomes += tasks.run(later, cache, jobs, scheduler, progress)
    progress("Drawing the report", 0, 1)
    output = conclude(dataset, chosen, list(zip(todo + later, outcomes, strict=True)), cache)
    if key and all(isinstance(outcome, bytes) for outcome in outcomes):  # a failure may not recur
        cache.put(key, pack(output))
    progress("Drawing the report", 1, 1)
    return output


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


def _tasks(unit: Unit, chosen: Methods, cache: Cache) -> list[Task]:
    """The recipe's comes first."""
    label, recipe, todo = unit_label(unit), chosen.recipe, []
    content = code_version(), cache.key(*decoded_files(unit))
    if recipe.decoders:  # a lab's code may depend on anything, so its results are never reused
        todo.append(Task(None, recipe.decode, unit, label))
    elif recipe.methods:
        key = cache.key((content, chosen.recipe_class.__module__, recipe.methods, recipe.settings))
        todo.append(Task(key, recipe.decode, unit, label))
    if chosen.best:
        key = cache.key((content, BEST, chosen.recipe_class.__module__, recipe.settings))
        todo.append(Task(key, chosen.best.decode, unit, label))
    others = [other for network in chosen.networks for other in network.in_other_pipelines()]
    for network in (*chosen.networks, *others):
        key = cache.key((content, network.method, network.window, network.training))
        if network not in others or cache.get(key):
            todo.append(Task(key, network.decode, unit, label, network in others))
    return todo


def _tasks_across_participants(
    chosen: Methods, done: Iterable[tuple[Task, Outcome]], cache: Cache
) -> list[Task]:
    """They need what the method "best" has learnt from everyone else."""
    if not (best := chosen.best):
        return []
    learnt: list[tuple[Task, TrainingData]] = [
        (task, unpack(outcome, task.unit).training_data)
        for task, outcome in done
        if task.decode == best.decode and isinstance(outcome, bytes)
    ]
    todo = []
    for task, own in learnt:
        if others := [pair for pair in learnt if pair[1].participant != own.participant]:
            key = cache.key((task.key, [other.key for other, _ in others]))
            decoding = DecodingByOthers(best, [data for _, data in others])
            todo.append(Task(key, decoding.decode, task.unit, task.label))
    return todo


def _output_key(dataset: Dataset, todo: Sequence[Task], cache: Cache) -> str | None:
    keys, left_out = [task.key for task in todo], (dataset.exclusions, dataset.unread)
    others = [file for unit in dataset.units for file in other_files(unit)]
    return cache.key((keys, dataset.title, dataset.notes, left_out), others) if all(keys) else None

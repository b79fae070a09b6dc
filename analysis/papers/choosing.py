"""From a data set and the options of `analyze` to its paper and its methods."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ... import __version__
from ...protocols.analysis_settings import BackwardAnalysis
from ...protocols.errors import UserError, suggest
from ...protocols.plugins.names import installed_decoders, protocols_inside_aadlab
from ..io.dataset import Dataset, analysis_settings
from ..io.units import Unit
from ..io.visits import AllVisits
from ..methods.best.method import BEST, best_method
from ..methods.encoding.method import ENCODING, encoding_method
from ..methods.lab import LabDecoder, find_lab_decoder
from ..methods.method import Method
from ..methods.networks import method as networks
from ..methods.networks.method import Training, network_methods
from ..methods.pairs import across_visits, beside, in_other_bands
from . import competing
from .paper import Asked, Paper

SHORTEST_WINDOW = 0.1
DEFAULT = "default"
"""As a method, it stands for those that are run when none is named."""


@dataclass(frozen=True)
class Chosen:
    paper: Paper
    asked: Asked
    others: list[Method]
    """Those that are the same for every paper."""
    used: dict[str, Any]
    """settings.json"""

    def methods_for(self, unit: Unit) -> list[Method]:
        """The paper's come first."""
        if isinstance(unit, AllVisits):
            return [across_visits(unit, self.asked.settings)]
        return [*self.paper.methods(self.asked, unit), *self.others]

    @property
    def beside_the_paper_s(self) -> list[str]:
        """The names of the further methods that decide in its windows."""
        return [BEST, *(lab.name for lab in self.asked.labs)]


def paper_of(dataset: Dataset) -> Paper:
    """Only aadlab's own modules are ever imported for this."""
    if dataset.is_table:
        return competing.FOR_TABLES
    folder = protocols_inside_aadlab().get(dataset.protocol)
    return import_module(f"{__package__}.{folder}").PAPER if folder else competing.PAPER


def choose(
    dataset: Dataset,
    named: Sequence[str | type],
    windows: Sequence[float],
    training: Training,
    overrides: Path | None,
) -> Chosen:
    paper = paper_of(dataset)
    wanted, labs = _sort_out(named or [DEFAULT], paper, dataset.protocol)
    neural = [name for name in networks.WITH_BASELINE if name in wanted]
    shortest = networks.SHORTEST_WINDOW if neural else SHORTEST_WINDOW
    for window in windows:
        if not shortest <= window < float("inf"):
            raise UserError(f"--window is in seconds, from {shortest} up; got {window:g}.")
    settings = analysis_settings(dataset, paper.settings, overrides)
    if windows:
        settings = settings.model_copy(update={"windows": tuple(map(float, windows))})
    training.check(neural)
    bands = in_other_bands(settings) if isinstance(settings, BackwardAnalysis) else []
    if (bands or wanted & {BEST, ENCODING, *paper.names}) and wanted.isdisjoint(paper.reported):
        wanted.update(paper.reported)  # the others are shown beside these
    own = [name for name in paper.names if name in wanted]

    others = []
    if BEST in wanted:
        question = paper.question_for_best and partial(paper.question_for_best, settings)
        remove_blinks = getattr(settings, "remove_blinks", True)
        others.append(best_method(settings.windows, remove_blinks, question, facts=settings))
    others += bands
    if ENCODING in wanted:
        others.append(encoding_method(settings, dataset.units))
    names = [*own, *(method.name for method in others), *neural, *(lab.name for lab in labs)]
    if BEST in wanted and isinstance(settings, BackwardAnalysis):
        others[:1] = beside(others[0], settings)
    used = {"aadlab": __version__, "protocol": dataset.protocol, "simulated": dataset.simulated}
    used |= {"methods": names, **settings.model_dump()}
    if neural:
        lengths = sorted(set(map(float, windows or networks.WINDOWS)))
        used["networks"] = training._asdict() | {"windows": lengths}
        others += network_methods(neural, lengths, training)
    return Chosen(paper, Asked(own, labs, settings), others, used)


def _sort_out(
    named: Sequence[str | type], paper: Paper, protocol: str
) -> tuple[set[str], list[LabDecoder]]:
    """Into aadlab's own methods, and the lab's decoders."""
    ours = (*paper.names, BEST, ENCODING, *networks.WITH_BASELINE)
    wanted: set[str] = set()
    labs: dict[str, LabDecoder] = {}
    for method in named:
        if isinstance(method, str) and method.lower() in (*ours, DEFAULT):
            wanted.update(paper.default if method.lower() == DEFAULT else [method.lower()])
        elif lab := find_lab_decoder(method):
            if lab.name in ours or labs.setdefault(lab.name, lab) != lab:
                raise UserError(f'Two methods are called "{lab.name}". Rename one class.')
            lab.load()  # its mistakes show now, and not after minutes of reading
        else:
            raise UserError(
                f'There is no method "{method}" for {protocol}. '
                f"{suggest(str(method), (*ours, *installed_decoders()))} "
                "For a decoder of your own, write FILE.py:Name."
            )
    return wanted, list(labs.values())

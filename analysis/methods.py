"""From the options of `analyze` to what will be run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from ..protocols.errors import UserError, suggest
from ..protocols.plugins.names import installed_decoders
from .io.dataset import Dataset, analysis_settings
from .recipes.best.decode import BestDecoding
from .recipes.best.result import BEST
from .recipes.finding import AnyRecipe, make_recipe, recipe_class
from .recipes.lab_decoders import LabDecoder, find_lab_decoder
from .recipes.networks import decode as networks
from .recipes.networks.decode import NetworkTraining, Training
from .recipes.networks.splits import SPLITS

SHORTEST_WINDOW = 0.1
DEFAULT = "default"
"""As a method, it stands for those that are run when none is named."""


class Methods(NamedTuple):
    recipe_class: type[AnyRecipe]
    recipe: AnyRecipe
    """With no methods and no lab's decoder, it is not run."""
    networks: list[NetworkTraining]
    best: BestDecoding | None
    used: dict[str, Any]
    """settings.json"""


def choose_methods(
    dataset: Dataset,
    named: Sequence[str | type],
    windows: Sequence[float],
    training: Training,
    cache: Path,
    overrides: Path | None,
) -> Methods:
    kind = recipe_class(dataset)
    wanted, decoders = _sort_out(named or [DEFAULT], kind, dataset.protocol)
    neural = [method for method in networks.WITH_BASELINE if method in wanted]
    shortest = networks.SHORTEST_WINDOW if neural else SHORTEST_WINDOW
    for window in windows:
        if not shortest <= window < float("inf"):
            raise UserError(f"--window is in seconds, from {shortest} up; got {window:g}.")
    settings = analysis_settings(dataset, kind.Settings, overrides)
    if windows:
        settings = settings.model_copy(update={"windows": tuple(map(float, windows))})
    if BEST in wanted and wanted.isdisjoint(kind.METHODS):  # it is shown beside the paper's
        wanted.update(kind.REPORTED)
    own = [method for method in kind.METHODS if method in wanted]
    recipe = make_recipe(dataset, settings, own, cache, decoders)
    best = BestDecoding(recipe) if BEST in wanted else None
    names = [*recipe.methods, *([BEST] if best else []), *neural, *(d.name for d in decoders)]
    used = {"aadlab": __version__, "protocol": dataset.protocol, "simulated": dataset.simulated}
    used |= {"methods": names, **settings.model_dump()}

    _check_training(training, neural)
    network_windows = sorted(set(map(float, windows or networks.WINDOWS)))
    if neural:
        used["networks"] = training._asdict() | {"windows": network_windows}
    trainings = [
        NetworkTraining(method, window, training._replace(split=split), cache)
        for method in neural
        for window in network_windows
        for split in dict.fromkeys([SPLITS[0], training.split])
    ]
    return Methods(kind, recipe, trainings, best, used)


def _sort_out(
    named: Sequence[str | type], kind: type[AnyRecipe], protocol: str
) -> tuple[set[str], list[LabDecoder]]:
    """Into aadlab's own methods, and the lab's decoders."""
    ours, wanted, decoders = (*kind.METHODS, BEST, *networks.WITH_BASELINE), set[str](), {}
    for method in named:
        if isinstance(method, str) and method.lower() in (*ours, DEFAULT):
            wanted.update(kind.DEFAULT if method.lower() == DEFAULT else [method.lower()])
        elif decoder := find_lab_decoder(method):
            if decoder.name in ours or decoders.setdefault(decoder.name, decoder) != decoder:
                raise UserError(f'Two methods are called "{decoder.name}". Rename one class.')
            decoder.load()  # its mistakes show now, and not after minutes of reading
        else:
            raise UserError(
                f'There is no method "{method}" for {protocol}. '
                f"{suggest(str(method), (*ours, *installed_decoders()))} "
                "For a decoder of your own, write FILE.py:Name."
            )
    return wanted, list(decoders.values())


def _check_training(training: Training, neural: Sequence[str]) -> None:
    if training.split not in SPLITS:
        raise UserError(f'There is no split "{training.split}". {suggest(training.split, SPLITS)}')
    if training.pipeline not in networks.PIPELINES or training.epochs < 1 or training.seed < 0:
        raise UserError("The pipeline is 1 or 2, the epochs at least 1, and the seed at least 0.")
    if neural:
        networks.need_torch(neural)
    elif training != Training():
        raise UserError(
            "--split, --pipeline, --epochs and --seed need a network, such as --method cnn."
        )

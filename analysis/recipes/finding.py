"""Which recipe decodes a data set. Only aadlab's own modules are ever imported for this."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from ...protocols.errors import UserError
from ...protocols.plugins.names import protocols_inside_aadlab
from ..execution.tasks import Advance
from ..io.dataset import Dataset
from ..report.data import Report, ReportData
from ..tables import Tables
from .base import Recipe
from .lab_decoders import LabDecoder

ANALYSIS = __name__.rsplit(".", 2)[0]

AnyRecipe = Recipe[Any, Any, Any]


def recipe_class(dataset: Dataset) -> type[AnyRecipe]:
    """Its paradigm's own, or else the one for any competing talkers."""
    if dataset.is_table:
        return _member("recipes", "table", "Recipe")
    own = _member("recipes", protocols_inside_aadlab().get(dataset.protocol), "Recipe")
    return own or _member("recipes", "competing", "Recipe")


def make_recipe(
    dataset: Dataset,
    settings: Any,
    methods: Sequence[str],
    cache: Path,
    decoders: Sequence[LabDecoder],
) -> AnyRecipe:
    kind: Any = recipe_class(dataset)
    if decoders and not issubclass(kind, Recipe):
        raise UserError(
            f"The analysis of {dataset.protocol} takes no other decoder. "
            "Derive its class from `Recipe` in analysis/recipes/base.py."
        )
    recipe = (
        kind(settings, methods, cache, decoders) if decoders else kind(settings, methods, cache)
    )
    render = _member("report", protocols_inside_aadlab().get(dataset.protocol), "render")
    if isinstance(recipe, Recipe) and not render:
        return recipe
    return SingleModuleRecipe(recipe, render, cache, decoders)


class SingleModuleRecipe(AnyRecipe):
    """For a lab's recipes/NAME.py with a `Recipe`, or report/NAME.py with a `render`.

    Release 0.1.0 offered these, with no base class.
    """

    def __init__(
        self,
        recipe: Any,
        render: Callable[..., tuple[str, bytes]] | None,
        cache: Path,
        decoders: Sequence[LabDecoder],
    ) -> None:
        super().__init__(recipe.settings, recipe.methods, cache, decoders)
        self._recipe, self._render = recipe, render
        self._fallback = _member("recipes", "competing", "Recipe")(recipe.settings, (), cache)

    def decode(self, unit: Any, progress: Advance) -> Any:
        return self._recipe.decode(unit, progress)

    def tables(self, results: Sequence[Any], units: Sequence[Any]) -> dict[str, pd.DataFrame]:
        return self._recipe.tables(results, units)

    def report(self, data: ReportData[Any]) -> Report:
        if self._render is None:
            return self._fallback.report(data)
        accuracies = {"accuracy": data.accuracy, "every_accuracy": data.tables["accuracy"]}
        tables: Tables = {**data.tables, **accuracies}
        return Report(*self._render(data.title, data.results, tables, self.settings, data.notes))


def _member(folder: str, module: str | None, name: str) -> Any:
    """None if there is no such module in that folder of the analysis, or no such name in it."""
    path = f"{ANALYSIS}.{folder}.{module}"
    return getattr(import_module(path), name, None) if module and find_spec(path) else None

"""A lab's own decoder: an estimator from a Python file, from an installed package, or a class."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...protocols.errors import UserError, suggest
from ...protocols.files.programs import (
    PluginError,
    definition_of,
    entry_points,
    is_python_file,
    load_entry_point,
    locating_errors,
    read_source,
    run_file,
)
from ...protocols.plugins.names import DECODERS, installed_decoders
from ..evaluation.decoder import Decoder, Model, Tracks
from ..evaluation.splitters import Fold, Split
from ..trials import Span


@dataclass(frozen=True)
class LabDecoder:
    """It holds where to find the class, so that another process can load it too."""

    name: str
    """Its method, in the tables."""
    source: Path | type | None
    """Its file, or the class itself. None for an installed one."""
    text: str = field(default="", repr=False)
    """Of its file, read once, so that an edit during the analysis reaches no fold."""

    def load(self) -> Any:
        if isinstance(self.source, Path):
            members = vars(run_file(self.source, self.text))
            if self.name not in members:
                known = [name for name, member in members.items() if _is_estimator(member)]
                hint = suggest(self.name, known) if known else "Write one, with fit and predict."
                raise PluginError(f'{self.source} has no class "{self.name}". {hint}')
            found = members[self.name]
        else:
            found = self.source or load_entry_point(
                [entry for entry in entry_points(DECODERS) if entry.name == self.name]
            )
        if not callable(found) or (isinstance(found, type) and not _is_estimator(found)):
            raise PluginError(
                f"{definition_of(found) if callable(found) else self.source or DECODERS}: "
                f"{self.name} must be a class with fit(eegs, envelopes) and predict(eeg)."
            )
        return found

    def __call__(self, split: Split, whole_trials: bool = False) -> Decoder:
        return _Estimator(split, self, whole_trials)


class _Estimator(Decoder):
    """Each fold has a new one, which gets copies of the arrays. So no fold reaches another."""

    most_threads = 1  # a lab's code need not be safe in threads

    def __init__(self, split: Split, lab: LabDecoder, whole_trials: bool) -> None:
        """With `whole_trials`, it predicts all of a trial, of which the held-out part counts."""
        super().__init__(split)
        self._lab, self._whole_trials = lab, whole_trials

    def fit(self, fold: Fold) -> Model:
        make = self._lab.load()
        spans = self.split.spans(fold.train)
        with locating_errors(make):
            estimator = make(sfreq=spans[0].trial.sfreq) if _takes_sfreq(make) else make()
            estimator.fit([s.eeg.copy() for s in spans], [s.attended.copy() for s in spans])

        def tracks(span: Span) -> Tracks:
            given = span.trial.whole if self._whole_trials else span
            with locating_errors(make):
                predicted = estimator.predict(given.eeg.copy())
                envelope = np.array(predicted, dtype=np.float64)
            if envelope.shape not in ((given.size,), (given.size, 1)):
                fault = "None" if predicted is None else f"shape {envelope.shape}"
            elif not np.isfinite(envelope).all():
                fault = "NaN or infinity"
            else:
                own = envelope.reshape(-1)[span.start - given.start :][: span.size]
                return Tracks.of_reconstruction(own, span)
            raise PluginError(
                f"{definition_of(estimator.predict)}: {self._lab.name}.predict returned {fault}. "
                f"For EEG of shape {given.eeg.shape}, return an envelope of shape ({given.size},)."
            )

        return Model(tracks)


def find_lab_decoder(method: str | type) -> LabDecoder | None:
    """From a class, FILE.py:Name or an installed name. None for any other name."""
    if not isinstance(method, str):
        if not isinstance(method, type):
            raise UserError(f"A method is a name or a class; got {method!r}. Give its class.")
        return LabDecoder(method.__name__, method)
    if is_python_file(method):
        raise UserError(f"Name the decoder's class too, as in --method {method}:MyDecoder.")
    file, _, name = method.rpartition(":")
    if is_python_file(file):
        path = Path(file.strip()).expanduser().absolute()
        return LabDecoder(name.strip(), path, read_source(path))
    known = (name for name in installed_decoders() if name.lower() == method.lower())
    return next((LabDecoder(name, None) for name in known), None)


def _is_estimator(member: object) -> bool:
    return isinstance(member, type) and hasattr(member, "fit") and hasattr(member, "predict")


def _takes_sfreq(make: Callable[..., object]) -> bool:
    try:
        inspect.signature(make).bind_partial(sfreq=1.0)
    except TypeError:
        return False
    return True

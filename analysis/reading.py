"""`read_trials`: cleaned EEG and its envelopes, for a lab's own analysis."""

import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from pydantic import ValidationError

from ..protocols.analysis_settings import BackwardAnalysis
from ..protocols.session import Session
from .evaluation.decisions import UNUSABLE
from .io.dataset import Unit, find_dataset
from .preprocessing.envelope_cache import EnvelopeCache
from .recipes.competing.eeg import Preprocessing
from .recipes.competing.result import CompetingResult, CompetingSessionResult
from .recipes.labelling import SHIFTED, session_trials, table_trials

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class TrialData:
    """One of the trials that `read_trials` returns, whose docstring describes it."""

    participant: str
    name: str
    condition: str
    sfreq: float
    channels: list[str] = field(repr=False)
    eeg: np.ndarray = field(repr=False)
    attended: np.ndarray = field(repr=False)
    ignored: list[np.ndarray] = field(repr=False)
    envelopes: dict[str, np.ndarray] = field(repr=False)
    labels: np.ndarray = field(repr=False)
    usable: np.ndarray = field(repr=False)


def read_trials(
    path: str | PathLike[str], *, band: tuple[float, float] = (1, 9), remove_blinks: bool = True
) -> list[TrialData]:
    """Each complete trial's EEG, cleaned and aligned to its sound, with its envelopes and labels.

    The preprocessing is the backward decoder's, for any paradigm: dead channels are dropped,
    blinks are removed, and the EEG is band-passed and referenced to its average. What was left out
    or assumed is logged as a warning.

    Parameters
    ----------
    path : str or Path
        A session, a trial table or a BIDS data set. A study, or a participant's folder, gives all
        its sessions. What exclusions.csv names is left out.
    band : (float, float)
        Of the EEG and the envelopes, in Hz.
    remove_blinks : bool
        With a Wiener filter, which is fitted on all EEG of a condition but sees no sound or label.

    Returns
    -------
    A list with an object for each trial, which has these attributes:

    participant, name, condition : str
        As in the tables of `analyze`.
    sfreq : float
        128 Hz, or the EEG's own rate if that is lower.
    channels : list of str
        The same for all trials of a session.
    eeg : (samples, channels)
        In microvolts. Sample 0 is the sound's first.
    attended : (samples,)
        The envelope of what was attended at each sample, in arbitrary units. 0 where nothing was.
    ignored : list of (samples,)
        Likewise for the other talkers. Empty if there were none.
    envelopes : dict of (samples,)
        Each target's whole envelope, whether it was attended or not.
    labels : (samples,)
        The name of the attended target, or None.
    usable : (samples,)
        False in drop-outs, huge artefacts and excluded stretches. There
        `eeg`, `attended` and `ignored` are 0.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> from aadlab.analysis import BackwardDecoder
    >>> from aadlab.examples import simulated_session
    >>> trials = read_trials(simulated_session())
    >>> trials[0].eeg.shape
    (2816, 32)
    >>> eegs, envelopes = [t.eeg for t in trials], [t.attended for t in trials]
    >>> r = cross_val_score(BackwardDecoder(trials[0].sfreq), eegs, envelopes, cv=3)
    >>> bool(r.mean() > 0.1)
    True
    """
    try:
        settings = BackwardAnalysis(band=band, remove_blinks=remove_blinks)
    except ValidationError:
        raise ValueError(f"Expected band as (low, high), from 0.3 to 45 Hz; got {band}.") from None
    dataset = find_dataset(Path(path))
    for note in dataset.notes:
        logger.warning(note)
    with TemporaryDirectory() as elsewhere:  # reading leaves no new folder beside the data
        cache = EnvelopeCache(dataset.study / "cache" if dataset.study else Path(elsewhere))
        return [trial for unit in dataset.units for trial in _trials_of(unit, settings, cache)]


def _trials_of(unit: Unit, settings: BackwardAnalysis, cache: EnvelopeCache) -> Iterator[TrialData]:
    if isinstance(unit, Session):
        result = CompetingSessionResult.of(unit)
        labelled = session_trials(unit, cache)
    else:
        result = CompetingResult.of_listed(unit)
        labelled = table_trials(unit, cache, result.notes)
    with closing(Preprocessing(result, settings)) as preprocessing:
        for each in labelled:
            preprocessing.add(each)
        for trial, wide in preprocessing.without_blinks():
            eeg, usable = preprocessing.band_passed(wide), preprocessing.usable(trial)
            eeg[~usable] = 0
            targets = [target for target in trial.targets if target != SHIFTED]
            envelopes = trial.envelopes[:, : len(targets)]
            is_attended = trial.attended[:, None] == np.arange(len(targets))
            names = np.array(trial.targets, dtype=object)[trial.attended]
            names[trial.attended == UNUSABLE] = None
            yield TrialData(
                participant=result.participant,
                name=trial.name,
                condition=trial.condition,
                sfreq=float(result.sfreq),
                channels=preprocessing.channels,
                eeg=eeg,
                attended=np.where(is_attended, envelopes, 0).sum(axis=1),
                ignored=_packed(envelopes, ~is_attended & usable[:, None]),
                envelopes=dict(zip(targets, envelopes.T, strict=True)),
                labels=names,
                usable=usable,
            )
    result.note_missing_trials()
    for note in result.notes + result.losses():
        logger.warning("%s: %s", result.label, note)


def _packed(envelopes: np.ndarray, chosen: np.ndarray) -> list[np.ndarray]:
    """The chosen values of each sample, in as few envelopes as hold them. Zeros fill the rest."""
    order = np.argsort(~chosen, axis=1, kind="stable")[:, : chosen.sum(axis=1).max()]
    return list(np.take_along_axis(np.where(chosen, envelopes, 0), order, axis=1).T)

"""`read_trials`: cleaned EEG and its envelopes, for a lab's own analysis."""

import logging
from dataclasses import replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import ValidationError

from ..protocols.analysis_settings import BackwardAnalysis
from .features.envelopes import FeatureCache
from .io.dataset import find_dataset
from .io.formats.arrays import keep_only
from .io.units import label_of
from .methods.backward import backward_preprocessing
from .papers.choosing import paper_of
from .preprocessing.prepare import prepare, prepared_or_raise
from .preprocessing.quality import losses
from .trials import TrialData

logger = logging.getLogger(__name__)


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
    way = backward_preprocessing(settings)._replace(normalise=None)
    trials = []
    with TemporaryDirectory() as elsewhere:  # reading leaves no new folder beside the data
        features = FeatureCache(dataset.study / "cache" if dataset.study else Path(elsewhere))
        for unit in dataset.units:
            notes: list[str] = []
            every = prepare(unit, unit.trials(features, notes), [way], paper_of(dataset).heard)
            prepared = prepared_or_raise(every[way])
            trials += map(_in_memory, prepared.trials)
            findings = prepared.findings
            for note in [*notes, *findings.notes, *losses(unit, findings.tables)]:
                logger.warning("%s: %s", label_of(unit), note)
    keep_only(())
    return trials


def _in_memory(trial: TrialData) -> TrialData:
    eeg = trial.eeg
    eeg[~trial.usable] = 0
    return replace(trial, samples=eeg)

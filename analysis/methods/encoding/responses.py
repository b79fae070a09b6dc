"""Each feature's response in each condition, and its peaks.

All have one small ridge. One that was chosen for prediction grows with the noise, and would give a
noisier person a smaller response.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate, signal

from ....protocols.analysis_settings import AnalysisSettings, PeakWindow
from ...decoders.banded import unit_responses
from ...decoders.forward_sums import ForwardSums, centred
from ...preprocessing.channels import find
from ...statistics.responses import RIDGE, lag_column
from ...trials import TrialData
from .choice import ENVELOPE, SPECTROGRAM
from .features import Column

SFREQ = 64  # of the lags in the tables, whatever the EEG's rate
FINE = 0.001  # seconds, to which a latency is interpolated
PEAK_COLUMNS = ["peak", "latency_s", "amplitude", "mean_amplitude"]


def response_tables(
    sums: Mapping[str, ForwardSums],
    speech: Mapping[str, Collection[str]],
    columns: Sequence[Column],
    lags: np.ndarray,
    trial: TrialData,
    settings: AnalysisSettings,
) -> dict[str, Any]:
    """`sums` and the kinds of `speech` that played are by condition, and `lags` in seconds."""
    first, last = (round(seconds * SFREQ) for seconds in settings.encoding_lags)
    shown = np.arange(first, last + 1) / SFREQ
    picked = _peak_columns(trial, settings.peak_channels)
    names = " ".join(trial.channels[column] for column in picked)
    functions = []
    curves = []
    peaks = []
    for condition, own in sums.items():
        for column, response in _responses(own, columns, speech[condition]):
            keys = {"condition": condition, **column._asdict()}
            spline = interpolate.CubicSpline(lags, response)
            by_lag = dict(zip(map(lag_column, shown), spline(shown), strict=True))
            functions.append(pd.DataFrame(keys | {"channel": trial.channels} | by_lag))
            curve = response[:, picked].mean(axis=1) if picked else response.std(axis=1)
            smooth = interpolate.CubicSpline(lags, curve)
            curves.append(pd.DataFrame(keys | {"lag_s": shown, "weight": smooth(shown)}))
            found = [_peak(smooth, PeakWindow.parse(x), bool(picked)) for x in settings.peaks]
            peaks.append(pd.DataFrame(keys | dict(pd.DataFrame(found, columns=PEAK_COLUMNS))))
    return {
        "response_functions": pd.concat(functions, ignore_index=True),
        "response_curves": pd.concat(curves, ignore_index=True).assign(channels=names),
        "peaks": pd.concat(peaks, ignore_index=True).assign(channels=names),
    }


def _responses(
    sums: ForwardSums, columns: Sequence[Column], speech: Collection[str]
) -> Iterator[tuple[Column, np.ndarray]]:
    """(lags, channels) each.

    The envelope is nearly the sum of the spectrogram's bands, so the two would share one response
    at random. Each is fitted without the other.
    """
    products = centred(sums)
    kinds = list(dict.fromkeys(columns))
    groups = [kinds.index(column) for column in columns]
    has_both = {ENVELOPE, SPECTROGRAM} <= {column.feature for column in columns}
    fits = {}
    for at, kind in enumerate(kinds):
        without = has_both and (ENVELOPE if kind.feature == SPECTROGRAM else SPECTROGRAM)
        if without not in fits:
            is_fitted = [each.speech in speech and each.feature != without for each in columns]
            fits[without] = unit_responses(products, np.where(is_fitted, RIDGE, np.inf), groups)
        if np.isfinite(response := fits[without][:, at]).all():
            yield kind, response


def _peak_columns(trial: TrialData, wanted: Sequence[str]) -> list[int]:
    own = [name.lower() for name in trial.channels]
    by_name = {own.index(name.lower()) for name in wanted if name.lower() in own}
    return sorted(by_name | {*find(" ".join(wanted), trial.sites).columns})


def _peak(curve: Any, window: PeakWindow, has_sign: bool) -> tuple[str, float, float, float]:
    """A window's edge is no peak, so a curve that only rises or falls in it has none."""
    times = np.arange(window.start, window.end + FINE / 2, FINE)
    values = curve(times)
    upright = values * (window.sign if has_sign else 1)
    tops = signal.find_peaks(upright)[0]
    if not len(tops):
        return window.name, np.nan, np.nan, values.mean()
    top = tops[upright[tops].argmax()]
    return window.name, float(times[top]), values[top], values.mean()

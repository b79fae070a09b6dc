"""Guard a trial's EEG, filter it, and sample it on the sound's clock."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse

from ..arrays import standard_deviation
from ..io.recorded_trial import RecordedTrial
from ..spool import Spool, SpooledArray
from ..threads import in_threads
from . import sound_channels
from .artefacts import bridge
from .choices import Filtering
from .filters import Convolution, Filter, channel_groups
from .guards import Damage, find_damage, lost_samples
from .sound_channels import SoundProbe, stray_inputs

FLAT = 1e-3  # of the median channel's standard deviation
N_FINGERPRINTED = 8  # channels
SPLINE_REACH = 12  # samples, after which the spline's filter has died away


class Cleaned(NamedTuple):
    damage: Damage
    eegs: dict[Filtering, SpooledArray]
    """Each (samples, channels), in microvolts. Sample 0 is the sound's first."""
    amplitudes: dict[Filtering, np.ndarray]
    """Each (channels,): their standard deviations."""
    slow_eeg: SpooledArray
    slow_envelopes: np.ndarray
    """Both as `LeakEvidence` takes them."""

    @property
    def fingerprint(self) -> str:
        """The same for a copy of the trial, at any scale: where its signals have their peaks."""
        few = self.slow_eeg.columns(range(self.slow_eeg.shape[1])[:N_FINGERPRINTED])[:]
        return str(np.abs(np.vstack([few.T, self.slow_envelopes])).argmax(axis=1).tolist())


def clean(
    trial: RecordedTrial,
    filterings: Collection[Filtering],
    envelopes: list[np.ndarray],
    envelope_sfreq: float,
    spool: Spool,
) -> Cleaned:
    """Few channels at a time, in all those ways. No channel may follow the envelopes."""
    damage = find_damage(trial)
    spoilt = np.any(list(damage.spoilt.values()), axis=0)
    lost, _ = lost_samples(trial, damage, sound_channels.SFREQ)
    probe = SoundProbe(trial, envelopes, envelope_sfreq, lost)
    samplers = {filtering: _Sampler(trial, filtering, spool) for filtering in filterings}
    slow = Spool().empty(len(lost), len(trial.channels), np.float32)
    spread = np.empty(len(trial.channels))
    follows_the_sound = np.empty(len(trial.channels), dtype=bool)

    def of_group(some: slice) -> None:
        mended = _centred(trial.eeg.T[some])
        mended[np.array(damage.faults[some]) != ""] = 0
        if spoilt.any() and not spoilt.all():
            mended = bridge(mended, spoilt)
        spread[some] = np.sqrt(np.einsum("ct,ct->c", mended, mended))
        slowed = probe.slowed(mended)
        slow.columns(range(len(spread))[some])[:] = slowed.T
        follows_the_sound[some] = probe.follows_the_sound(slowed)
        for filtering, sampler in samplers.items():
            sampler.fill(some, mended if filtering.mend else _centred(trial.eeg.T[some]))

    in_threads(of_group, channel_groups(*trial.eeg.shape))
    is_flat = spread <= FLAT * np.median(spread)
    for fault, found in (("flat", is_flat), ("sound", stray_inputs(follows_the_sound))):
        for column in np.flatnonzero(found):
            damage.faults[column] = damage.faults[column] or fault
            slow.columns([column])[:] = np.zeros((len(slow), 1))
    return Cleaned(
        damage,
        eegs={filtering: sampler.eeg for filtering, sampler in samplers.items()},
        amplitudes={filtering: sampler.amplitudes for filtering, sampler in samplers.items()},
        slow_eeg=slow,
        slow_envelopes=probe.envelopes,
    )


class _Sampler:
    """By a cubic spline, since the amplifier's clock drifts against the sound's."""

    def __init__(self, trial: RecordedTrial, filtering: Filtering, spool: Spool) -> None:
        sfreq = filtering.rate_for(trial)
        places = np.interp(trial.times_at(sfreq), trial.sound_times, np.arange(len(trial.eeg)))
        first_filter = filtering.design(trial.sfreq, sfreq, filtering.band, trial.mains)
        self._detrend = filtering.detrend
        self._to_spline = _and_then_spline(first_filter)
        self._to_values = _spline_matrix(places, len(trial.eeg))
        self.eeg = spool.empty(len(places), len(trial.channels), np.float32)
        self.amplitudes = np.empty(len(trial.channels))

    def fill(self, columns: slice, channels: np.ndarray) -> None:
        if self._detrend:
            time = np.linspace(-1, 1, channels.shape[1])
            channels = channels - np.outer(channels @ time / (time @ time), time)
        coefficients = self._to_spline(channels).astype(np.float32, copy=False)
        for column, own in enumerate(coefficients, start=columns.start):
            values = self._to_values @ own
            self.eeg.columns([column])[:] = values[:, None]
            self.amplitudes[column] = standard_deviation(values[:, None])


def _and_then_spline(filtered: Filter) -> Filter:
    """It gives a cubic spline's coefficients. That is a filter too, so one kernel does both."""
    if isinstance(filtered, Convolution):
        kernel = ndimage.spline_filter1d(np.pad(filtered.kernel, SPLINE_REACH))
        return Convolution(kernel, filtered.ends)
    return lambda data: ndimage.spline_filter1d(filtered(data))


def _spline_matrix(places: np.ndarray, n_samples: int) -> sparse.csr_array:
    """(places, samples): from a cubic spline's coefficients, mirrored at the ends, to values."""
    t = (places % 1).astype(np.float32)
    s = 1 - t
    weights = np.column_stack([s**3, 4 - 3 * t**2 * (1 + s), 4 - 3 * s**2 * (1 + t), t**3]) / 6
    last = n_samples - 1
    columns = places.astype(np.int32)[:, None] + np.arange(-1, 3, dtype=np.int32)
    columns = (last - np.abs(last - np.abs(columns))).clip(0)
    starts = np.arange(0, weights.size + 1, 4, dtype=np.int32)
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(places), n_samples))


def _centred(channels: np.ndarray) -> np.ndarray:
    """A copy of (channels, samples), without offsets or stray NaNs."""
    data = channels.astype(np.float64, order="C")
    for channel in data:
        is_bad = ~np.isfinite(channel)
        if is_bad.all():
            channel[:] = 0
        elif is_bad.any():
            bad, good = np.flatnonzero(is_bad), np.flatnonzero(~is_bad)
            channel[bad] = np.interp(bad, good, channel[good])
        channel -= channel.mean()
    return data

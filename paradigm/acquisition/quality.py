"""What is wrong with a cap and its electrodes, judged from some seconds of EEG in microvolts."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import signal

State = Literal[
    "good", "flat", "saturated", "offset", "mains", "drift", "bridged", "noisy", "reference"
]

RECENT = 2.0  # seconds by which all is judged, but drift
FLAT = 0.1  # µV RMS
RAIL = 1000.0  # µV; a constant this far from zero is the end of the amplifier's range
CLIPPED = 0.05  # of the samples, at the very highest or lowest value
OFFSET = 50_000.0  # µV; active electrodes that are sound stay within it
MAINS = 20.0  # µV RMS
SHARED_MAINS = 30.0  # µV RMS
FAINT_MAINS = 2.0  # µV RMS, from which its frequency can be told
DRIFT = 400.0  # µV from the lowest second to the highest, which no glance reaches
BRIDGED, BRIDGED_SHARE = 1.0, 0.15  # µV RMS between two channels, and as a share of their own
NOISY, NOISY_TIMES = 100.0, 4  # µV RMS from 3 to 40 Hz, or times the median channel's

REMEDIES: dict[State, str] = {
    "flat": "It sends nothing. See that it is in its holder, and that its lead is plugged in.",
    "saturated": "It is at the end of the amplifier's range. Add gel, and press it to the scalp.",
    "offset": "Its offset is over 50 mV. Part the hair and add gel. If that stays, replace it.",
    "mains": "It picks up hum, so its contact is poor. Part the hair, and add gel.",
    "drift": "It drifts by over 400 µV. Let the gel settle, fix its lead, and cool the room.",
    "bridged": "They give one signal, so gel joins them. Wipe between them, and use less.",
    "noisy": "It is far noisier than the others. Add gel, and ask the participant to relax.",
}


class CapState(NamedTuple):
    states: list[State]
    """For each channel."""
    bridges: list[tuple[int, int]]
    of_the_cap: list[str]
    """Faults that are no single electrode's, each with what to do."""

    def advice(self, channels: Sequence[str]) -> list[str]:
        return [*self.of_the_cap, *self._on_electrodes(channels)]

    def _on_electrodes(self, channels: Sequence[str]) -> Iterator[str]:
        for state, remedy in REMEDIES.items():
            names = [name for name, own in zip(channels, self.states, strict=True) if own == state]
            if state == "bridged":
                names = [f"{channels[one]} and {channels[other]}" for one, other in self.bridges]
            if names:
                yield f"{', '.join(names[:8])}{' and more' if names[8:] else ''}: {remedy}"


def judge(eeg: np.ndarray, sfreq: float, mains: float, has_reference: bool = True) -> CapState:
    """`eeg` is (samples, channels), of at least `RECENT` seconds. More show slower drift.

    Without a reference, all channels share hum and drift, and that is no fault.
    """
    whole = np.where(np.isfinite(eeg).all(axis=0), eeg, 0).astype(np.float64)
    x = whole[-round(RECENT * sfreq) :]
    still = x.std(axis=0) < FLAT
    at_ends = ((x == x.max(axis=0)) | (x == x.min(axis=0))).mean(axis=0)
    clipped = (at_ends > CLIPPED) & (np.abs(x).max(axis=0) > RAIL)
    alive = ~still if not still.all() else still
    shared, own = _Spectra.apart(x, alive, sfreq)
    shared_drift, own_drift = _drifts(whole, alive, sfreq)
    band = own.rms(3, 40)  # above the blinks
    bridges = _bridges(x, np.flatnonzero(~(still | clipped)), sfreq)
    faults: dict[State, np.ndarray] = {
        "saturated": clipped,
        "flat": still,
        "offset": np.abs(x.mean(axis=0)) > OFFSET,
        "mains": np.maximum(own.hum(50), own.hum(60)) > MAINS,
        "noisy": band > min(NOISY, NOISY_TIMES * np.median(band[alive])),
        "drift": own_drift > DRIFT,
        "bridged": np.isin(range(x.shape[1]), bridges),
    }
    of_the_reference = []
    if has_reference and (hum := max(shared.hum(50)[0], shared.hum(60)[0])) > SHARED_MAINS:
        of_the_reference.append(f"Every channel has the same hum, of {hum:.0f} µV.")
    if has_reference and shared_drift > DRIFT:
        of_the_reference.append(f"All channels drift together, by {shared_drift:.0f} µV.")
    otherwise = "reference" if of_the_reference else "good"
    states = np.select([*faults.values()], [*faults], otherwise).tolist()
    of_the_cap = [
        f"{fault} Refit the reference and the ground electrode." for fault in of_the_reference
    ]
    return CapState(states, bridges, [*of_the_cap, *_other_mains(shared, own, mains)])


class _Spectra(NamedTuple):
    hertz: np.ndarray
    density: np.ndarray
    """(frequencies, channels)"""

    @classmethod
    def apart(cls, x: np.ndarray, alive: np.ndarray, sfreq: float) -> tuple["_Spectra", "_Spectra"]:
        """Of what the channels share, and of what is each one's own."""
        x = signal.detrend(x, axis=0)
        shared = _median_channel(x, alive)
        common, own = (
            signal.periodogram(each, sfreq, "hann", axis=0) for each in (shared, x - shared)
        )
        return cls(*common), cls(*own)

    def rms(self, low: float, high: float) -> np.ndarray:
        within = (self.hertz >= low) & (self.hertz <= high)
        return np.sqrt(self.density[within].sum(axis=0) * self.hertz[1])

    def hum(self, mains: float) -> np.ndarray:
        """0 unless it stands out from the frequencies beside it."""
        line = self.rms(mains - 2, mains + 2)
        return np.where(line > 3 * self.rms(mains - 7, mains - 3), line, 0)


def _median_channel(x: np.ndarray, alive: np.ndarray) -> np.ndarray:
    """(samples, 1). Fewer than three channels cannot tell what they share."""
    if np.count_nonzero(alive) < 3:
        return np.zeros((len(x), 1))
    return np.median(x[:, alive], axis=1, keepdims=True)


def _drifts(x: np.ndarray, alive: np.ndarray, sfreq: float) -> tuple[float, np.ndarray]:
    """What the channels share, and each one's own. A blink is too short for a second's median."""
    size, step = round(sfreq), round(sfreq / 4)
    ends = range(len(x), size - 1, -step)
    course = np.array([np.median(x[end - size : end : 4], axis=0) for end in ends])
    course -= course.mean(axis=0)
    shared = _median_channel(course, alive)
    return float(np.ptp(shared)), np.ptp(course - shared, axis=0)


def _bridges(x: np.ndarray, columns: np.ndarray, sfreq: float) -> list[tuple[int, int]]:
    """By the electrical distance (Tenke and Kayser 2001), from 1 to 30 Hz."""
    if len(columns) < 2:
        return []
    window = np.hanning(len(x))[:, None]
    spectra = np.fft.rfft(signal.detrend(x[:, columns], axis=0) * window, axis=0)
    hertz = np.fft.rfftfreq(len(x), 1 / sfreq)
    band = spectra[(hertz >= 1) & (hertz <= 30)]
    products = 2 * (band.conj().T @ band).real / (len(x) * np.square(window).sum())
    powers = np.diag(products)
    distances = powers[:, None] + powers - 2 * products
    # Not by the channels' own size alone: a noisy reference makes all of them large and alike.
    usual = np.median(distances[np.triu_indices(len(columns), 1)]) if len(columns) > 3 else np.inf
    scale = np.minimum(np.minimum.outer(powers, powers), usual)
    is_bridge = distances < np.minimum(BRIDGED**2, BRIDGED_SHARE**2 * scale)
    pairs = np.argwhere(np.triu(is_bridge, 1))
    return [(int(columns[one]), int(columns[other])) for one, other in pairs]


def _other_mains(shared: _Spectra, own: _Spectra, mains: float) -> Iterator[str]:
    other = 110 - mains
    found, expected = (
        max(shared.hum(hertz)[0], float(np.median(own.hum(hertz)))) for hertz in (other, mains)
    )
    is_in_single_channels = own.hum(other).max() > MAINS and not own.hum(mains).any()
    if found > max(FAINT_MAINS, 2 * expected) or (is_in_single_channels and not expected):
        yield (
            f"The hum is at {other:g} Hz, and booth.toml says {mains:g}. Set mains = {other:g} "
            "under [amplifier]."
        )


class Deaths:
    """Tells when an electrode that was sound has failed for some seconds on end."""

    SOON, LATER = 4, 30  # judgements, one a second; chewing or a stretch makes noise for a while

    def __init__(self, n_channels: int) -> None:
        self._n_good = np.zeros(n_channels, dtype=int)
        self._n_dead, self._n_bad = np.zeros((2, n_channels), dtype=int)

    def new_in(self, states: Sequence[str]) -> list[int]:
        """Each channel once, until it has been sound again."""
        is_dead = np.isin(states, ["flat", "saturated", "offset"])
        is_bad = is_dead | np.isin(states, ["mains", "noisy", "reference"])
        self._n_dead = np.where(is_dead, self._n_dead + 1, 0)
        self._n_bad = np.where(is_bad, self._n_bad + 1, 0)
        self._n_good += ~is_bad
        has_died = ((self._n_dead >= self.SOON) | (self._n_bad >= self.LATER)) & (self._n_good > 0)
        self._n_good[has_died] = 0
        return np.flatnonzero(has_died).tolist()

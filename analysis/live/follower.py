"""One decision for each second of sound, from the EEG up to that second.

Each is computed afresh from the last few seconds. So it cannot depend on how the samples were
packed into chunks, or on when the follower joined the stream.
"""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
from scipy import interpolate

from ...protocols.session import Session
from ...protocols.session.journal import Event
from ...protocols.session.verdicts import Verdict
from ..decoders.attention import Tracker
from ..io.formats.gaps import find_gaps
from ..io.formats.timestamps import dejitter
from ..io.recorded_trial import LONGEST_BRIDGED
from ..preprocessing import filters
from ..trials import SHIFTED
from .models import LAGS, SFREQ
from .training import LiveDecoder

SPAN = 4.0  # seconds of EEG for one decision, most of them for the filter to settle
KEPT = 15.0  # seconds, for a marker that comes late
SLIP = 0.005
RECENT = 30  # windows in the running tracking
Z = 1.645  # chance exceeds the band in 5% of cases


class Follower:
    """Give it markers and EEG in any portions, and take its `verdicts`."""

    def __init__(
        self,
        session: Session,
        channels: list[str],
        sfreq: float,
        decoder_for: Callable[[Event], LiveDecoder | None],
        delay: float = 0.0,
    ) -> None:
        """`decoder_for` is asked with each position marker. `delay` is the amplifier's."""
        self._channels, self._sfreq, self._decoder_for = channels, sfreq, decoder_for
        self._trials = {trial.number: trial for trial in session.record.plan.trials}
        self._sound_sfreq, self._delay = session.record.equipment.sfreq, delay
        self._acoustic_delay = session.booth.timing.acoustic_delay
        self._chunks: deque[tuple[np.ndarray, np.ndarray]] = deque()
        self._latest = -np.inf
        self._markers: deque[Event] = deque()
        self._starts: list[float] = []  # of the sound, as each marker has it; a pause moves it
        self._tracker: Tracker | None = None
        self._recent: deque[float] = deque(maxlen=RECENT)
        self._cued: deque[tuple[float, float]] = deque(maxlen=session.live.patience)

    def add_marker(self, event: Event) -> None:
        if event["event"] in ("trial_start", "position"):
            self._markers.append(event)

    def add_eeg(self, times: np.ndarray, eeg: np.ndarray) -> None:
        """(samples, channels). Take the verdicts before adding more."""
        while len(self._chunks) > 1 and self._chunks[0][0][-1] < self._latest - KEPT:
            self._chunks.popleft()
        if len(times):
            self._chunks.append((times, eeg))
            self._latest = max(self._latest, float(times.max()))

    def verdicts(self) -> Iterator[Verdict]:
        while self._markers and self._chunks:
            time = self._markers[0]["time"] + self._delay + self._acoustic_delay
            if self._latest < time:
                return
            marker = self._markers.popleft()
            if marker["event"] == "trial_start":
                self._starts, self._tracker = [], None
                self._recent.clear()
            self._starts = [*self._starts[-2:], time - marker["sample"] / self._sound_sfreq]
            if len(self._starts) == 3 and (decoder := self._decoder_for(marker)):
                yield self._decide(marker, time, decoder)

    def _decide(self, marker: Event, time: float, decoder: LiveDecoder) -> Verdict:
        number, second = marker["trial"], round(marker["sample"] / self._sound_sfreq)
        targets, envelopes = decoder.speech[number]
        end = second * SFREQ - LAGS[-1]  # the brain has yet to answer the sound after this
        scores = np.full(len(targets), np.nan)
        if np.ptp(self._starts) < SLIP and (eeg := self._eeg(time, decoder)) is not None:
            scores = decoder.scores(eeg, envelopes[: second * SFREQ])
        tracker = self._tracker = self._tracker or Tracker(len(targets), decoder.emission)
        tracker.emission = decoder.emission
        beliefs = dict(zip(targets, tracker.update(scores).tolist(), strict=True))
        segments = self._trials[number].segments
        cue = [s.target for s in segments if s.onset <= end / SFREQ - 0.5][-1]
        if known := bool(np.isfinite(scores).all()):
            own = targets.index(cue) if cue else 0
            self._recent.append(float(scores[own]))
            if cue:
                others = [
                    r for t, r in zip(targets, scores, strict=True) if t not in (cue, SHIFTED)
                ]
                self._cued.append((scores[own], float(np.mean(others or [0]))))
        return Verdict(
            trial=number,
            second=second,
            time=time,
            trained_on=decoder.trained_on,
            cue=cue,
            r=dict(zip(targets, scores.tolist(), strict=True)) if known else {},
            probabilities={} if SHIFTED in targets else beliefs,
            tracking=float(np.mean(self._recent or [0])),
            band=Z * decoder.spread / max(1, len(self._recent)) ** 0.5,
            doubt=self._doubt(decoder.spread),
        )

    def _eeg(self, time: float, decoder: LiveDecoder) -> np.ndarray | None:
        """A window and its lags, up to `time`. None if samples are missing."""
        stamps = np.concatenate([times for times, _ in self._chunks])
        stop, n = int(np.argmax(stamps >= time)) + 1, round(SPAN * self._sfreq)
        if stop < n:
            return None
        stamps = stamps[stop - n : stop]
        times = dejitter(stamps, self._sfreq, find_gaps(stamps, self._sfreq))
        if np.diff(times).max() - 1 / self._sfreq > LONGEST_BRIDGED:
            return None
        parts, at = [], 0
        for _, values in self._chunks:
            parts.append(values[max(0, stop - n - at) : max(0, stop - at)])
            at += len(values)
        columns = [self._channels.index(name) for name in decoder.channels]
        eeg = np.concatenate(parts).T[columns].astype(np.float64)
        eeg[~np.isfinite(eeg).all(axis=1)] = 0
        if not eeg.any():
            return None
        step = max(1, int(self._sfreq // 256))
        passed = filters.causal(eeg, self._sfreq, decoder.band)[:, ::step]
        wanted = time - np.arange(SFREQ + LAGS[-1], 0, -1) / SFREQ
        times, kept = np.unique(
            times[::step], return_index=True
        )  # jitter may overlap two stretches
        line = interpolate.make_interp_spline(times, passed.T[kept], k=1, check_finite=False)
        return line(wanted) @ decoder.mixing

    def _doubt(self, spread: float) -> str:
        if len(self._cued) < (self._cued.maxlen or 0):
            return ""
        (cued, others), band = np.mean(self._cued, axis=0), Z * spread / len(self._cued) ** 0.5
        if others > band and others - cued > band:
            return "other"
        return "chance" if cued <= band else ""

import numpy as np
import pytest

from aadlab.paradigm.audio.clock import BufferTime, FrameClock, output_delay
from aadlab.paradigm.audio.drivers.pulse_streams import StreamOrigin

SFREQ, BLOCK = 48_000, 1024


@pytest.mark.parametrize("true_rate", [48_000, 48_009, 47_990])
def test_late_callbacks_and_a_wrong_rate_cost_under_half_a_millisecond(true_rate):
    rng, clock = np.random.default_rng(0), FrameClock(SFREQ)
    for frame in range(0, 90 * SFREQ, BLOCK):
        late = rng.exponential(0.001) + 0.02 * (rng.random() < 0.02)
        assert clock.add(BufferTime(frame, 100 + frame / true_rate + late)) is None  # no underrun
        if frame > 6 * SFREQ:
            assert clock.time_of(frame) == pytest.approx(100 + frame / true_rate, abs=5e-4)
    assert clock.frame_at(clock.time_of(frame)) == pytest.approx(frame, abs=1)


@pytest.mark.parametrize("reported", [True, False])
def test_a_slip_moves_later_frames_only(reported):
    clock, slip, underruns = FrameClock(SFREQ), 300 * BLOCK, set()
    for frame in range(0, 2 * slip, BLOCK):
        tick = BufferTime(frame, frame / SFREQ + 0.1 * (frame >= slip), reported and frame == slip)
        underruns.add(clock.add(tick))
    assert list(underruns - {None}) == pytest.approx([slip], abs=0 if reported else 0.3 * SFREQ)
    assert clock.time_of(SFREQ) == pytest.approx(1)
    assert clock.time_of(10 * SFREQ) == pytest.approx(10.1)


@pytest.mark.parametrize(
    ("dac", "current", "expected"),
    [(50.045, 50, 0.045), (0, 0, 0.04), (0, 50, 0.04), (7000, 50, 0.04), (50, 50, 0.04)],
)
def test_the_driver_s_dac_time_is_believed_only_when_plausible(dac, current, expected):
    assert output_delay(dac, current, latency=0.04) == pytest.approx(expected)


@pytest.mark.parametrize("block", [256, 1024, 4096, 8192])
def test_callbacks_on_wasapi_s_10_ms_beat_are_no_underrun_but_one_lost_beat_is(block):
    rng, clock, underruns = np.random.default_rng(0), FrameClock(SFREQ), set()
    for frame in range(0, 600 * SFREQ, block):
        beat = 0.01 * np.ceil(frame / SFREQ / 0.01) + 0.01 * (frame > 500 * SFREQ)
        underruns.add(clock.add(BufferTime(frame, beat + rng.exponential(0.0003))))
    assert list(underruns - {None}) == pytest.approx([500 * SFREQ], abs=8 * block + SFREQ / 4)


@pytest.mark.parametrize("lost", [0, 2])
def test_time_that_pipewire_loses_unsaid_shows_in_its_next_cycles(lost):
    """It reports the position of its last cycle, whenever it is asked."""
    cycle, origin, rng, now = 1024 / 48_000, StreamOrigin(), np.random.default_rng(0), 0.0
    while (now := now + rng.uniform(0.002, 0.012)) < 4:
        n_cycles = now // cycle
        origin.report(now, cycle * (n_cycles - np.clip(n_cycles - 100, 0, lost)))
        if 0.5 < now < 100 * cycle:
            assert origin.time == pytest.approx(0, abs=0.002)
        elif now > 106 * cycle:  # never early, which the card's clock would believe
            assert -1e-9 < origin.time - lost * cycle < (cycle if now < 2.8 else 0.002)

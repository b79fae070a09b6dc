"""The tutorial's study for listeners with hearing loss, from an empty folder to its report."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import soundfile
from scipy import signal, stats

from aadlab.protocols.files.sofa import kemar
from aadlab.protocols.session import Session

from level_meter import powers, speaking_level
from processes import RIGS
from sound_servers import SFREQ, monitoring
from tiny_studies import lab_with_audiobooks

READINGS = (80, 83)
FREQUENCIES = (250, 500, 1000, 2000, 4000, 6000)
# NAL-R, worked out by hand for the audiogram that the rig types. 6,000 Hz lies between two tests.
GAINS = [[0, 7.3, 19.4, 20.5, 21.05, 21.96], [0, 9.35, 21.45, 21, 24.65, 34.62]]
SIZE = 8192


def paths_to_the_ears(sounds, outputs):
    """(frequencies, sounds, ears): the filters that best turn the dry sounds into the outputs."""
    dry, ears = (signal.stft(x, SFREQ, nperseg=SIZE, axis=0)[2] for x in (sounds, outputs))
    return np.array([np.linalg.lstsq(x.T, y.T, 1e-6)[0] for x, y in zip(dry, ears, strict=True)])


def near(values, hertz):
    """The mean power around each of those frequencies, in dB."""
    every = np.fft.rfftfreq(SIZE, 1 / SFREQ)
    bands = [np.abs(every - f) < max(12, 0.02 * f) for f in hertz]
    return 10 * np.log10([np.median(np.abs(values[band]) ** 2, axis=0) for band in bands])


def measured(session, trial, recorded):
    """For each source: its level before the hearing gain, that gain, and the left ear's lag."""
    dry = np.column_stack([soundfile.read(session.sound_file(s.sound))[0] for s in trial.sources])
    start = np.abs(signal.correlate(recorded[:, 0], dry[:, 0], "valid")).argmax()
    outputs = recorded[start : start + len(dry)]
    paths = paths_to_the_ears(dry, outputs)
    hertz = np.fft.rfftfreq(SIZE, 1 / SFREQ)
    octaves = np.log2(hertz.clip(1)), np.log2(FREQUENCIES)
    prescribed = np.transpose([10 ** (np.interp(*octaves, ear) / 20) for ear in GAINS])
    for source, sound, path in zip(trial.sources, dry.T, paths.transpose(1, 0, 2), strict=True):
        path = path * (hertz < 7500)[:, None]  # the audiobooks have nothing above
        taps = np.roll(np.fft.irfft(path / prescribed, axis=0), SIZE // 2, axis=0)
        unaided = signal.fftconvolve(sound[:, None], taps, axes=0)
        power = powers(unaided, READINGS, SFREQ).sum() / 2 / len(sound)
        for_pauses = speaking_level(sound, 0, SFREQ) - 10 * np.log10(powers(sound, 0, SFREQ).mean())
        head = kemar().towards(float(source.loudspeaker[:-1]))
        head = signal.resample_poly(head, SFREQ, int(kemar().sfreq), axis=1)
        head = np.fft.rfft(head, SIZE).T
        in_pascals = path * 10 ** (np.array(READINGS) / 20)
        gains = near(in_pascals / head, FREQUENCIES)
        between = np.fft.irfft(np.sign(path[:, 0] * path[:, 1].conj()), SIZE)
        lag = 1000 * (np.roll(between, SIZE // 2).argmax() - SIZE // 2) / SFREQ
        yield source, 10 * np.log10(power) + for_pauses, gains.T, lag


def test_from_an_empty_folder_to_the_report(tmp_path, screen, jack):
    study = lab_with_audiobooks(tmp_path)
    with monitoring("jack", 2) as monitor:
        done = subprocess.run([sys.executable, RIGS / "party_user.py", study], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()

    session = Session(study / "sessions" / "sub-01" / "ses-01")
    recorded = monitor.sound()
    level = session.record.study["sound_level"]["default"]
    assert level < 60 and session.record.group == "loss"
    for trial in session.record.plan.trials:
        noise = []
        for source, own, gains, lag in measured(session, trial, recorded):
            side = np.sign(float(source.loudspeaker[:-1]))
            assert lag == pytest.approx(side * 0.52, abs=0.05)
            # Both ears have KEMAR's response and their own gain, up to one common factor.
            assert np.ptp(gains - GAINS) < 2 * 1.0
            if source.target is None:
                noise.append(10 ** (own / 10))
            else:
                is_attended = source.target == trial.segments[0].target
                assert own == pytest.approx(
                    level - trial.factors["ratio"] * (not is_attended), abs=0.5
                )
        assert len(noise) == 2 * (trial.factors["noise"] == "babble")
        assert not noise or 10 * np.log10(sum(noise)) == pytest.approx(level - 6, abs=0.5)

    cells = pd.read_csv(study / "results" / "conditions.csv", dtype={"participant": str})
    assert len(cells) == (1 + 3 * 2) * 6 and set(cells["group"]) == {"normal", "loss"}
    n_right = round(cells["accuracy"] @ cells["n_windows"])
    assert stats.binomtest(n_right, cells["n_windows"].sum(), alternative="greater").pvalue < 0.001
    assert cells[["comprehension", "effort"]].notna().all(axis=None)
    tested = pd.read_csv(study / "results" / "statistics.csv").dropna(subset="p")
    assert {"ratio", "noise", "visit", "group", "ratio × noise"} <= set(tested["comparison"])
    levels = pd.read_csv(study / "results" / "levels.csv", dtype={"participant": str})
    assert 80 < levels[levels["participant"] == "01"]["loudest_db_a"].max() < 85
    assert "NAL-R (Byrne and Dillon, 1986)" in (study / "results" / "report.html").read_text(
        "utf-8"
    )

"""`shrinkage="cv"` beside a fixed shrinkage, on eight minutes of real EEG in ten trials."""

from functools import partial

import numpy as np

from aadlab.analysis import BackwardDecoder
from aadlab.analysis.preprocessing.filters import chebyshev
from aadlab.stimuli.resampling import resample

from measure import fastest, shared

files = [dict(np.load(path)) for path in sorted(shared("speech-eeg").glob("DTU_S2_*.npz"))]
for sfreq in (64, 128):
    eegs, envelopes = (
        [chebyshev(resample(file[name], 64, sfreq).T, sfreq, (1, 9)).T for file in files]
        for name in ("eeg", "envelope")
    )
    for work in ("leave_one_out", "fit"):
        cv, fixed = (
            fastest(partial(getattr(BackwardDecoder(sfreq, shrinkage=s), work), eegs, envelopes))[0]
            for s in ("cv", 0.1)
        )
        print(f"{work} at {sfreq} Hz: {cv:.2f} s against {fixed:.2f} s, {cv / fixed:.1f} times")

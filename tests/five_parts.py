"""A trial table from the real EEG of speech-eeg, whose ten files each hold the same 50 s of speech.

A trial is the ten hearings of one fifth of it, so no decoder is tested on speech that it knows.
The rival is the same fifth, shifted by 5 s.
"""

import numpy as np

LISTENERS = ("S2", "S5", "S8", "S13")
UNSEEN = ("S9", "S11", "S12", "S15")
"""Of speech-eeg-unseen. Nothing may be designed or tuned on them."""
SFREQ, PART = 64, 640


def five_part_table(
    source, folder, listeners=LISTENERS, montage="", change=lambda eeg, attended: eeg
):
    """`change` is given each trial's EEG and attended envelope, and returns the EEG to be saved."""
    rows = ["participant,trial,eeg,attended,ignored,sfreq,montage"]
    for person in listeners:
        files = [dict(np.load(path)) for path in sorted(source.glob(f"DTU_{person}_*.npz"))]
        for part in range(5):
            span, name = slice(PART * part, PART * (part + 1)), f"{person}-{part}"
            speech = files[0]["envelope"][span, 0]
            attended, ignored = (np.tile(np.roll(speech, n), len(files)) for n in (0, PART // 2))
            eeg = change(np.vstack([file["eeg"][span] for file in files]), attended)
            arrays = {"eeg": eeg, "attended": attended, "ignored": ignored}
            for kind, values in arrays.items():
                np.save(folder / f"{name}-{kind}.npy", values)
            listed = ",".join(f"{name}-{kind}.npy" for kind in arrays)
            rows.append(f"{person},{part + 1},{listed},{SFREQ},{montage}")
    (folder / "trials.csv").write_text("\n".join(rows))
    return folder / "trials.csv"

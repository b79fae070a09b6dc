"""Write the folder listeners: a trial table of eight real people who listened to a story.

The EEG is from the DTU set (Fuglsang, Wong and Hjortkjær), as prepared in exporl/vlaai. Fetch it
first, with: python3 scripts/run.py data
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.append(str(Path(__file__).resolve().parents[1] / "scripts"))
import public_data

sets = [public_data.find(name) for name in ("speech-eeg", "speech-eeg-unseen")]
if None in sets:
    sys.exit("Fetch the EEG first, with: python3 scripts/run.py data")

folder = Path("listeners")
folder.mkdir(exist_ok=True)
rows = []
for file in sorted(file for each in sets for file in each.glob("DTU_*.npz")):
    _, participant, trial = file.stem.split("_")
    row = {"participant": participant, "trial": int(trial) + 1}
    with np.load(file) as arrays:
        for column, name in (("eeg", "eeg"), ("attended", "envelope")):
            row[column] = f"{participant}-{trial}-{name}.npy"
            np.save(folder / row[column], arrays[name])
    rows.append(row | {"sfreq": 64, "montage": "biosemi64"})

pd.DataFrame(rows).to_csv(folder / "trials.csv", index=False)
print(f"Wrote {folder / 'trials.csv'}.")

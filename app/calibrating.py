"""`aadlab calibrate`."""

from pathlib import Path

from ..paradigm import calibration
from ..protocols.errors import UserError
from ..protocols.study import BOOTH_FILE, study_folder
from .precautions import NOBODY_LISTENS, confirm_in_terminal


def calibrate(path: Path, loudspeakers: list[str], dbfs: float, is_confirmed: bool) -> None:
    folder = study_folder(path)
    print(
        "Hold the meter where the participant's head will be, set to A weighting and slow.\n"
        "Leave every volume knob as it is from now on."
    )
    confirm_in_terminal(NOBODY_LISTENS, is_confirmed)
    stored = 0
    for name, result in calibration.calibrate(folder, loudspeakers, dbfs, _read_meter):
        stored += 1
        print(f"  Stored: {name} gives {result.reading:g} dB A at {result.dbfs:g} dB FS.")
    print(f"{stored} calibration{'' if stored == 1 else 's'} saved in {folder / BOOTH_FILE}.")


def _read_meter(name: str, output: int) -> float | None:
    while True:
        try:
            typed = input(f"Noise on {name} (output {output}). Reading in dB A, or Enter to skip: ")
        except EOFError:
            raise UserError(f'No reading came for "{name}". The earlier ones are saved.') from None
        if not typed.strip():
            return None
        try:
            return calibration.parse_reading(typed)
        except ValueError as error:
            print(f"  {error}")

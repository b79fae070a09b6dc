"""`aadlab tag`."""

from pathlib import Path

from ..protocols.errors import UserError
from ..protocols.files.sound import read_sound, write_sound
from ..stimuli.codes import tag_code
from ..stimuli.tagging import RIGHT_SHIFT, tag_gain


def tag(source: Path, out: Path, depth: float, ear: str) -> None:
    if not 0 <= depth <= 100:
        raise UserError(f"--depth is in percent, from 0 to 100; got {depth:g}.")
    sound = read_sound(source, dtype="float64")
    code = tag_code(RIGHT_SHIFT if ear == "right" else 0)
    gain = tag_gain(code, len(sound.audio), sound.sfreq, depth)
    write_sound(out, sound._replace(audio=sound.audio * gain[:, None]))
    print(f"Wrote {out}: the {ear} ear's code at a depth of {depth:g}%.")

"""Electrodes' names and places: caps, the cEEGrid around the ear, and earpieces."""

import math
import re
from collections.abc import Sequence
from functools import cache

UNKNOWN = "unknown"
MONTAGES = {
    "none": "The names that the stream gives",
    "10-10": "A cap with names such as Fz and Cz",
    "biosemi16": "BioSemi's cap of 16",
    "biosemi32": "BioSemi's cap of 32",
    "biosemi64": "BioSemi's cap of 64",
    "biosemi128": "BioSemi's cap of 128",
    "biosemi256": "BioSemi's cap of 256",
    "openbci8": "OpenBCI's headset of 8",
    "openbci16": "OpenBCI's headset of 16",
    "ceegrid": "cEEGrid, around the ears",
    "in-ear": "Earpieces",
    UNKNOWN: "Not known, so guessed from the number of channels",
}
NAMED_BY_PINS = ("biosemi128", "biosemi256")
_NEAR = 0.16  # about 2 cm, in the units of a `Position`
_ALSO_ON_COMMON_CAPS = ("AF3", "AF4", "PO3", "PO4", "TP9", "TP10")
_OPENBCI = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
_OPENBCI_DAISY = ("F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
# From the top of the ear, round its back, to below it. Labs count in one of these two ways.
_CEEGRID = ("1", "2", "3", "4", "4a", "4b", "5", "6", "7", "8")
_CEEGRID_TO_TEN = tuple(str(number) for number in range(1, 11))
_EARPIECE = "ABCEFGHIJK"  # after "EL" or "ER": A to C lie in the concha, the rest in the canal

_SCALP = r"(fp|n|a?f{1,2}p?|f{1,2}[ct]|fcc|ftt|c{1,2}p{0,2}|t{1,2}p{0,2}|p{1,2}o{0,2}|oi?|i)"
_ON_SCALP = rf"{_SCALP}(z|\d{{1,2}}h?)"
_ELSEWHERE = r"ref|[lr]\d{1,2}[ab]?|e[lr][a-l]\d?|[am][12]|cb[12]|[lr](m|pa)|.*(ear|mastoid).*"
_BESIDE_THE_HEAD, _EAR_RADIUS = 1.3, 0.5

Position = tuple[float, float]
"""As seen from above with the nose up, where the line through the ears is at 1."""


def is_electrode(label: str) -> bool:
    """Also under names such as "EEG Fp1-REF"."""
    return bool(re.fullmatch(f"{_ON_SCALP}|{_ELSEWHERE}", site_of(label)))


def site_of(label: str) -> str:
    return re.sub(r"^eeg[\W_]*|[\W_].*", "", label.lower())


def spelled(label: str) -> str:
    """FP1 and Tp9 as the 10-5 system has them."""
    if not (parts := re.fullmatch(r"(fp|af|f[ct]?|cp?|tp?|po?|o|i)(z|\d{1,2}h?)", label.lower())):
        return label
    return parts[1].upper().replace("FP", "Fp") + parts[2]


def biosemi_pins(count: int) -> list[str]:
    return [f"{row}{number}" for row in "ABCDEFGH" for number in range(1, 33)][:count]


def are_pins(labels: Sequence[str]) -> bool:
    """BioSemi's A1 to H32. Its C3 is not the 10-20 system's C3."""
    beyond_the_ear_lobes = [name for name in labels if re.fullmatch(r"[Aa]([3-9]|\d\d)", name)]
    return len(beyond_the_ear_lobes) >= 4


def wiring(montage: str) -> Sequence[str]:
    """The electrodes in the order of the amplifier's inputs. Nothing where labs differ in that."""
    if montage.startswith("biosemi"):
        return list(_standard(montage))
    return {"openbci8": _OPENBCI, "openbci16": _OPENBCI + _OPENBCI_DAISY}.get(montage, ())


def electrodes(montage: str, labels: Sequence[str] = ()) -> dict[str, Position]:
    """All that the montage has room for. `labels` show how a cEEGrid is counted."""
    if montage.startswith("biosemi"):
        return _standard(montage)
    if montage == "ceegrid":
        sites = [site_of(label) for label in labels]
        has_letters = any(re.fullmatch(r"[lr]0?4[ab]", site) for site in sites)
        to_ten = not has_letters and any(re.fullmatch(r"[lr](0\d|9|10)", site) for site in sites)
        return _around_the_ears("", _CEEGRID_TO_TEN if to_ten else _CEEGRID, _EAR_RADIUS)
    if montage == "in-ear":
        return _around_the_ears("E", _EARPIECE, _EAR_RADIUS)
    between = {name: _standard("spherical_1005")[name] for name in _ALSO_ON_COMMON_CAPS}
    scalp = _standard("spherical_1010") | between | _mastoids()
    return {name: scalp[name] for name in wiring(montage) or scalp}


def places(labels: Sequence[str], montage: str) -> list[Position | None]:
    """None for a name that gives no place."""
    if are_pins(labels) or montage in NAMED_BY_PINS:
        known = electrodes(montage) if montage.startswith("biosemi") else {}
    else:
        known = _standard("spherical_1005") | _mastoids() | electrodes("ceegrid", labels)
        known |= _around_the_ears("E", _EARPIECE, _EAR_RADIUS if montage == "in-ear" else 0.25)
    by_site = {name.lower(): place for name, place in known.items()}
    return [by_site.get(re.sub(r"^([lr])0", r"\1", site_of(label))) for label in labels]


def as_sites(labels: Sequence[str], montage: str) -> list[str]:
    """For finding electrodes by their 10-10 names, also on a cap that is named by its pins.

    There each site goes to the nearest pin, and the other pins get no name.
    """
    if montage not in NAMED_BY_PINS:
        return list(labels)
    pins = _standard(montage)
    names = ["" if label.upper() in pins else label for label in labels]
    pairs = sorted(
        (math.dist(place, pins[label.upper()]), site, column)
        for site, place in _standard("biosemi64").items()
        for column, label in enumerate(labels)
        if label.upper() in pins
    )
    for distance, site, column in pairs:
        if distance < _NEAR and not names[column] and site not in names:
            names[column] = site
    return names


@cache
def _standard(name: str) -> dict[str, Position]:
    from mne.channels import make_standard_montage  # slow, and few studies need it here

    found = {}
    for label, (x, y, z) in make_standard_montage(name).get_positions()["ch_pos"].items():
        radius, angle = math.atan2(math.hypot(x, y), z) / (math.pi / 2), math.atan2(y, x)
        found[label] = radius * math.cos(angle), radius * math.sin(angle)
    return found


def _mastoids() -> dict[str, Position]:
    return {"M1": (-1.1, -0.55), "M2": (1.1, -0.55)}


def _around_the_ears(prefix: str, sites: Sequence[str], radius: float) -> dict[str, Position]:
    """A sketch: an arc beside each side of the head, in the order of the sites."""
    found = {}
    for side, outwards in (("L", -1), ("R", 1)):
        for index, site in enumerate(sites):
            angle = math.pi * (0.6 - 1.2 * index / (len(sites) - 1))
            x = outwards * (_BESIDE_THE_HEAD + radius * math.cos(angle))
            found[f"{prefix}{side}{site}"] = x, 1.6 * radius * math.sin(angle)
    return found

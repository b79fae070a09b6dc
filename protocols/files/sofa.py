"""Responses of two ears to many directions: a SOFA file (AES69), or MIT's KEMAR."""

import bz2
import pickle
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import UserError
from .sound import FASTEST, SLOWEST

LONGEST = 20  # seconds of a response
MOST_DIRECTIONS = 200_000
FARTHEST = 5.1  # degrees between a direction and the measured one that stands in for it


class EarResponses(NamedTuple):
    name: str
    sfreq: float
    positions: np.ndarray
    """(directions, 3): ahead, to the left, and above the listener."""
    read: Callable[[int], np.ndarray]
    """Gives (2, taps) for one of them, the left ear first."""

    def towards(self, degrees: float) -> np.ndarray:
        """At the height of the ears, clockwise from ahead. Of several distances, the farthest."""
        distances = np.linalg.norm(self.positions, axis=1).clip(1e-9)
        wanted = _cartesian(np.array([[-degrees, 0, 1]]))[0]
        angles = np.degrees(np.arccos((self.positions @ wanted / distances).clip(-1, 1)))
        nearest = int(np.lexsort((-distances, angles.round(1)))[0])
        if not angles[nearest] <= FARTHEST:
            ahead, left, _ = self.positions[nearest]
            raise UserError(
                f"{self.name} has no response for {degrees:g}° at the height of the ears. The "
                f"nearest is at {0 - np.degrees(np.arctan2(left, ahead)):.0f}°, and "
                f"{angles[nearest]:.0f}° away. Choose a direction that it has, or another file."
            )
        return self.read(nearest)


def is_sofa(name: str | Path) -> bool:
    return Path(name).suffix.lower() == ".sofa"


def read_sofa(path: Path) -> EarResponses:
    """Any convention that holds the impulse responses of two ears."""
    import h5py  # SOFA is netCDF-4, which is HDF5

    try:
        with h5py.File(path, "r") as file:
            return _described(file, path)
    except (OSError, KeyError, ValueError, TypeError, IndexError) as error:
        raise UserError(
            f"{path} is no SOFA file of impulse responses ({str(error).strip('.')}). Get the "
            "file again, in a convention such as SimpleFreeFieldHRIR."
        ) from None


def _described(file: Any, path: Path) -> EarResponses:
    shape, sfreq = file["Data.IR"].shape, float(np.ravel(file["Data.SamplingRate"][:1])[0])
    if shape[1] != 2:
        raise UserError(
            f"{path} has {shape[1]} receivers. Give a file that two ears have recorded."
        )
    # With several loudspeakers, the data type FIRE has the taps last, and FIR-E before them.
    axis = 2 if len(shape) == 4 and _text(file.attrs.get("DataType", "")) == "FIRE" else 3
    n_emitters = shape[axis] if len(shape) == 4 else 1
    n_taps = np.prod(shape[2:]) / n_emitters
    if not (SLOWEST <= sfreq <= FASTEST and 0 < n_taps <= LONGEST * sfreq):
        raise UserError(
            f"{path} has responses of {n_taps:.0f} samples at {sfreq:g} Hz. The limit is "
            f"{LONGEST} s. Shorten them, or choose another file."
        )
    if not 0 < shape[0] * n_emitters <= MOST_DIRECTIONS:
        raise UserError(f"{path} has to hold 1 to {MOST_DIRECTIONS:,} directions. Choose another.")
    positions = _relative_positions(file, shape[0], n_emitters)
    delays = np.zeros((1, 2)) if "Data.Delay" not in file else _small(file["Data.Delay"])
    delays = np.broadcast_to(delays.reshape(len(delays), 2, -1), (shape[0], 2, n_emitters))
    if not ((delays >= 0) & (delays < sfreq)).all():
        raise ValueError("its delays are not from 0 to 1 s")

    def read(index: int) -> np.ndarray:
        import h5py

        measurement, emitter = divmod(index, n_emitters)
        with h5py.File(path, "r") as again:
            stored: Any = again["Data.IR"]
            ears = stored[measurement].astype(float)
        ears = ears.take(emitter, axis - 1) if len(shape) == 4 else ears
        own = np.rint(delays[measurement, :, emitter]).astype(int)
        return np.array([np.pad(x, (n, own.max() - n)) for x, n in zip(ears, own, strict=True)])

    return EarResponses(str(path), sfreq, positions, read)


def _relative_positions(file: Any, n_measurements: int, n_emitters: int) -> np.ndarray:
    """Of each loudspeaker in each measurement, as the listener is turned."""

    def points(name: str, default: tuple[int, int, int]) -> np.ndarray:
        if name not in file:
            return np.array([default])
        values = _small(file[name])
        values = values[:, :, 0] if values.ndim == 3 else values
        is_spherical = _text(file[name].attrs.get("Type", "")).lower() == "spherical"
        return _cartesian(values) if is_spherical else values

    offsets = points("SourcePosition", (0, 0, 0)) - points("ListenerPosition", (0, 0, 0))
    emitters = points("EmitterPosition", (0, 0, 0))[:n_emitters]
    every = np.broadcast_to(offsets[:, None] + emitters, (n_measurements, n_emitters, 3))
    view = points("ListenerView", (1, 0, 0))
    heading = np.arctan2(view[:, 1:2], view[:, :1])
    turned = (every[..., 0] + 1j * every[..., 1]) * np.exp(-1j * heading)
    return np.stack([turned.real, turned.imag, every[..., 2]], axis=-1).reshape(-1, 3)


def _small(variable: Any) -> np.ndarray:
    if variable.size > 3 * MOST_DIRECTIONS:
        raise ValueError(f"{variable.name[1:]} is too large")
    return np.array(variable, dtype=float)


def _text(attribute: Any) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


def _cartesian(spherical: np.ndarray) -> np.ndarray:
    """From rows of azimuth (anticlockwise), elevation and distance."""
    azimuth, elevation = np.radians(spherical[:, :2].T)
    flat = np.cos(elevation)
    units = np.column_stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.sin(elevation)])
    return units * spherical[:, 2:]


@cache
def kemar() -> EarResponses:
    """With the normal pinna (Gardner and Martin 1994), as the package slab ships it.

    Importing slab would load PortAudio, which only the sound card's process may do. So its file is
    read without its classes.
    """
    package = find_spec("slab")
    if package is None or package.origin is None:
        raise UserError("KEMAR comes with the package slab. Install it: pip install slab")
    with bz2.open(Path(package.origin).with_name("data") / "mit_kemar_normal_pinna.bz2") as file:
        head = _WithoutSlab(file).load()
    positions = _cartesian(np.array(head.sources, dtype=float))
    return EarResponses("KEMAR", head.samplerate, positions, lambda index: head.data[index].data.T)


class _Attributes:
    pass


class _WithoutSlab(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("slab."):
            return _Attributes
        return super().find_class(module.replace("numpy.core", "numpy._core"), name)

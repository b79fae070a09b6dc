"""Read sessions back and decode them. Needs no screen, sound card, PsychoPy, Qt or LSL.

Arrays are time first (samples × channels), trials are lists of arrays, and times are seconds.
docs/how-to/python.md introduces the names below.
"""

from .decoders.attention import track_attention
from .decoders.backward import BackwardDecoder
from .decoders.forward import ForwardModel
from .decoders.reconvolution import ReconvolutionCCA
from .decoders.whitened_cca import WhitenedCCA
from .io.opening import read_raw, read_tables
from .pipeline import analyze
from .preprocessing.entropy import spectral_entropy
from .preprocessing.gammatone import envelope
from .reading import read_trials

__all__ = [
    "BackwardDecoder",
    "ForwardModel",
    "ReconvolutionCCA",
    "WhitenedCCA",
    "analyze",
    "envelope",
    "read_raw",
    "read_tables",
    "read_trials",
    "spectral_entropy",
    "track_attention",
]

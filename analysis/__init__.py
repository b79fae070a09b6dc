"""Read sessions back and decode them. Needs no screen, sound card, PsychoPy, Qt or LSL.

Arrays are time first (samples × channels), trials are lists of arrays, and times are seconds.
docs/how-to/python.md introduces the names below.
"""

from .analyze import analyze
from .cleaned_trials import read_trials
from .decoders.attention import track_attention
from .decoders.backward import BackwardDecoder
from .decoders.forward import ForwardModel
from .decoders.reconvolution import ReconvolutionCCA
from .decoders.whitened_cca import WhitenedCCA
from .features.entropy import spectral_entropy
from .features.gammatone import envelope
from .io.raw_and_tables import read_raw, read_tables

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

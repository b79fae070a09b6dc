"""Run auditory-attention EEG experiments and decode them.

The public interface is the ``aadlab`` command, and the names in the ``__all__`` of
``aadlab.analysis``, ``aadlab.protocols`` and ``aadlab.examples``.
Everything else may change between releases.
"""

__version__ = "0.4.0"

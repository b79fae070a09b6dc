"""Decoding among competing talkers, by the backward decoder as Van de Ryck et al. apply it."""

from .decode import CompetingRecipe as Recipe

__all__ = ["Recipe"]

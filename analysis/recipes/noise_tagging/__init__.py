"""The analysis of Scheppink et al.: eCCA and rCCA, within each modulation depth."""

from .decode import NoiseTaggingRecipe as Recipe

__all__ = ["Recipe"]

"""The analysis of Roebben et al.: listening against distractors, by tracking and by entropy."""

from .decode import ListeningRecipe as Recipe

__all__ = ["Recipe"]

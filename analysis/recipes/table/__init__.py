"""The analysis of trials that were recorded elsewhere."""

from .decode import TableRecipe as Recipe

__all__ = ["Recipe"]

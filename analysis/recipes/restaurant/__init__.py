"""The analysis of Van de Ryck et al."""

from .decode import RestaurantRecipe as Recipe

__all__ = ["Recipe"]

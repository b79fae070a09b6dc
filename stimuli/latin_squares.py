"""Balanced Latin squares (Williams 1949)."""

from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")


def square_row(items: Sequence[T], row: int) -> list[T]:
    """The items in the order of that row. Rows count from 0, and repeat after the last.

    In n rows, each of n items stands once in each place, and follows each other item once. An odd
    n needs 2n rows for the latter: the square, and then its mirror image.
    """
    n = len(items)
    first_row = [(place + 1) // 2 if place % 2 else -(place // 2) for place in range(n)]
    order = [items[(index + row) % n] for index in first_row]
    return order[::-1] if n % 2 and row // n % 2 else order

"""Subtractions such as 1012 - 448."""

from random import Random

Range = tuple[int, int]


def subtractions(n: int, minuends: Range, subtrahends: Range, rng: Random) -> list[tuple[int, int]]:
    """Exercises for `Arithmetic`. Each needs a borrow, where the ranges allow one.

    Parameters
    ----------
    n : int
    minuends, subtrahends : (int, int)
        The lowest and the highest of each.
    rng : random.Random

    Returns
    -------
    list of (int, int)

    Examples
    --------
    >>> from random import Random
    >>> len(subtractions(60, (100, 999), (10, 99), Random(0)))
    60
    """

    def draw(low: int, high: int) -> int:
        return low + int(rng.random() * (high - low + 1))  # `randint` may change between Pythons

    exercises = []
    for _ in range(n):
        tries = [(draw(*minuends), draw(*subtrahends)) for _ in range(8)]
        exercises.append(next((pair for pair in tries if _borrows(*pair)), tries[0]))
    return exercises


def _borrows(minuend: int, subtrahend: int) -> bool:
    return any(a < b for a, b in zip(str(minuend)[::-1], str(subtrahend)[::-1], strict=False))

"""A Cholesky factor that works by matrix products alone, as a preconditioner.

SciPy's is more exact. But it solves at a third of the speed, and lets no other thread run.
"""

import numpy as np

BLOCK = 96


class BlockCholesky:
    def __init__(
        self, matrix: np.ndarray, scale: float, ridge: float, dtype: type[np.floating]
    ) -> None:
        """Of `scale` times the symmetric matrix, plus `ridge` times the identity."""
        self._lower = lower = np.zeros(matrix.shape, dtype)
        self._blocks: list[tuple[slice, np.ndarray]] = []
        for start in range(0, len(matrix), BLOCK):
            own = slice(start, start + BLOCK)
            panel = (scale * matrix[start:, own]).astype(dtype)
            panel -= lower[start:, :start] @ lower[own, :start].T
            diagonal = panel[:BLOCK] + ridge * np.eye(panel.shape[1])
            inverse = np.linalg.inv(np.linalg.cholesky(diagonal)).astype(dtype)
            lower[own.stop :, own] = panel[BLOCK:] @ inverse.T
            self._blocks.append((own, inverse))

    def solve(self, rows: np.ndarray) -> np.ndarray:
        """Each row times the inverse of that matrix."""
        x, lower = rows.T.copy(), self._lower
        for own, inverse in self._blocks:
            x[own] = inverse @ (x[own] - lower[own, : own.start] @ x[: own.start])
        for own, inverse in reversed(self._blocks):
            x[own] = inverse.T @ x[own]
            x[: own.start] -= lower[own, : own.start].T @ x[own]
        return x.T

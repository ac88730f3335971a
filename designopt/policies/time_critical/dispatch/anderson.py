"""Anderson's (1965) acceleration of a fixed-point iteration.

SciPy's version has no safeguard, which a map with corners, such as a maximum, needs.
"""

import math

import numpy as np

from designopt.core.arrays import Floats

MEMORY = 6  # images to an extrapolation
SETBACK = 10  # an error this many times the least so far discredits an extrapolation


class Anderson:
    """Combines the last few images of a map so that their residuals nearly cancel."""

    def __init__(self, size: int) -> None:
        self._images, self._residuals = np.empty((2, MEMORY, size))
        self._held = 0
        self._least_error, self._best = math.inf, np.empty(0)

    def next(self, point: Floats, image: Floats, *, error: float) -> Floats:
        """Where to go on from. A plain step must never raise `error`."""
        if self._held == 0 and error > SETBACK * self._least_error:
            return self._best.copy()
        if error <= self._least_error:
            self._least_error, self._best = error, image.copy()
        self._images[self._held] = image.ravel()
        self._residuals[self._held] = (image - point).ravel()
        self._held = (self._held + 1) % MEMORY
        if self._held:
            return image
        products = np.einsum("ik,jk->ij", self._residuals, self._residuals)
        products += 1e-13 * products.trace() * np.eye(MEMORY)
        if not products.any():
            return image
        weights = np.linalg.solve(products / products.max(), np.ones(MEMORY))
        combined: Floats = np.einsum("i,ik->k", weights / weights.sum(), self._images)
        return combined.reshape(image.shape)

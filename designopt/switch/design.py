"""A design, and the three ways in which its levels are numbered.

- Files and results hold *priorities*: the user's own numbers, and none for an interrupt.
- A `Design` holds *ranks*, from 1 as the most urgent, for the other functions in file order.
- Kernels and searchers hold *rows* of *levels*, which run 1, 2, ... without gaps, for the same
  functions in depth-first order. An `Encoding` turns designs into rows and back.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints
from designopt.core.errors import ProblemError
from designopt.switch.scheduler import Scheduler


@dataclass(frozen=True)
class Design:
    ranks: tuple[int, ...]

    @classmethod
    def of(cls, priorities: Iterable[int | None], scheduler: Scheduler) -> Self:
        return cls(tuple(scheduler.rank(int(each)) for each in priorities if each is not None))

    @classmethod
    def on_one_level(cls, size: int) -> Self:
        """It has the fewest tasks."""
        return cls((1,) * size)

    def priorities(self, scheduler: Scheduler) -> list[int]:
        return [scheduler.priority(rank) for rank in self.ranks]

    def levels(self) -> Ints:
        """The ranks without their gaps."""
        return 1 + np.unique(self.ranks, return_inverse=True)[1]


class Encoding(NamedTuple):
    places: Ints  # by column of a row, the function's place in a design

    @property
    def columns(self) -> Ints:
        """By place in a design, the column of a row."""
        return np.argsort(self.places)

    def encode(self, design: Design) -> Ints:
        return design.levels()[self.places]

    def decode(self, row: ArrayLike) -> Design:
        return Design(tuple(self.to_file(np.asarray(row)).tolist()))

    def from_file(self, numbers: ArrayLike) -> Ints:
        """Rows, from one list or several of any numbers in file order."""
        return ranked(numbers, len(self.places)).take(self.places, axis=1)

    def to_file(self, rows: Ints) -> Ints:
        """The same levels in file order."""
        return rows.take(self.columns, axis=-1)


def ranked(numbers: ArrayLike, size: int) -> Ints:
    """Levels in the order of the numbers, for one list of them or several."""
    rows = as_rows(numbers, size)
    if not np.isfinite(rows).all():
        raise _not_a_design(size)
    order = rows.argsort(axis=1)
    rises = np.diff(np.take_along_axis(rows, order, axis=1), axis=1, prepend=-np.inf) > 0
    levels = np.empty(rows.shape, np.int64)
    np.put_along_axis(levels, order, rises.cumsum(axis=1), axis=1)
    return levels


def as_rows(numbers: ArrayLike, size: int) -> Floats:
    try:
        rows = np.atleast_2d(np.asarray(numbers, float))
    except (TypeError, ValueError):
        raise _not_a_design(size) from None
    if rows.ndim != 2 or rows.shape[1] != size:
        raise _not_a_design(size)
    return rows


def _not_a_design(size: int) -> ProblemError:
    return ProblemError(f"a design is a row of {size} finite priorities, one per function")

"""The one interface between the search and whatever tells it what a design is worth."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.layout import Evaluator
from designopt.switch.worst_case.guarantee import Guarantee

# A design with a violation scores this times (1 + the violation): above any objective.
INFEASIBLE = 1e150
# Equivalent designs differ by rounding; the first one found stays.
IMPROVEMENT = 1 - 1e-12


class Worth(NamedTuple):
    """One entry for each design."""

    objective: Floats
    violation: Floats  # 0 if every limit is met, and more the further they are missed
    ci95: Floats | None = None  # of the objective, if it is an estimate

    def scores(self) -> Floats:
        """Feasible designs first, by objective; then the others, by violation."""
        infeasible = INFEASIBLE * (1 + self.violation)
        return np.where(self.violation > 0, infeasible, np.maximum(self.objective, 0))


@kernel
def score_of(objective: float, violation: float) -> float:
    """`Worth.scores`, for compiled loops."""
    return INFEASIBLE * (1 + violation) if violation > 0 else max(objective, 0.0)


class Scorer(ABC):
    """Designs are valid rows of levels without gaps, in depth-first order.

    A scorer claims nothing unless it says so.
    """

    is_exact = False  # every design's worth is its true one, so trying them all is a proof
    has_bound = False  # `lower_bound` holds for its objective
    supports_strict = False  # the work equations give the worth of distinct priorities

    guarantees: Sequence[Guarantee] = ()  # the hard deadlines that a design must meet

    designs_per_call = 1  # few enough that Ctrl-C gets its turn

    @abstractmethod
    def worth(self, designs: Ints) -> Worth:
        """The batch path."""

    def fast_path(self) -> Evaluator | None:
        """What a compiled loop passes to `evaluate`, with scratch space of its own."""
        return None

"""How much a search may spend."""

import math
import threading
import time
from dataclasses import dataclass, field


class BudgetSpent(BaseException):
    """Ends a searcher that asks for more. Not an Exception, so that none catches it by chance."""


@dataclass
class Budget:
    """A number of evaluations, a number of seconds, or whichever of the two runs out first."""

    evaluations: float = math.inf
    seconds: float = math.inf
    stop: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.perf_counter)

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def fraction(self, spent: int) -> float:
        """How much is gone after `spent` evaluations. The clock counts only if it is a limit."""
        if self.stop.is_set() or spent >= self.evaluations:
            return 1.0
        return min(max(spent / self.evaluations, self.elapsed() / self.seconds), 1.0)

    def is_cut_short(self) -> bool:
        """Whether time is up or the user has interrupted, however many evaluations are left."""
        return self.fraction(0) >= 1

"""The fewest servers, the largest rate or the smallest limit that meets a target.

Service improves with the servers and the limit, and worsens with the rate. The exception is a
limit on admission, where a slightly longer one can let in long jobs that crowd out short ones.
"""

import math
from bisect import bisect_left

import numpy as np

from designopt.core.errors import ProblemError
from designopt.core.laws.discrete import Deterministic
from designopt.core.numerics.scalar import Function, crossing, value_at
from designopt.core.schema import LARGEST, SMALLEST
from designopt.policies.erlang import MAX_SERVERS
from designopt.policies.problem import NoFormula, Overloaded, no_formula
from designopt.policies.reneging.model import odds_of
from designopt.policies.reneging.odds import Odds
from designopt.policies.reneging.problem import Never, RenegingProblem, Target
from designopt.policies.reneging.waits import waits_of

MOST_PEAKS = 25


def margin_of(problem: RenegingProblem, target: Target, odds: Odds) -> float:
    """Not negative if the problem, whose odds these are, meets the target."""
    if not target.is_on_waits:
        return odds.log_ratio - target.log_odds()
    if (value := getattr(waits_of(problem, odds), target.measure)) is None:
        raise no_formula(f"`{target.measure}` with these laws")
    return target.goal.slack(value)


def _least(margin: Function, start: float, most: float) -> float | None:
    """The least supported value whose margin is not negative."""
    found = crossing(margin, start, SMALLEST, most)
    return SMALLEST if found is None and margin(min(start, most)) >= 0 else found


class Staffing:
    def __init__(self, problem: RenegingProblem, target: Target) -> None:
        self.problem, self.target = problem, target

    def at(self, value: float) -> RenegingProblem:
        """The problem with the varied field at `value`. A random limit keeps its shape."""
        if self.target.vary != "patience":
            return self.problem.deciding(**{self.target.vary: value})
        shape = self.problem.patience
        if value == 0 or shape is None or isinstance(shape, Never) or shape.variance() == 0:
            return self.problem.deciding(patience=Deterministic.model_construct(mean=value))
        if math.isinf(shape.expectation()):
            raise ProblemError("needs a finite mean to be varied", "patience")
        return self.problem.deciding(patience=shape.scaled(value / shape.expectation()))

    def is_decided_in_file(self) -> bool:
        return self.target.vary in self.problem.model_fields_set

    def margin(self, value: float) -> float:
        """Not negative where the target is met."""
        try:
            problem = self.at(value)
            return margin_of(problem, self.target, odds_of(problem)[0])
        except Overloaded:
            if self.target.vary == "patience":
                raise
            return -1e6

    def _peaks(self) -> list[float]:
        """The limits just short of the service times at which the share served can drop."""
        problem, service = self.problem, self.problem.service
        applies = self.target.vary == "patience" and problem.limit_on == "admission"
        if not applies or problem.method != "exact" or service.exponential_mean():
            return []
        marks = service.landmarks()
        return (marks[:: 1 + len(marks) // MOST_PEAKS] * (1 - 1e-9)).tolist()

    def is_out_of_reach(self) -> bool:
        """Whether the ceiling shows it. A modest target needs no formula for an endless limit."""
        try:
            return not self.target.is_on_waits and (
                self.ceiling()[0].log_ratio <= self.target.log_odds()
            )
        except NoFormula:
            return False

    def is_met_by_giving_up(self) -> bool:
        """Whether the target allows a mean wait as long as the customers' whole patience."""
        target, patience = self.target, self.problem.patience
        return bool(target.mean_wait and patience and patience.expectation() <= target.mean_wait)

    def best(self) -> float | None:
        """None if no value meets the target, and infinite if every rate does."""
        if self.is_out_of_reach():
            return None
        if self.target.vary == "servers":
            return self._fewest_servers()
        mean = self.problem.service.expectation()
        if self.target.vary == "rate":
            if self.is_met_by_giving_up():
                return math.inf
            gap = _least(lambda gap: self.margin(1 / gap), mean / self.problem.servers, LARGEST)
            return math.inf if gap == SMALLEST else gap and 1 / gap
        if self.margin(0) >= 0:
            return 0.0
        enough = next((peak for peak in self._peaks() if self.margin(peak) >= 0), LARGEST)
        return _least(self.margin, mean, enough)

    def _fewest_servers(self) -> int | None:
        # There must at least be enough servers for the customers who never give up.
        patience, load = self.problem.decision("patience"), self.problem.load()
        too_few = math.floor(load * value_at(patience.survival, math.inf))
        step = max(math.ceil(load) - too_few, 1) if self.problem.service.exponential_mean() else 1
        while too_few < MAX_SERVERS:
            enough = min(too_few + step, MAX_SERVERS)
            if self.margin(enough) >= 0:
                counts = range(too_few + 1, enough)
                missed = bisect_left(counts, True, key=lambda count: self.margin(count) >= 0)
                return too_few + 1 + missed
            too_few, step = enough, 2 * step
        return None

    def ceiling(self) -> tuple[Odds, str]:
        """What no value of the varied field can reach, and why."""
        problem, mean = self.problem, self.problem.service.expectation()
        if self.target.vary != "patience":
            if problem.limit_on == "wait" or isinstance(problem.patience, Never):
                return Odds.of(1, 0), ""
            alone = problem.deciding(servers=1, rate=1e-100 / mean, method="exact")
            reason = "some services outlast the limit even with no queue; lengthen it"
            return odds_of(alone)[0], reason
        endless, capacity = self.at(1e9 * mean), problem.servers / problem.load()
        if endless.decision("patience").cdf(np.zeros(1))[0] > 0:
            return odds_of(endless)[0], "some customers never wait at all; add servers"
        if capacity >= 1:
            return Odds.of(1, 0), ""
        reason = "the servers are overloaded; add servers or lower the rate"
        is_memoryless = problem.limit_on == "hold" and problem.service.exponential_mean()
        if problem.limit_on == "wait" or is_memoryless:
            return Odds.of(capacity, 1 - capacity), reason
        candidates = (odds_of(case)[0] for case in [endless, *map(self.at, self._peaks())])
        return max(candidates, key=lambda odds: odds.log_ratio), reason

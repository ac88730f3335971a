"""What other disciplines achieve on the same jobs (section 3.6.2)."""

import math
from contextlib import suppress
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.numerics.scalar import value_at
from designopt.policies.lcfs_timeout.orders import ORDERS, model_of
from designopt.policies.lcfs_timeout.problem import TimeoutProblem, written
from designopt.policies.lcfs_timeout.search import best_by_simulation
from designopt.policies.lcfs_timeout.simulation import TimeoutQueue
from designopt.policies.problem import NoFormula
from designopt.policies.simulation.event_loop import SUCCEEDED


def baselines(
    problem: TimeoutProblem, jobs: int, seed: int
) -> tuple[list[dict[str, Any]], list[str]]:
    """The other order without and with a time-out, then known deadlines; and warnings."""
    other = problem.deciding(order=ORDERS[problem.order].other, timeout=None)
    doubts: list[str] = []

    def measured(policy: str, timeout: float | None) -> dict[str, Any]:
        queue = TimeoutQueue(other, timeout, seed)
        queue.extend(max(jobs, int(min(1.1 * queue.needed, 20 * jobs))))
        goodput = queue.fraction(SUCCEEDED)
        for doubt in queue.doubts({"goodput": goodput}):
            doubts.append(f"On the baseline {policy}: {doubt}")
        return _row(policy, timeout, *goodput, source="simulated")

    timed = f"{other.order}-timeout"
    try:
        model = model_of(other)
        timeout = model.best_timeout()
        plain = _row(other.order, math.inf, model.fates(math.inf).goodput)
        tuned = _row(timed, timeout, model.fates(timeout).goodput)
    except NoFormula:
        found = best_by_simulation(other, seed, jobs)
        if found.is_interrupted:
            raise KeyboardInterrupt from None
        tuned = measured(timed, found.decision)
        is_endless = other.order == "fcfs" and other.utilisation() >= 1
        plain = _endless_queue(other) if is_endless else measured(other.order, math.inf)
    if other.utilisation() < 1 and (plain["goodput"] or 0) >= (tuned["goodput"] or 0) * (1 - 1e-12):
        tuned = plain | {"policy": timed}
    rows = [plain, tuned]
    with suppress(ProblemError):  # jobs without a deadline may pile up
        rows.append(measured("shortest-time-to-expiry", None))
    return rows, doubts


def _endless_queue(problem: TimeoutProblem) -> dict[str, Any]:
    """In overload plain FCFS makes everybody wait for ever."""
    without_deadline = value_at(problem.deadline.survival, math.inf)
    return _row(problem.order, math.inf, float(without_deadline / problem.utilisation()))


def _row(
    policy: str,
    timeout: float | None,
    goodput: float | None,
    ci95: float | None = None,
    *,
    source: str = "exact",
) -> dict[str, Any]:
    timed = {"policy": policy, "timeout": timeout and written(timeout)}
    return timed | {"goodput": goodput, "ci95": ci95, "source": source}

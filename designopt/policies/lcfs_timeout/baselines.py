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
from designopt.policies.measuring import Measured
from designopt.policies.problem import NoFormula


def baselines(
    problem: TimeoutProblem, jobs: int, seed: int
) -> tuple[list[dict[str, Any]], list[str]]:
    """The other order without and with a time-out, then known deadlines; and warnings.

    A `ci95` marks a simulated figure.
    """
    other = problem.deciding(order=ORDERS[problem.order].other, timeout=None)
    doubts: list[str] = []

    def measured(timeout: float | None) -> Measured:
        queue = TimeoutQueue(other, timeout, seed)
        queue.extend(max(jobs, int(min(1.1 * queue.needed, 20 * jobs))))
        doubts.extend(queue.doubts(problem))
        return queue.measures()["goodput"]

    try:
        model = model_of(other)
        timeout = model.best_timeout()
        plain, tuned = (Measured(model.fates(time).goodput, None) for time in (math.inf, timeout))
    except NoFormula:
        found = best_by_simulation(other, seed, jobs)
        if found.is_interrupted:
            raise KeyboardInterrupt from None
        timeout, tuned = found.decision, measured(found.decision)
        is_endless = other.order == "fcfs" and other.utilisation() >= 1
        plain = _endless_queue(other) if is_endless else measured(math.inf)
    if other.utilisation() < 1 and (plain.mean or 0) >= (tuned.mean or 0) * (1 - 1e-12):
        timeout, tuned = math.inf, plain
    rows = [_row(other.order, math.inf, plain), _row(f"{other.order}-timeout", timeout, tuned)]
    with suppress(ProblemError):  # jobs without a deadline may pile up
        rows.append(_row("shortest-time-to-expiry", None, measured(None)))
    return rows, [f"On the simulated baselines: {doubt}" for doubt in doubts[-1:]]


def _endless_queue(problem: TimeoutProblem) -> Measured:
    """In overload plain FCFS makes everybody wait for ever."""
    without_deadline = value_at(problem.deadline.survival, math.inf)
    return Measured(float(without_deadline / problem.utilisation()), None)


def _row(policy: str, timeout: float | None, goodput: Measured) -> dict[str, Any]:
    return {
        "policy": policy,
        "timeout": timeout and written(timeout),
        "goodput": goodput.mean,
        "ci95": goodput.ci95,
    }

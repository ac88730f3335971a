"""The verbs for the time-out, and what other disciplines achieve (section 3.6.2)."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.numerics.scalar import value_at
from designopt.core.options import whole
from designopt.core.results.result import Result
from designopt.policies.baseline import against_file
from designopt.policies.by_simulation import Found, evaluation_verb
from designopt.policies.lcfs_timeout.model import TimeoutModel
from designopt.policies.lcfs_timeout.orders import ORDERS, model_of
from designopt.policies.lcfs_timeout.problem import TimeoutProblem, written
from designopt.policies.lcfs_timeout.simulation import TimeoutQueue, best_by_simulation, prepare
from designopt.policies.lcfs_timeout.views import describe, describe_best
from designopt.policies.measuring import simulation_verb
from designopt.policies.problem import NoFormula
from designopt.policies.simulation.event_loop import SUCCEEDED

BASELINE_JOBS = 100_000


def _by_formula(problem: TimeoutProblem) -> Result:
    timeout = problem.decision("timeout")
    return Result(problem, _values(model_of(problem), timeout), describe)


simulate = simulation_verb(prepare)
evaluate = evaluation_verb(_by_formula, prepare)


def optimize(problem: TimeoutProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    """`jobs` arrivals are simulated for the answer and each baseline, if it has no formula."""
    baseline_jobs = BASELINE_JOBS if jobs is None else whole("jobs", jobs)
    try:
        found = _best_by_formula(problem, seed)
    except NoFormula:
        found = best_by_simulation(problem, seed, jobs)
    rows: list[dict[str, Any]] = []
    warnings: list[str] = []
    try:
        if not found.is_interrupted:
            rows, warnings = baselines(problem, baseline_jobs, seed)
    except KeyboardInterrupt:
        found = replace(found, is_interrupted=True)
    return found.result({"baselines": rows}, describe_best, warnings)


def _best_by_formula(problem: TimeoutProblem, seed: int) -> Found:
    model = model_of(problem)
    best = model.best_timeout()
    values = _values(model, best)
    values |= {"curve": model.curve(best), "seed": seed}
    values |= against_file(problem, _by_formula, "goodput", values["goodput"])
    return Found(best, problem.deciding(timeout=best), values, [], is_interrupted=False)


def _values(model: TimeoutModel, timeout: float) -> dict[str, Any]:
    return {"timeout": written(timeout), **model.fates(timeout)._asdict(), "source": "exact"}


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
        return _row(policy, timeout, goodput.mean) | {"ci95": goodput.ci95, "source": "simulated"}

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


def _row(policy: str, timeout: float | None, goodput: float | None) -> dict[str, Any]:
    timed = {"policy": policy, "timeout": timeout and written(timeout)}
    return timed | {"goodput": goodput, "ci95": None, "source": "exact"}

"""The verbs for the LCFS time-out."""

from functools import partial
from typing import Any

from designopt.core.options import whole
from designopt.core.results.result import Result
from designopt.policies.lcfs_timeout.baselines import baselines
from designopt.policies.lcfs_timeout.model import TimeoutModel
from designopt.policies.lcfs_timeout.problem import TimeoutProblem, written
from designopt.policies.lcfs_timeout.simulation import TimeoutQueue
from designopt.policies.lcfs_timeout.views import charts, describe
from designopt.policies.measuring import Simulation, simulation_verb

BASELINE_JOBS = 100_000


def evaluate(problem: TimeoutProblem) -> Result:
    timeout = problem.decision("timeout")
    return Result(problem, _values(TimeoutModel(problem), timeout), describe)


def optimize(problem: TimeoutProblem, *, seed: int = 0, jobs: int = BASELINE_JOBS) -> Result:
    """`jobs` arrivals are simulated for each baseline that has no formula."""
    model = TimeoutModel(problem)
    best = model.best_timeout()
    rows, warnings = baselines(problem, best, whole("jobs", jobs), seed)
    values = _values(model, best) | {
        "curve": model.curve(best),
        "baselines": rows,
        "seed": seed,
    }
    return Result(problem.deciding(timeout=best), values, describe, warnings)


def _values(model: TimeoutModel, timeout: float) -> dict[str, Any]:
    return {"timeout": written(timeout), **model.fates(timeout)._asdict()}


@simulation_verb
def simulate(problem: TimeoutProblem, seed: int) -> Simulation:
    timeout = problem.decision("timeout")
    queue = TimeoutQueue(problem, timeout, seed)
    decision = {"timeout": written(timeout)}
    return Simulation(
        queue,
        queue.measures,
        decision=decision,
        model=partial(evaluate, problem),
        charts=charts,
    )

"""The simulation of a time-out, and the search for the best where there is no formula."""

import math
from functools import partial

from designopt.core.results.result import Result
from designopt.policies.by_simulation import Found, SimulatedSearch
from designopt.policies.lcfs_timeout.orders import model_of
from designopt.policies.lcfs_timeout.problem import TimeoutProblem, written
from designopt.policies.lcfs_timeout.simulation import WAIT_QUANTILES, TimeoutQueue
from designopt.policies.lcfs_timeout.views import charts, describe
from designopt.policies.measuring import Simulation


def prepare(problem: TimeoutProblem, seed: int) -> Simulation:
    timeout = problem.decision("timeout")
    queue = TimeoutQueue(problem, timeout, seed)
    return Simulation(
        queue,
        queue.measures,
        decision={"timeout": written(timeout)},
        model=partial(_predicted, problem, timeout),
        charts=charts,
    )


def _predicted(problem: TimeoutProblem, timeout: float) -> Result:
    model = model_of(problem)
    waits = {key: model.wait_quantile(share, timeout) for key, share in WAIT_QUANTILES.items()}
    return Result(problem, model.fates(timeout)._asdict() | waits, describe)


def best_by_simulation(problem: TimeoutProblem, seed: int, jobs: int | None) -> Found:
    between_ends = problem.service.expectation() / problem.servers
    # A time-out beyond every deadline only adds late jobs.
    deadlines = problem.deadline.landmarks()
    longest = min(10 * problem.deadline.typical(), deadlines[-1]) if len(deadlines) else 0
    longest = float(longest or between_ends)
    ends = [0.0, math.inf] if problem.utilisation() < 1 else [0.0]
    search = SimulatedSearch(
        problem, prepare, lambda timeout: problem.deciding(timeout=timeout), seed, jobs
    )
    return search.best_within(min(between_ends, longest) / 30, longest, also=ends)

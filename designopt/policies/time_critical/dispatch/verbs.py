"""The verbs for dispatch."""

from functools import partial
from typing import Any

from designopt.core.options import whole
from designopt.core.results.result import Result
from designopt.policies.measuring import USUAL_JOBS, Simulation, simulation_verb, split
from designopt.policies.time_critical.dispatch.instructions import instructions
from designopt.policies.time_critical.dispatch.model import Dispatcher
from designopt.policies.time_critical.dispatch.problem import DispatchProblem
from designopt.policies.time_critical.dispatch.ranking import ranked
from designopt.policies.time_critical.dispatch.simulation import DispatchQueue
from designopt.policies.time_critical.dispatch.views import charts, describe


def evaluate(problem: DispatchProblem) -> Result:
    return _evaluated(Dispatcher(problem))


def _evaluated(dispatcher: Dispatcher) -> Result:
    return Result(dispatcher.problem, _computed(dispatcher) | instructions(dispatcher), describe)


def _computed(dispatcher: Dispatcher) -> dict[str, Any]:
    return {
        "policy": dispatcher.problem.policy.written(),
        "reward_fraction": dispatcher.reward_fraction,
        "started": dispatcher.started,
        "completed": dispatcher.completed,
        "method": dispatcher.problem.method if dispatcher.name == "fifo" else "exact",
    }


def optimize(problem: DispatchProblem, *, seed: int = 0, jobs: int = USUAL_JOBS) -> Result:
    """`jobs` tasks are simulated for each policy that has no formula."""
    entries, warnings = ranked(problem, whole("jobs", jobs), seed)
    dispatcher, _, queue = entries[0]
    if queue:
        values = {
            "policy": dispatcher.problem.policy.written(),
            **split(queue.measures()),
            "method": "simulation",
        }
        warnings += queue.doubts(problem)
    else:
        values = _computed(dispatcher) | {"ci95": None}
    values |= instructions(dispatcher) | {
        "ranking": [entry.row() for entry in entries],
        "seed": seed,
    }
    return Result(problem.deciding(policy=dispatcher.problem.policy), values, describe, warnings)


@simulation_verb
def simulate(problem: DispatchProblem, seed: int) -> Simulation:
    dispatcher = Dispatcher(problem)
    queue = DispatchQueue(dispatcher, seed)
    return Simulation(
        queue,
        queue.measures,
        decision={"policy": problem.policy.written()},
        model=partial(_evaluated, dispatcher),
        charts=charts,
    )

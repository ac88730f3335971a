"""The verbs for allocation."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.discrete import Deterministic
from designopt.core.results.result import Result
from designopt.policies.measuring import Simulation, simulation_verb
from designopt.policies.simulation.event_loop import STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream, memory_of
from designopt.policies.time_critical.allocation.model import AllocationModel, curve_of
from designopt.policies.time_critical.allocation.problem import AllocationProblem
from designopt.policies.time_critical.allocation.views import charts, describe
from designopt.policies.time_critical.starting import fluid_path


def evaluate(problem: AllocationProblem) -> Result:
    return Result(
        problem, _values(AllocationModel(problem), problem.decision("allocation")), describe
    )


def optimize(problem: AllocationProblem) -> Result:
    model = AllocationModel(problem)
    best, guess = model.best(model.started, model.once_started), model.first_guess()
    stepped = model.newton_step(guess)
    values = _values(model, best) | {
        "tau0": model.row(guess),
        "tau1": stepped and model.row(stepped),
        "curve": curve_of(model, best),
    }
    return Result(problem.deciding(allocation=best), values, describe)


def _values(model: AllocationModel, time: float) -> dict[str, Any]:
    problem = model.problem
    values: dict[str, Any] = {**model.row(time), "method": problem.method}
    if problem.method == "fluid":
        values["fluid"] = fluid_path(problem.rate, time, model.expiry, problem.horizon)
    return values


@simulation_verb
def simulate(problem: AllocationProblem, seed: int) -> Simulation:
    time = problem.decision("allocation")

    def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
        deadline, work = problem.deadline.sample(rng, size), problem.work.sample(rng, size)
        due = deadline - np.minimum(work, time)
        return {"patience": deadline, "hold": time, "due": np.where(work <= time, due, -1)}

    memory = memory_of(problem.rate, 1, Deterministic.model_construct(mean=time), problem.deadline)
    queue = Queue([Stream(problem.rate, draw)], seed=seed, memory=memory)
    return Simulation(
        queue,
        lambda: {"success": queue.fraction(SUCCEEDED), "started": queue.fraction(STARTED)},
        decision={"allocation": time},
        model=partial(evaluate, problem),
        charts=charts,
    )

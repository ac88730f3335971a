"""The verbs for allocation."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.discrete import Deterministic
from designopt.core.results.result import Result
from designopt.policies.baseline import against_file
from designopt.policies.by_simulation import SimulatedSearch, evaluation_verb
from designopt.policies.measuring import Measures, Simulation, simulation_verb
from designopt.policies.problem import NoFormula, source_of
from designopt.policies.simulation.event_loop import STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream
from designopt.policies.time_critical.allocation.model import AllocationModel, curve_of
from designopt.policies.time_critical.allocation.problem import AllocationProblem
from designopt.policies.time_critical.allocation.views import charts, describe, describe_found
from designopt.policies.time_critical.starting import fluid_path

SAMPLES, MOST_ATOMS = 20_000, 16


def by_formula(problem: AllocationProblem) -> Result:
    return Result(problem, _values(problem), describe)


def _values(problem: AllocationProblem) -> dict[str, Any]:
    model, time = AllocationModel(problem), problem.decision("allocation")
    values: dict[str, Any] = {
        **model.row(time),
        "method": problem.method,
        "source": source_of(problem.method),
    }
    if problem.method == "fluid":
        values["fluid"] = fluid_path(problem.rate, time, model.expiry, problem.horizon)
    return values


def prepare(problem: AllocationProblem, seed: int) -> Simulation:
    time = problem.decision("allocation")

    def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
        deadline, work = problem.deadline.sample(rng, size), problem.work.sample(rng, size)
        due = deadline - np.minimum(work, time)
        return {"patience": deadline, "hold": time, "due": np.where(work <= time, due, -1)}

    def measures() -> Measures:
        return {"success": queue.fraction(SUCCEEDED), "started": queue.fraction(STARTED)}

    hold = Deterministic.model_construct(mean=time)
    queue = Queue([Stream(problem.rate, draw, hold, problem.deadline)], seed=seed)
    return Simulation(queue, measures, {"allocation": time}, partial(_values, problem), charts)


evaluate = evaluation_verb(by_formula, prepare)
simulate = simulation_verb(prepare)


def optimize(problem: AllocationProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    with suppress(NoFormula):
        return _best_by_formula(problem)
    return best_by_simulation(problem, seed, jobs)


def _best_by_formula(problem: AllocationProblem) -> Result:
    model = AllocationModel(problem)
    best, guess = model.best(model.started, model.once_started), model.first_guess()
    answer, stepped = problem.deciding(allocation=best), model.newton_step(guess)
    values: dict[str, Any] = _values(answer) | {
        "tau0": model.row(guess),
        "tau1": stepped and model.row(stepped),
        "curve": curve_of(model, best),
    }
    values |= against_file(problem, by_formula, "success", values["success"])
    return Result(answer, values, describe)


def best_by_simulation(problem: AllocationProblem, seed: int, jobs: int | None) -> Result:
    """τ lies among the amounts of work that can end before a deadline."""
    search = SimulatedSearch(
        problem, prepare, lambda time: problem.deciding(allocation=time), seed, jobs
    )
    rng = np.random.default_rng(seed)
    work, deadline = problem.work.sample(rng, SAMPLES), problem.deadline.sample(rng, SAMPLES)
    useful = work[(work > 0) & (work <= deadline) & np.isfinite(work)]
    jumps: list[float] = []  # success peaks sharply at each likely value of discrete work
    if atoms := problem.work.atoms():
        values, chances = atoms
        jumps = np.sort(values[np.argsort(-chances)[:MOST_ATOMS]]).tolist()
    if len(useful):
        found = search.best_within(float(useful.min()), float(useful.max()), also=jumps)
    else:
        found = search.best_of(jumps or [0.0])
    return found.result(describe=describe_found)

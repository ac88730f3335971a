"""An allocation under simulation, and the times that are worth simulating."""

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.discrete import Deterministic
from designopt.policies.by_simulation import Found, SimulatedSearch
from designopt.policies.simulation.run import Queue, Stream
from designopt.policies.time_critical.allocation.problem import AllocationProblem

SAMPLES, MOST_ATOMS = 20_000, 16


def queue_for(problem: AllocationProblem, time: float, seed: int) -> Queue:
    def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
        deadline, work = problem.deadline.sample(rng, size), problem.work.sample(rng, size)
        due = deadline - np.minimum(work, time)
        return {"patience": deadline, "hold": time, "due": np.where(work <= time, due, -1)}

    hold = Deterministic.model_construct(mean=time)
    return Queue([Stream(problem.rate, draw, hold, problem.deadline)], seed=seed)


def best_time(problem: AllocationProblem, search: SimulatedSearch) -> Found:
    """τ lies among the amounts of work that can end before a deadline."""
    rng = np.random.default_rng(search.seed)
    work, deadline = problem.work.sample(rng, SAMPLES), problem.deadline.sample(rng, SAMPLES)
    useful = work[(work > 0) & (work <= deadline) & np.isfinite(work)]
    jumps: list[float] = []  # success peaks sharply at each likely value of discrete work
    if atoms := problem.work.atoms():
        values, chances = atoms
        jumps = np.sort(values[np.argsort(-chances)[:MOST_ATOMS]]).tolist()
    if not len(useful):
        return search.best_of(jumps or [0.0])
    return search.best_within(float(useful.min()), float(useful.max()), also=jumps)

"""A queue with reneging under simulation, and what is measured on it."""

import math
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.numerics.scalar import value_at
from designopt.core.simulation.intervals import ratio
from designopt.policies.measuring import Measured, Simulation
from designopt.policies.problem import NoFormula
from designopt.policies.reneging.figures import figures_of
from designopt.policies.reneging.problem import Never, RenegingProblem
from designopt.policies.reneging.views import charts
from designopt.policies.simulation import event_loop
from designopt.policies.simulation.run import Queue, Stream


def prepare(problem: RenegingProblem, seed: int) -> Simulation:
    queue = _queue(problem, seed)

    def model() -> dict[str, Any]:
        with suppress(NoFormula):
            return figures_of(problem)
        # Some figures may have a formula, though not those that the file asks for.
        return figures_of(problem.deciding(answer_within=None, target=None))

    unmeasured = {"service_level": None, "mean_wait": None}
    decision = problem.design() | unmeasured
    return Simulation(queue, partial(_measures, problem, queue), decision, model, charts)


def _queue(problem: RenegingProblem, seed: int) -> Queue:
    problem.require_stable()
    rate, patience = problem.decision("rate"), problem.decision("patience")

    def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
        limit, service = patience.sample(rng, size), problem.service.sample(rng, size)
        if problem.limit_on == "admission":
            # A job that would not start in time delays nobody, so it may as well leave later.
            return {"patience": limit - service, "hold": service}
        cut = limit if problem.limit_on == "hold" else np.inf
        return {"patience": limit, "hold": service, "cut": cut}

    stream = Stream(rate, draw, problem.service, patience)
    return Queue([stream], seed=seed, servers=problem.servers, soon=problem.answer_within or 0.0)


def _measures(problem: RenegingProblem, queue: Queue) -> dict[str, Measured]:
    tallies = queue.batches()[:, :, 0].T
    left, arrived, busy = tallies[[event_loop.LEFT, event_loop.ARRIVED, event_loop.FOUND_BUSY]]
    served = tallies[event_loop.SUCCEEDED]
    measures = {
        "served": queue.share(served, left, queue.loss_cluster),
        "lost": queue.share(left - served, left, queue.loss_cluster),
    }
    if isinstance(problem.patience, Never):
        measures = {"served": Measured(1.0, 0.0), "lost": Measured(0.0, 0.0)}
    if problem.answer_within is not None:
        measures["service_level"] = queue.share(tallies[event_loop.STARTED_SOON], left)
    measures["waited"] = queue.share(busy, arrived)
    if problem.limit_on != "admission":  # there the refused linger in the simulated line
        unseen = queue.unseen(busy, arrived) * queue.unseen_wait
        never_leave = value_at(problem.decision("patience").survival, math.inf)
        if problem.load() * never_leave >= problem.servers:  # they pile up
            unseen = math.inf
        measures["mean_wait"] = queue.measured(ratio(tallies[event_loop.WAIT_TIME], left), unseen)
    capacity = problem.servers * tallies[event_loop.ELAPSED]
    occupancy = ratio(tallies[event_loop.BUSY_TIME], capacity)
    measures["occupancy"] = queue.measured(occupancy, queue.unseen_load)
    # `precision` applies to the first measure.
    first = "waited" if isinstance(problem.patience, Never) else "served"
    if problem.target and problem.target.is_on_waits:
        first = problem.target.measure
    return {first: measures[first]} | measures

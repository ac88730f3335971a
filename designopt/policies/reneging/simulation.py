"""A queue with reneging under simulation, and what is measured on it."""

import math
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.results.result import Result
from designopt.core.simulation.intervals import ratio
from designopt.policies.measuring import Measured, Simulation
from designopt.policies.problem import NoFormula
from designopt.policies.reneging.charts import charts
from designopt.policies.reneging.figures import figures_of
from designopt.policies.reneging.patience import Never
from designopt.policies.reneging.problem import RenegingProblem
from designopt.policies.reneging.views import describe
from designopt.policies.simulation import event_loop
from designopt.policies.simulation.run import Queue, Stream, memory_of


def prepare(problem: RenegingProblem, seed: int) -> Simulation:
    queue = _queue(problem, seed)

    def model() -> Result:
        with suppress(NoFormula):
            return Result(problem, figures_of(problem), describe)
        # Some figures may have a formula, though not those that the file asks for.
        plain = problem.deciding(answer_within=None, target=None)
        return Result(plain, figures_of(plain), describe)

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
        return {
            "patience": limit,
            "hold": service,
            "cut": limit if problem.limit_on == "hold" else np.inf,
        }

    return Queue(
        [Stream(rate, draw)],
        seed=seed,
        memory=_memory(problem),
        servers=problem.servers,
        soon=problem.answer_within or 0.0,
    )


def _measures(problem: RenegingProblem, queue: Queue) -> dict[str, Measured]:
    tallies = queue.batches()[:, :, 0].T
    left, cluster = tallies[event_loop.LEFT], _cluster(problem)

    def share(hits: Floats, trials: Floats = left) -> Measured:
        return _clustered_share(hits, trials, cluster)

    served = tallies[event_loop.SUCCEEDED]
    measures = {"served": share(served), "lost": share(left - served)}
    if isinstance(problem.patience, Never):
        measures = {"served": Measured(1.0, 0.0), "lost": Measured(0.0, 0.0)}
    if problem.answer_within is not None:
        measures["service_level"] = share(tallies[event_loop.STARTED_SOON])
    measures["waited"] = share(tallies[event_loop.FOUND_BUSY], tallies[event_loop.ARRIVED])
    if problem.limit_on != "admission":  # there the refused linger in the simulated line
        measures["mean_wait"] = Measured.of(ratio(tallies[event_loop.WAIT_TIME], left))
    capacity = problem.servers * tallies[event_loop.ELAPSED]
    measures["occupancy"] = Measured.of(ratio(tallies[event_loop.BUSY_TIME], capacity))
    # `precision` applies to the first measure.
    first = "waited" if isinstance(problem.patience, Never) else "served"
    if problem.target and problem.target.is_on_waits:
        first = problem.target.measure
    return {first: measures[first]} | measures


def _memory(problem: RenegingProblem) -> float:
    rate, patience = problem.decision("rate"), problem.decision("patience")
    return memory_of(rate, problem.servers, problem.service, patience)


def _cluster(problem: RenegingProblem) -> float:
    """How many rare events count as one: the variance of their number over its mean.

    For the losses of a long M/M/c queue this is (1 + ρ)/(1 − ρ). It grows with the variance of
    service, and no cluster outlasts the queue's memory.
    """
    utilisation, service = problem.load() / problem.servers, problem.service
    longest = max(problem.decision("rate") * _memory(problem), 1.0)
    if utilisation >= 1:
        return longest
    spread = max((1 + service.variance() / service.expectation() ** 2) / 2, 1.0)
    return min(spread * (1 + utilisation) / (1 - utilisation), longest)


def _clustered_share(hits: Floats, trials: Floats, cluster: float) -> Measured:
    """Where some batch never saw the rarer outcome, the interval is Poisson's for its clusters."""
    mean, ci95 = Measured.share(hits, trials)
    rarer = min(hits, trials - hits, key=np.sum)
    if ci95 is None or rarer.all():
        return Measured(mean, ci95)
    poisson = (2 * math.sqrt(cluster * rarer.sum()) + 3 * cluster) / trials.sum()
    return Measured(mean, min(max(ci95, float(poisson)), 1.0))

"""How long arrivals wait, and how busy the servers are."""

import math
from typing import NamedTuple

from designopt.policies.reneging.exponential import offered_wait
from designopt.policies.reneging.model import fixed_limit, log_chance_of_longer_wait
from designopt.policies.reneging.odds import Odds
from designopt.policies.reneging.problem import Never, RenegingProblem


class Waits(NamedTuple):
    """Over all arrivals, whether served or not. A figure without a formula is None."""

    service_level: float | None = None
    waited: float | None = None
    mean_wait: float | None = None
    occupancy: float | None = None


def waits_of(problem: RenegingProblem, odds: Odds) -> Waits:
    patience = problem.decision("patience")
    if problem.limit_on != "wait" and not isinstance(patience, Never):
        return Waits()
    occupancy = min(problem.load() * odds.served / problem.servers, 1.0)
    # With no waiting, only the mean of the service law matters.
    if problem.service.exponential_mean() or fixed_limit(problem) == 0:
        return _exponential(problem)._replace(occupancy=occupancy)
    if problem.servers > 1:
        return Waits(occupancy=occupancy)
    return _one_server(problem, odds)._replace(waited=occupancy, occupancy=occupancy)


def _exponential(problem: RenegingProblem) -> Waits:
    """An arrival starts if its patience outlasts the offered wait, and waits for the shorter."""
    mean = problem.service.expectation()
    patience = problem.decision("patience").scaled(1 / mean)
    within = (problem.answer_within or 0) / mean
    wait = offered_wait(problem.load(), problem.servers, patience, marks=[within])
    at_once, chances = wait.chances()
    starting = chances * patience.survival(wait.times)
    in_time = min(at_once + float(starting[wait.times <= within].sum()), 1.0)
    return Waits(
        service_level=None if problem.answer_within is None else in_time,
        waited=min(float(chances.sum()), 1.0),
        mean_wait=mean * float(chances @ patience.limited_mean(wait.times)),
    )


def _one_server(problem: RenegingProblem, odds: Odds) -> Waits:
    patience, service = problem.decision("patience"), problem.service
    if mean_patience := patience.exponential_mean():  # all who wait leave at the same rate
        return Waits(mean_wait=odds.lost * mean_patience)
    if not isinstance(patience, Never):
        return Waits()
    second_moment = service.variance() + service.expectation() ** 2
    pollaczek_khinchine = problem.decision("rate") * second_moment / (2 * (1 - problem.load()))
    waits = Waits(mean_wait=pollaczek_khinchine)
    if problem.answer_within is None:
        return waits
    late = log_chance_of_longer_wait(problem, problem.answer_within)
    return waits._replace(service_level=-math.expm1(late))

"""The formula that fits a problem's laws."""

import math

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution
from designopt.core.laws.discrete import Deterministic
from designopt.core.numerics.scalar import crossing, value_at
from designopt.policies.erlang import log_chance_of_waiting, log_odds_of_free_server
from designopt.policies.problem import Overloaded, no_formula
from designopt.policies.reneging import exponential
from designopt.policies.reneging.odds import Odds
from designopt.policies.reneging.one_server import constant_service, general_service
from designopt.policies.reneging.problem import Never, RenegingProblem
from designopt.policies.time_critical.starting import exact_series

ROUNDING = 1e-14  # of the share served, from which the loss is found by subtraction


def odds_of(problem: RenegingProblem) -> tuple[Odds, str]:
    """The odds of complete service, and the name of the model that gave them."""
    problem.require_stable()
    if problem.method == "exact":
        return _exact(problem)
    limit = fixed_limit(problem)
    if limit is None or problem.limit_on == "hold":
        raise ProblemError('applies to a fixed limit on wait or admission; use "exact"', "method")
    approximation = _two_moment if problem.method == "two-moment" else _boots_tijms
    return approximation(problem, limit), f"the {problem.method} approximation"


def fixed_limit(problem: RenegingProblem) -> float | None:
    """In mean service times."""
    patience = problem.decision("patience")
    if patience.variance() != 0:
        return None
    return patience.expectation() / problem.service.expectation()


def _exact(problem: RenegingProblem) -> tuple[Odds, str]:
    load, servers, limit_on = problem.load(), problem.servers, problem.limit_on
    service, patience, limit = problem.service, problem.decision("patience"), fixed_limit(problem)
    mean = service.expectation()
    if isinstance(patience, Never) and service.exponential_mean():
        return Odds.of(1, 0), "Erlang C"
    if isinstance(patience, Never) and servers == 1:
        return Odds.of(1, 0), "M/G/1"
    if limit == 0 and limit_on == "wait":
        return Odds(log_odds_of_free_server(servers, load), 0), "Erlang loss"
    if limit == 0:
        instant = service.cdf(np.zeros(1))[0]
        return Odds.of(instant, 1 - instant), "no time allowed"
    if servers > 1 and limit_on == "admission":
        raise no_formula("a limit on admission with several servers")
    if service.exponential_mean():
        if limit is not None and limit_on == "admission":
            return exponential.admission(load, limit), "M/M/1 with restricted access"
        if limit is not None:
            formula = exponential.fixed_wait if limit_on == "wait" else exponential.fixed_hold
            return formula(load, servers, limit), f"M/M/c with a fixed {limit_on} limit"
        if limit_on == "wait":
            odds = exponential.general_wait(load, servers, patience.scaled(1 / mean))
            return odds, "M/M/c with a random wait limit"
        if limit_on == "hold" and (mean_limit := patience.exponential_mean()):
            odds = exponential.exponential_hold(load, servers, mean_limit / mean)
            return odds, "M/M/c with an exponential hold limit"
    elif servers > 1:
        raise no_formula(f"several servers with {service.law} service")
    if limit_on != "admission" and (mean_limit := patience.exponential_mean()):
        odds = _exponential_patience(load / mean, service, mean_limit, limit_on)
        return odds, f"M/G/1 with an exponential {limit_on} limit"
    if limit is None:
        raise no_formula(f"a {patience.law} limit on {limit_on} with {service.law} service")
    if service.variance() == 0:
        # Rounding must not push a limit of exactly one service time below it.
        whole = round(limit) if math.isclose(limit, round(limit), rel_tol=1e-15) else limit
        return constant_service(load, whole, limit_on), f"M/D/1 with a fixed {limit_on} limit"
    odds = general_service(load / mean, service, patience.expectation(), limit_on)
    return odds, f"M/G/1 with a fixed {limit_on} limit"


def _two_moment(problem: RenegingProblem, limit: float) -> Odds:
    """Between constant and exponential service, by the squared coefficient of variation."""
    load, service = problem.load(), problem.service
    spread = service.variance() / service.expectation() ** 2
    if problem.servers > 1 or math.isinf(spread):
        raise no_formula(
            "the two-moment method with several servers or infinite variance", "method"
        )
    if spread == 0 or limit == 0:
        return constant_service(load, limit, problem.limit_on)
    if problem.limit_on == "wait":
        constant = constant_service(load, limit, "wait")
        memoryless = exponential.fixed_wait(load, 1, limit)
        lost = min((1 - spread) * constant.lost + spread * memoryless.lost, 1)
        return Odds.of(1 - lost, lost)
    if load >= 1:
        raise Overloaded('interpolates buffer sizes only below full load; use "exact"', "method")

    # For admission it is the buffer sizes with equal loss that are interpolated.
    def excess(size: float) -> float:
        wanted = exponential.admission(load, size).log_ratio
        matching = crossing(
            lambda other: constant_service(load, other, "admission").log_ratio - wanted,
            size,
            0.5,
            1e6,
        )
        return (1 - spread) * (matching or 1e6) + spread * size - limit

    size = crossing(excess, limit, 1e-9, 1e6)
    return exponential.admission(load, size) if size else Odds.of(0, 1)


def _boots_tijms(problem: RenegingProblem, limit: float) -> Odds:
    """(1 − ρ)P/(1 − ρP), with P the chance of a wait beyond the limit if nobody left."""
    spare = 1 - problem.load() / problem.servers
    if problem.limit_on != "wait":
        raise ProblemError('applies to a limit on wait; use "exact"', "method")
    if spare <= 0:
        raise Overloaded('applies only below full load; use "exact"', "method")
    log_late = log_chance_of_longer_wait(problem, limit * problem.service.expectation())
    return Odds(math.log(-math.expm1(log_late)), math.log(spare) + log_late)


def log_chance_of_longer_wait(problem: RenegingProblem, time: float) -> float:
    """log P(wait > time) below full load, if nobody left. Exact for M/M/c and M/G/1.

    As many wait as by Erlang C, and for as long as they would at one server c times as fast.
    """
    load, servers = problem.load(), problem.servers
    log_spare = math.log1p(-load / servers)
    pooled = problem.deciding(
        servers=1,
        rate=problem.decision("rate") / servers,
        patience=Deterministic.model_construct(mean=time * servers),
        limit_on="wait",
    )
    # With one server the chance is R = 1 − (1 − r)K, and the odds under a fixed limit are K to R.
    log_pooled = -np.logaddexp(0, log_spare + _exact(pooled)[0].log_ratio)
    return float(log_chance_of_waiting(servers, load) + log_pooled - math.log(load / servers))


def _exponential_patience(rate: float, service: Distribution, limit: float, limit_on: str) -> Odds:
    """A limit on hold also cuts services short, which shifts their transform by 1/limit."""
    shift, occupied, completes = 0.0, service.expectation(), 1.0
    if limit_on == "hold":
        shift = 1 / limit
        occupied = value_at(service.discounted_tail, shift)
        completes = service.discounted_cdf(shift, np.array([np.inf]))[0]

    def offered(_: Ints, points: Floats) -> Floats:
        return rate * service.discounted_tail(points + shift)[None]

    try:
        starts = exact_series(offered, np.array([rate * occupied]), 1 / limit)[0]
    except ProblemError:
        raise no_formula("so long a limit this close to full load", "patience") from None
    served = float(starts * completes)
    return Odds.of(served, 1 - served)._replace(error=ROUNDING / max(1 - served, ROUNDING))

"""The number of jobs present: a birth-death chain (1.1), which may have two stable states.

Arrays run over 1, 2, ... N jobs.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, logsumexp

from designopt.core.arrays import Floats
from designopt.core.results.view import percent
from designopt.policies.processor_sharing.problem import SharingProblem

# A trough matters if it lies this many times below the peaks on both sides of it,
LEAST_DEPTH = 20
# and the congested side supplies this share of the mean response.
LEAST_EFFECT = 0.01


class Counts(NamedTuple):
    span: int  # c
    interrupt_rate: float  # ν
    births: Floats  # λ_j
    deaths: Floats  # μ r(j)
    shares: Floats  # f_j: the rate at which a job in service gains work
    on_arrival: Floats  # q_j (2.4): the count just after an arrival
    log_on_arrival: Floats  # which does not underflow

    def mean_response(self) -> float:
        """By Little's law: the mean count over the throughput."""
        return float(self.response_terms().sum())

    def response_terms(self) -> Floats:
        """What each count adds to the mean response."""
        return self.on_arrival * np.arange(1, len(self.deaths) + 1) / self.deaths

    def events_per_job(self) -> float:
        """An arrival, a departure, and ν times the time per job during which there is a line."""
        return 2 + self.interrupt_rate * float((self.on_arrival / self.deaths)[self.span :].sum())

    def queued(self) -> Floats:
        return np.maximum(np.arange(1.0, len(self.deaths) + 1) - self.span, 0)


def counts_of(problem: SharingProblem, span: int, interrupt_rate: float) -> Counts:
    present = np.arange(1.0, problem.terminals + 1, dtype=np.float64)
    speeds = problem.speeds(span, interrupt_rate)
    births = problem.submit_rate * (problem.terminals - present)
    deaths = speeds / problem.work.expectation()
    logs = log_softmax(np.append(0, np.log(births[:-1] / deaths[:-1]).cumsum()))
    shares = speeds / np.minimum(present, span)
    return Counts(span, interrupt_rate, births, deaths, shares, np.exp(logs), logs)


class TwoStates(NamedTuple):
    calm: int  # the likeliest count in each state
    congested: int
    congested_share: float  # of the jobs, in the long run
    jobs_to_congest: float  # the mean number of arrivals, from an empty system

    def warning(self) -> str:
        return (
            f"The system has two stable states: about {self.calm} present, and about "
            f"{self.congested}, where lost capacity keeps it congested. From empty it stays calm "
            f"for about {self.jobs_to_congest:.2g} jobs, but in the long run "
            f"{percent(self.congested_share)} of jobs meet congestion. The model averages over the "
            "long run; a shorter simulation or measurement may see one state only. "
            "Another `span` may avoid this."
        )


def two_states(counts: Counts) -> TwoStates | None:
    """The two peaks of the count on arrival, if a deep trough parts them."""
    logs = counts.log_on_arrival
    rims = np.minimum(np.maximum.accumulate(logs), np.maximum.accumulate(logs[::-1])[::-1])
    trough = int(np.argmax(rims - logs))
    if rims[trough] - logs[trough] < math.log(LEAST_DEPTH):
        return None
    if counts.response_terms()[trough:].sum() < LEAST_EFFECT * counts.mean_response():
        return None
    calm, congested = int(logs[:trough].argmax()), trough + int(logs[trough:].argmax())
    # It takes (q_1 + ... + q_j)/q_j arrivals on average to climb from j − 1 jobs to j.
    climbs = (np.logaddexp.accumulate(logs) - logs)[: congested + 1]
    congested_share = float(counts.on_arrival[trough:].sum())
    jobs_to_congest = math.exp(min(logsumexp(climbs), 690))
    return TwoStates(calm + 1, congested + 1, congested_share, jobs_to_congest)

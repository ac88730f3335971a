"""The number of jobs present: a birth-death chain (1.1). Arrays run over 1, 2, ... N jobs."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax

from designopt.core.arrays import Floats
from designopt.policies.processor_sharing.problem import SharingProblem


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
    births, deaths = (
        problem.submit_rate * (problem.terminals - present),
        speeds / problem.work.expectation(),
    )
    logs = log_softmax(np.append(0, np.log(births[:-1] / deaths[:-1]).cumsum()))
    shares = speeds / np.minimum(present, span)
    return Counts(span, interrupt_rate, births, deaths, shares, np.exp(logs), logs)

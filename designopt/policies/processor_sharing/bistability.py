"""Capacity that falls under load can give the count of jobs two stable states."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from designopt.core.results.view import percent
from designopt.policies.processor_sharing.counts import Counts

# A trough matters if it lies this many times below the peaks on both sides of it,
LEAST_DEPTH = 20
# and the congested side supplies this share of the mean response.
LEAST_EFFECT = 0.01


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
    return TwoStates(
        calm + 1,
        congested + 1,
        float(counts.on_arrival[trough:].sum()),
        math.exp(min(logsumexp(climbs), 690)),
    )

"""Keys that several kinds have."""

from collections.abc import Mapping
from typing import Any, TypeAlias

# As in typeshed: `X | MaybeNone` is checked as an X, without asking for a test for None. It marks
# a key that is None only for a kind or a verb that the caller knows about.
MaybeNone: TypeAlias = Any


class Entry(Mapping[str, Any]):
    """A part of a result. Each key is both an attribute and an item."""


class Measures(Entry):
    """A figure for each simulated measure of the kind, under the measure's own name."""

    objective: float | MaybeNone
    """Of a switch."""
    success: float
    """Of an allocation, or of service options."""
    started: Any
    """A float or, for dispatch, a tuple with one for each type."""
    throughput: float
    """Of service options, or of processor sharing."""
    station_success: tuple[float, ...]
    """Of service options, for each station."""
    reward_fraction: float
    """Of dispatch."""
    completed: tuple[float | None, ...]
    """Of dispatch, for each type."""
    goodput: float
    """Of an LCFS time-out."""
    discarded: float
    """Of an LCFS time-out."""
    late: float
    """Of an LCFS time-out."""
    busy: float
    """Of an LCFS time-out."""
    wait_p50: float | None
    """Of an LCFS time-out."""
    wait_p90: float | None
    """Of an LCFS time-out."""
    wait_p99: float | None
    """Of an LCFS time-out."""
    served: float
    """Of reneging."""
    lost: float
    """Of reneging."""
    service_level: float
    """Of reneging."""
    waited: float
    """Of reneging."""
    mean_wait: float
    """Of reneging."""
    occupancy: float
    """Of reneging."""
    mean_response: float
    """Of processor sharing."""
    bounded_slowdown: float
    """Of processor sharing."""
    response: tuple[float, ...]
    """Of processor sharing, for each size."""
    variance: tuple[float | None, ...]
    """Of processor sharing, for each size."""


class Curve(Entry):
    """A policy's measure against its decision, as columns of equal length."""

    allocation: tuple[float, ...]
    """Allocation: the times tried."""
    success: tuple[float, ...]
    """Allocation: the share that succeeds at each."""
    lower_bound: tuple[float, ...]
    """Allocation: the paper's bound on that share."""
    timeout: tuple[float, ...]
    """LCFS: the time-outs tried."""
    goodput: tuple[float, ...]
    """LCFS: the goodput at each."""
    span: tuple[int, ...]
    """Processor sharing: the spans tried."""
    interrupt_rate: tuple[float, ...]
    """Processor sharing: the best interruption rate for each."""
    bounded_slowdown: tuple[float, ...]
    """Processor sharing: the slowdown at that rate."""


class TriedEntry(Entry):
    """A decision that a search by simulation tried."""

    decision: Any
    """A number, a name or several of them, as the kind has it."""
    objective: float
    """Its measure, from short runs."""


class CommonKeys:
    kind: str
    """The kind of problem, such as "switch"."""
    assumptions: tuple[str, ...]
    """What was not used, and the guesses that change the answer, as shown under the headline."""
    feasible: bool
    """Whether every rule and limit, the budget or the target is met."""
    method: str
    """How a policy's figures were computed, such as "exact"."""
    lower_bound: float | MaybeNone
    """No design of a switch has a lower objective. For an allocation, a bound on `success`."""
    proof: str | None
    """From `optimize`: among what the answer is proven best, or None without a proof."""
    curve: Curve
    """From `optimize` of a policy: the measure against the decision."""
    measure: str
    """From a search by simulation: the key of the measure by which it judged."""
    as_good: tuple[Any, ...]
    """From a search by simulation: the decisions as good as the best, or their range's ends."""
    searched: tuple[float, float]
    """From a search by simulation for a number: the ends of the range searched."""
    tried: tuple[TriedEntry, ...]
    """From a search by simulation: the decisions tried."""
    ci95: Measures | MaybeNone
    """The 95% half-widths of simulated measures. None if dispatch's best policy has a formula."""
    model: Measures | MaybeNone
    """From `simulate`: the model's values of the measures. None for a policy without a formula."""
    arrivals: int
    """From `simulate`: the number of jobs measured."""
    seed: int
    """The seed of the search or the simulation."""
    seconds: float
    """The time spent searching or simulating."""

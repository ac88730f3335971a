"""The keys of results for tasks that expire: allocation, service options and dispatch."""

from typing import Any

from designopt.core.results.keys.common import Entry


class Allocation(Entry):
    """What one allocation of time achieves."""

    allocation: float
    """The time τ for which each task holds the server."""
    success: float
    """The share of arrivals that succeed."""
    started: float
    """The share of arrivals that start."""
    lower_bound: float
    """The paper's bound on `success`."""


class FluidPath(Entry):
    """The fluid model from an empty queue, as columns of equal length."""

    time: tuple[float, ...]
    """From 0 to the horizon."""
    present: tuple[float, ...]
    """The number of tasks at each time."""


class Ranked(Entry):
    """A service option or a dispatch policy, among its rivals."""

    name: str
    """Option: its name in the file."""
    success: float
    """Option: the share of arrivals that succeed."""
    started: float
    """Option: the share of arrivals that start."""
    once_started: float
    """Option: the chance that a task which starts succeeds."""
    cost: float
    """Option: its cost."""
    policy: Any
    """Policy: a name or a mapping, as the file would have it."""
    reward_fraction: float
    """Policy: the share of the reward on offer that it earns."""
    ci95: float | None
    """Policy: the 95% half-width of that share, if it is simulated and the run can give one."""
    source: str
    """Policy: "exact" or "simulated"."""


class Crossover(Entry):
    """A change in the best service option."""

    rate: float
    """The arrival rate at which it changes."""
    below: str
    """The best option at a lower rate."""
    above: str
    """The best option at a higher rate."""


class Instruction(Entry):
    """What a dispatch policy does in some states."""

    waiting: tuple[tuple[int, int | None], ...]
    """The least and the most that wait, for each type. None leaves the range open."""
    in_service: str | None
    """The type being served; None if the server is free."""
    action: str
    """What to do, in words."""
    cutoff: float | None
    """The longest that the service may take, if it is cut off."""


class TimeCriticalKeys:
    success: float
    """Allocation and service options: the share of arrivals that succeed."""
    started: Any
    """The share of arrivals that start: a float or, for dispatch, a tuple by type."""
    fluid: FluidPath
    """With the fluid method: the number of tasks over time."""
    ranking: tuple[Ranked, ...]
    """One station's options or, from `optimize`, the dispatch policies, best first."""

    allocation: float
    """Allocation: the time τ for which each task holds the server."""
    tau0: Allocation
    """Allocation, from `optimize`: the paper's first choice."""
    tau1: Allocation | None
    """Allocation, from `optimize`: the paper's Newton step from it, where there is one."""

    choice: Any
    """Service options: the option's name or, with stations, a tuple with one for each."""
    throughput: float
    """Service options: successes per unit of time."""
    cost: float
    """Service options: what the choice costs."""
    station_success: tuple[float, ...]
    """Service options, with stations: `success` at each."""
    crossovers: tuple[Crossover, ...]
    """Service options, from `optimize` of one station: where the best option changes."""

    policy: Any
    """Dispatch: a name or a mapping, as the file would have it."""
    reward_fraction: float
    """Dispatch: the share of the reward on offer that is earned."""
    completed: tuple[float | None, ...]
    """Dispatch: by type, the share of arrivals that finish before their deadline."""
    rule: str
    """Dispatch: the policy in words."""
    table: tuple[Instruction, ...]
    """Dispatch: the policy's decisions, state by state."""

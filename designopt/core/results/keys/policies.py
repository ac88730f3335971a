"""The keys of the policies' results, kind by kind."""

from typing import Any

from designopt.core.results.keys.common import Entry, MaybeNone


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


class DisciplineEntry(Entry):
    """What another order of service achieves on the same jobs."""

    policy: str
    """Its name, such as "fcfs"."""
    timeout: float | str | None
    """Its time-out, "never", or None if it has no use for one."""
    goodput: float
    """The share of arrivals that meet their deadline."""
    ci95: float | None
    """The 95% half-width of that share, if it is simulated and the run can give one."""
    source: str
    """Either "exact" or "simulated"."""


class TimeoutKeys:
    timeout: float | str
    """LCFS: how long a job may wait before it is dropped, or "never"."""
    goodput: float
    """LCFS: the share of arrivals that meet their deadline."""
    discarded: float
    """LCFS: the share that are dropped or never reached."""
    late: float
    """LCFS: the share that are served but miss their deadline."""
    busy: float
    """LCFS: the share that find every server busy."""
    wait_p50: float | None
    """LCFS, if simulated: the median wait of the jobs that are served."""
    wait_p90: float | None
    """LCFS, if simulated: the wait that 90% of the served jobs do not exceed."""
    wait_p99: float | None
    """LCFS, if simulated: the wait that 99% of the served jobs do not exceed."""
    baselines: tuple[DisciplineEntry, ...]
    """LCFS, from `optimize`: other disciplines, for comparison."""


class Neighbour(Entry):
    """A value near the best one."""

    value: float
    """The number of servers, the rate or the patience."""
    served: float
    """The share of arrivals that are served."""
    lost: float
    """The share that are not."""
    service_level: float | MaybeNone
    """The share that start within `answer_within`, if that is given."""
    mean_wait: float | MaybeNone
    """The mean wait, if there is a formula for it."""
    feasible: bool
    """Whether the target is met."""


class RenegingKeys:
    servers: int | MaybeNone
    """Reneging: the number of servers. None if it is varied and no number will do."""
    rate: float | MaybeNone
    """Reneging: arrivals per unit of time. If varied, None if no rate will do; see `best`."""
    patience: Any
    """Reneging: a time or a law, as the file would have it."""
    served: float
    """Reneging: the share of arrivals that are served."""
    lost: float
    """Reneging: the share that are not."""
    service_level: float | MaybeNone
    """Reneging: the share of arrivals that start within `answer_within`, if that is given."""
    waited: float | MaybeNone
    """Reneging: the share that find every server busy. None without a formula."""
    mean_wait: float | MaybeNone
    """Reneging: the mean wait of all arrivals, until served or gone. None without a formula."""
    occupancy: float | MaybeNone
    """Reneging: the share of time that a server is busy. None without a formula."""
    formula: str | None
    """Reneging: the formula used. None if no value meets the target."""
    best: float | None
    """Reneging, from `optimize`: the best value; None if none will do, inf if any rate will."""
    neighbours: tuple[Neighbour, ...]
    """Reneging, from `optimize`: the values around the best."""


class AsymptoteEntry(Entry):
    """The normal limit for long jobs."""

    gain: float
    """ξ, the work that a job gains per unit of time."""
    gain_variance: float
    """σ², the variance of that gain per unit of time."""
    slowdown: float
    """α, the mean response per unit of work."""
    response_variance: float
    """β², the variance of the response per unit of work."""


class GivenPresent(Entry):
    """The response to a job that arrives to find others there."""

    present: int
    """How many others, served or waiting."""
    response: tuple[float, ...]
    """The mean response time for each size."""


class SharingKeys:
    span: int
    """Processor sharing: the most jobs that share at once."""
    interrupt_rate: float
    """Processor sharing: how often a served job gives way to a waiting one."""
    sizes: tuple[float, ...]
    """Processor sharing: the amounts of work reported on."""
    response: tuple[float, ...]
    """Processor sharing: the mean response time for each size."""
    variance: tuple[float | None, ...]
    """Processor sharing: its variance for each size, or None without a formula."""
    by_present: tuple[GivenPresent, ...]
    """Processor sharing: the responses for each number of jobs in `present`."""
    mean_response: float
    """Processor sharing: the mean response time of all jobs."""
    bounded_slowdown: float
    """Processor sharing: the mean of response / max(work, floor), which `optimize` minimises."""
    asymptote: AsymptoteEntry
    """Processor sharing, by the normal and heavy-traffic methods: the limit for long jobs."""
    fcfs_slowdown: float
    """Processor sharing, from `optimize`: the bounded slowdown with no sharing."""

"""The keys of results for the LCFS time-out, reneging and processor sharing."""

from typing import Any

from designopt.core.results.keys.common import Entry, MaybeNone


class Discipline(Entry):
    """What another order of service achieves on the same jobs."""

    policy: str
    """Its name, such as "fcfs"."""
    timeout: float | str | None
    """Its time-out, "never", or None if it has no use for one."""
    goodput: float
    """The share of arrivals that start before their deadline."""
    ci95: float | None
    """The 95% half-width of that share, if it is simulated."""


class TimeoutKeys:
    timeout: float | str
    """LCFS: how long a job may wait before it is dropped, or "never"."""
    goodput: float
    """LCFS: the share of arrivals that start before their deadline."""
    discarded: float
    """LCFS: the share that are dropped or never reached."""
    late: float
    """LCFS: the share that are served after their deadline."""
    busy: float
    """LCFS: the share that find every server busy."""
    baselines: tuple[Discipline, ...]
    """LCFS, from `optimize`: other disciplines, for comparison."""


class Neighbour(Entry):
    """A value near the best one."""

    value: float
    """The number of servers, the rate or the patience."""
    served: float
    """The share of arrivals that are served."""
    lost: float
    """The share that are not."""
    feasible: bool
    """Whether the target is met."""


class RenegingKeys:
    servers: int | MaybeNone
    """Reneging: the number of servers. None if it is varied and no number will do."""
    rate: float | MaybeNone
    """Reneging: arrivals per unit of time. None if it is varied and no rate will do."""
    patience: Any
    """Reneging: a time or a law, as the file would have it."""
    served: float
    """Reneging: the share of arrivals that are served."""
    lost: float
    """Reneging: the share that are not."""
    formula: str | None
    """Reneging: the formula used. None if no value meets the target."""
    best: float | None
    """Reneging, from `optimize`: the best value of what the target varies, if any meets it."""
    neighbours: tuple[Neighbour, ...]
    """Reneging, from `optimize`: the values around the best."""


class Asymptote(Entry):
    """The normal limit for long jobs."""

    gain: float
    """ξ, the work that a job gains per unit of time."""
    gain_variance: float
    """σ², the variance of that gain per unit of time."""
    slowdown: float
    """α, the mean response per unit of work."""
    response_variance: float
    """β², the variance of the response per unit of work."""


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
    mean_response: float
    """Processor sharing: the mean response time of all jobs."""
    bounded_slowdown: float
    """Processor sharing: the mean of response / max(work, floor), which `optimize` minimises."""
    asymptote: Asymptote
    """Processor sharing, by the normal and heavy-traffic methods: the limit for long jobs."""
    fcfs_slowdown: float
    """Processor sharing, from `optimize`: the bounded slowdown with no sharing."""

"""The keys of results for processor sharing."""

from designopt.core.results.keys.common import Entry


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
    asymptote: Asymptote
    """Processor sharing, by the normal and heavy-traffic methods: the limit for long jobs."""
    fcfs_slowdown: float
    """Processor sharing, from `optimize`: the bounded slowdown with no sharing."""

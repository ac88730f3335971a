"""The keys of results for the LCFS time-out."""

from designopt.core.results.keys.common import Entry


class Discipline(Entry):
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
    baselines: tuple[Discipline, ...]
    """LCFS, from `optimize`: other disciplines, for comparison."""

"""How full the processor is, and whether its queues stay finite."""

from collections.abc import Sequence
from typing import NamedTuple

from designopt.core.errors import listed
from designopt.switch.jobs import Job

# Loads that add up to 1 on paper can add up to a little less in floating point.
FULL_LOAD = 1 - 1e-9


class Load(NamedTuple):
    by_job: dict[str, float]
    most: float = FULL_LOAD

    @property
    def total(self) -> float:
        return sum(self.by_job.values())

    @property
    def is_stable(self) -> bool:
        return self.total < self.most

    def complaint(self) -> str:
        largest_first = sorted(self.by_job, key=self.by_job.__getitem__, reverse=True)
        parts = listed((f"{name} {self.by_job[name]:.4g}" for name in largest_first), most=12)
        return f"the load is {self.total:.4g} ({parts}) and must be below 1"


def most_load(jobs: Sequence[Job]) -> float:
    """A stable load is below this. Only timers with constant times can fill the processor."""
    return 1 / FULL_LOAD if all(job.is_regular for job in jobs) else FULL_LOAD

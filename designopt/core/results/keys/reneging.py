"""The keys of results for reneging."""

from typing import Any

from designopt.core.results.keys.common import Entry, MaybeNone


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

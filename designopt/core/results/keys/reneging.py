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

"""What a strategy hands over, whenever it ends."""

from dataclasses import dataclass, field

from designopt.core.arrays import Ints
from designopt.search.proof import Proof
from designopt.switch.simulation.trial import Trial


@dataclass
class Outcome:
    """Kept up to date during the search, so that Ctrl-C loses nothing."""

    design: Ints
    was_scored: bool = False
    proof: Proof | None = None
    trace: list[tuple[int, float]] = field(default_factory=list)  # (evaluations, objective)
    seconds: float | None = None  # of searching, once that is over
    simulated_designs: int = 0
    is_simulated: bool = False
    trial: Trial | None = None  # the fresh run of `design`

"""The default: enumerate what is small, and anneal the rest on all cores."""

from designopt.core.options import whole
from designopt.core.process.cores import usable_cores
from designopt.search.interface import Search, state_of
from designopt.search.searchers import annealing, exhaustive, index, strict
from designopt.search.searchers.cooling import geometric
from designopt.search.searchers.searcher import Searcher, usual_evaluations
from designopt.search.space.rules import Space, count_designs

# Fixed, so that the answer does not depend on the number of workers.
CHAINS = 16
MOST_ENUMERATED = 600_000
MOST_STRICT_FUNCTIONS = 20
INDEX_SHARE = 0.1


def auto(search: Search, *, workers: int | None = None) -> None:
    """Exhaustive search if it fits the budget; else the exact strict design, then annealing."""
    workers = usable_cores() if workers is None else whole("workers", workers)
    state = state_of(search)
    affordable = exhaustive.affordable_designs(state)
    if count_designs(state.space, MOST_ENUMERATED) <= min(affordable, MOST_ENUMERATED):
        exhaustive.exhaustive(search)
        return
    is_small = search.size <= MOST_STRICT_FUNCTIONS and 2**search.size <= 4 * affordable
    if is_small and state.scorer.supports_strict:
        strict.strict(search)
    elif search.size * min(search.levels, 20) <= INDEX_SHARE * affordable:
        index.index(search)
    temperatures = annealing.FIRST_TEMPERATURE, annealing.LAST_TEMPERATURE
    annealing.anneal(search, geometric, CHAINS, *temperatures, workers)


def _default_evaluations(space: Space) -> float:
    designs = count_designs(space, MOST_ENUMERATED)
    if designs > MOST_ENUMERATED:
        return usual_evaluations(space)
    return max(usual_evaluations(space), 1 + designs)


SEARCHER = Searcher(
    auto,
    _default_evaluations,
    compiles=annealing.SEARCHER.compiles + exhaustive.SEARCHER.compiles + strict.SEARCHER.compiles,
)

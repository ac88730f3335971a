"""The default: enumerate what is small, and anneal the rest on all cores."""

from concurrent.futures import ThreadPoolExecutor

from designopt.core.options import whole
from designopt.core.process.cores import usable_cores
from designopt.search.interface import Search, engine_of
from designopt.search.searchers import annealing
from designopt.search.searchers.cooling import geometric
from designopt.search.searchers.exhaustive import affordable_designs, exhaustive
from designopt.search.searchers.index import index
from designopt.search.searchers.strict import obstacles, strict
from designopt.search.space.rules import count_designs

# Fixed, so that the answer does not depend on the number of workers.
CHAINS = 16
MOST_ENUMERATED = 600_000
MOST_STRICT_FUNCTIONS = 20
INDEX_SHARE = 0.1


def auto(search: Search, *, workers: int | None = None) -> None:
    """Exhaustive search if it fits the budget; else the exact strict design, then annealing."""
    workers = usable_cores() if workers is None else whole("workers", workers)
    engine = engine_of(search)
    affordable = affordable_designs(engine)
    if count_designs(engine.space, MOST_ENUMERATED) <= min(affordable, MOST_ENUMERATED):
        exhaustive(search)
        return
    small = search.size <= MOST_STRICT_FUNCTIONS and 2**search.size <= 4 * affordable
    if small and not obstacles(engine.problem):
        strict(search)
    elif search.size * min(search.levels, 20) <= INDEX_SHARE * affordable:
        index(search)
    temperatures = annealing.FIRST_TEMPERATURE, annealing.LAST_TEMPERATURE
    with ThreadPoolExecutor(min(workers, CHAINS)) as pool:
        annealing.anneal(search, geometric, CHAINS, *temperatures, pool.map if workers > 1 else map)

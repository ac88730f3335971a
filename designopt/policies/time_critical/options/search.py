"""The best options by simulation, for deadlines that have no formula."""

import math

from designopt.core.process.progress import report_progress
from designopt.policies.by_simulation import Found, SimulatedSearch
from designopt.policies.measuring import USUAL_JOBS, Simulation
from designopt.policies.time_critical.options.model import best_by_gains, successes
from designopt.policies.time_critical.options.problem import OptionsProblem, Station
from designopt.policies.trials import REPLICATIONS, try_out

# The arrivals shared among all options of all stations, in lengths of the confirming run.
EFFORT, SHORTEST_TRIAL = 8, 1_000


def best_simulated(problem: OptionsProblem, search: SimulatedSearch) -> Found:
    """Stations are independent, so each is measured alone and the budget is then shared out."""
    if not problem.stations:
        return search.best_of([o.name for o in problem.options if problem.affords(o.cost)])
    stations = problem.all_stations()
    trials = REPLICATIONS * sum(len(station.options) for station in stations)
    jobs = max(math.ceil(EFFORT * (search.jobs or USUAL_JOBS) / trials), SHORTEST_TRIAL)
    gains = []
    for index, station in enumerate(stations):
        report_progress("Searching by simulation", index / len(stations), station.name)
        gains.append([station.rate * share for share in _successes(station, search, jobs)])
    return search.best_of([best_by_gains(problem, gains)[0]])


def _successes(station: Station, search: SimulatedSearch, jobs: int) -> list[float]:
    if station.deadline.exponential_mean() is not None:
        return list(successes(station, station.rate))
    alone = OptionsProblem(rate=station.rate, deadline=station.deadline, options=station.options)

    def simulation_of(name: str, seed: int) -> Simulation:
        return search.prepare(alone.deciding(choice=name), seed)

    names = [option.name for option in station.options]
    return list(try_out(simulation_of, names, search.trial_seeds(0), jobs, "success").mean(axis=0))

"""A value is shown by its source: exact, ~approximate, or simulated ± its interval."""

from designopt.core.results.keys import switch as keys
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, interval, text
from designopt.switch.limits import Source


def sourced(entry: keys.Delay | keys.Limit, key: str) -> Cell:
    if entry.source == Source.APPROXIMATE:
        return approximate(entry[key])
    return interval(entry[key], entry.get("ci95"))


def approximate(value: float | None, digits: int = 5) -> Cell:
    return None if value is None else Figure(f"~{text(value, digits)}")


def is_measured(result: Result) -> bool:
    """Whether the result's own figures come from a simulation."""
    return hasattr(result, "arrivals")


def has_model(result: Result) -> bool:
    return all(job.is_poisson for job in result.problem.jobs)


def check_of(result: Result) -> keys.Check | None:
    """The simulation that stands beside the model's figures, if there is one."""
    return None if is_measured(result) else getattr(result, "simulation", None)

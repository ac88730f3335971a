"""A first design that keeps the structural rules and is stable."""

from contextlib import suppress

from designopt.core.errors import ProblemError
from designopt.switch.design import UnstableDesign, tasks_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import broken_rules


def starting_design(problem: SwitchProblem) -> list[int]:
    """The design in the file if it will do, else the one with fewest tasks, else CP-SAT's."""
    with suppress(ProblemError):
        if not broken_rules(problem):
            tasks_of(problem)
            return problem.ranks()
    fewest = problem.with_ranks(_fewest_tasks(problem))
    try:
        tasks_of(fewest)
    except UnstableDesign as error:
        raise ProblemError(
            f"even the design with fewest tasks is infeasible: {error.reason}; "
            "lower the overhead or a rate",
            error.place,
        ) from None
    if not broken_rules(fewest):
        return fewest.ranks()
    from designopt.search.space.constraints import valid_design  # OR-Tools is slow to import

    return valid_design(problem)


def _fewest_tasks(problem: SwitchProblem) -> list[int]:
    """A task starts only where a fork makes it."""
    design = []
    for job in problem.jobs:
        parents, forks, levels = job.parents(), job.forks(), [1] * len(job.functions)
        for index in job.order()[1:]:
            before = levels[parents[index]]
            levels[index] = 3 - before if forks[index] else before
        design += levels
    return design

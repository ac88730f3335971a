"""A first design that keeps the structural rules and is stable."""

from contextlib import suppress

from designopt.core.errors import ProblemError
from designopt.switch.design import UnstableDesign, tasks_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import broken_rules


def starting_design(problem: SwitchProblem) -> list[int]:
    """The design in the file if it will do, else the one with fewest tasks, else CP-SAT's."""
    with suppress(ProblemError):
        if not broken_rules(problem, problem.design()):
            tasks_of(problem)
            return problem.design()
    fewest = [1] * len(problem.movable())
    try:
        tasks_of(problem.with_design(fewest))
    except UnstableDesign as error:
        raise ProblemError(
            f"even the design with fewest tasks is infeasible: {error.reason}; "
            "lower the overhead or a rate",
            error.place,
        ) from None
    if not broken_rules(problem, fewest):
        return fewest
    from designopt.search.space.constraints import valid_design  # OR-Tools is slow to import

    return valid_design(problem)

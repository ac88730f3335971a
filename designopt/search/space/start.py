"""A first design that keeps the structural rules and is stable."""

from contextlib import suppress

from designopt.core.errors import ProblemError
from designopt.switch.design import UnstableDesign, tasks_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import broken_rules
from designopt.switch.scenarios import cases_of


def starting_design(problem: SwitchProblem) -> list[int]:
    """The design in the file if it will do, else the one with fewest tasks, else CP-SAT's."""
    cases = cases_of(problem)
    with suppress(ProblemError):
        if not broken_rules(problem, problem.design()):
            for case in cases:
                tasks_of(case.problem)
            return problem.design()
    fewest = [1] * len(problem.movable())
    for case in cases:
        try:
            tasks_of(case.with_design(fewest).problem)
        except UnstableDesign as error:
            message = f"even the design with fewest tasks is infeasible: {error.reason}"
            unstable = ProblemError(f"{message}; lower the overhead or a rate", error.place)
            raise case.located(unstable) from None
    if not broken_rules(problem, fewest):
        return fewest
    from designopt.search.space.constraints import valid_design  # OR-Tools is slow to import

    return valid_design(problem)

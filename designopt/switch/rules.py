"""The structural rules that a design must keep."""

from designopt.switch.problem import SwitchProblem


def broken_rules(problem: SwitchProblem) -> list[str]:
    """The rules that the design in the file breaks, in words."""
    used, allowed = len(set(problem.require_priorities())), problem.scheduler.levels
    if allowed is not None and used > allowed:
        return [f"it uses {used} levels and scheduler.levels is {allowed}"]
    return []

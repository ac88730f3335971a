"""What a search is asked to do, in a form that the model and the simulator can both score."""

from typing import NamedTuple

from designopt.switch.limits import Limit, limits_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.scenarios import Case


class Aim(NamedTuple):
    """Meet the limits of each case, with the least objective in the first."""

    cases: list[SwitchProblem]
    limits: list[list[Limit]]
    # Make the largest share used of any limit, or of the processor, as small as can be instead.
    evens_limits: bool = False

    def relaxed(self, factor: float) -> "Aim":
        limits = [[each._replace(bound=factor * each.bound) for each in own] for own in self.limits]
        return self._replace(limits=limits)


def least_delay(cases: list[Case], traffic: float = 1.0) -> Aim:
    """The least objective at today's traffic, within the limits at `traffic` times as much."""
    problems = [case.problem.at_traffic(traffic) for case in cases]
    limits = [limits_of(problem) for problem in problems]
    if traffic == 1:
        return Aim(problems, limits)
    return Aim([cases[0].problem, *problems], [[], *limits])


def most_room(cases: list[Case], traffic: float) -> Aim:
    """A design that uses less than all of every limit here has more headroom than `traffic`."""
    problems = [case.problem.at_traffic(traffic) for case in cases]
    return Aim(problems, [limits_of(problem) for problem in problems], evens_limits=True)

"""How long a job takes as a whole, from the sojourns of its functions."""

from collections.abc import Sequence
from typing import NamedTuple

from designopt.switch.problem import SwitchProblem
from designopt.switch.views.flow import Step, steps_of

_NEGLIGIBLE = 1e-9


class Completion(NamedTuple):
    """Means, given that a function runs. The later of two completions is the greater."""

    time: float  # from the job's arrival to the end of the last task that follows the function
    service: float  # the processor time from the function's start along that path


def completions(problem: SwitchProblem, sojourns: Sequence[float]) -> list[Completion]:
    """One for each job. Alternatives are averaged, and a fork follows its slowest branch."""
    steps = [step for task in steps_of(problem).values() for step in task]
    found: dict[Step, Completion] = {}
    for step in reversed(steps):
        outcomes = _outcomes(step, found, sojourns)
        service = step.function.service_mean
        if step.starts_task:
            service += problem.scheduler.overhead
        found[step] = Completion(
            sum(probability * outcome.time for probability, outcome in outcomes),
            service + sum(probability * outcome.service for probability, outcome in outcomes),
        )
    return [found[step] for step in steps if step.parent is None]


def _outcomes(
    step: Step, found: dict[Step, Completion], sojourns: Sequence[float]
) -> list[tuple[float, Completion]]:
    """What can follow a step, with probabilities: each alternative, or none of them."""
    certain = [found[each] for each in step.successors if each.function.probability is None]
    outcomes = [
        (each.function.probability, max([found[each], *certain]))
        for each in step.successors
        if each.function.probability is not None
    ]
    rest = 1 - sum(probability for probability, _ in outcomes)
    if rest > _NEGLIGIBLE:
        outcomes.append((rest, max(certain) if certain else Completion(_end(step, sojourns), 0.0)))
    return outcomes


def _end(step: Step, sojourns: Sequence[float]) -> float:
    """When the function itself ends, from sojourn = Σ q × a continuation's + (1 − Σ q) × end."""
    remainder, stops = sojourns[step.position], 1.0
    for successor in step.continuations:
        probability = successor.function.probability or 1.0
        remainder -= probability * sojourns[successor.position]
        stops -= probability
    return remainder / stops

"""What the model says of one design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.results.view import percent, text
from designopt.switch.design import Task, in_file_order, tasks_of
from designopt.switch.limits import SOJOURN
from designopt.switch.model.claims import exact_functions
from designopt.switch.model.delays import delays_of
from designopt.switch.problem import SwitchProblem

THETA_TOLERANCE = 0.1


@dataclass
class Evaluation:
    """Arrays have an entry for each function."""

    problem: SwitchProblem
    solver: str = "tuned"

    def __post_init__(self) -> None:
        self.tasks: list[Task] = in_file_order(tasks_of(self.problem))
        self.load = sum(task.load for task in self.tasks)

    @cached_property
    def delays(self) -> Floats:
        return delays_of(self.problem, self.solver)

    @cached_property
    def objective(self) -> float:
        return float(self.delays[SOJOURN] @ self.problem.weights())

    @cached_property
    def exact(self) -> list[bool]:
        return exact_functions(self.problem)


def theta_warnings(evaluation: Evaluation) -> list[str]:
    """The thesis's Θ can be far off, which the refined one shows at little cost."""
    problem, scheduler = evaluation.problem, evaluation.problem.scheduler
    if scheduler.discipline != "jumping" or scheduler.is_refined or all(evaluation.exact):
        return []
    martens = evaluation.delays[SOJOURN]
    refined = Evaluation(problem.with_theta("refined")).delays[SOJOURN]
    gaps = np.abs(martens - refined) / np.where(refined > 0, refined, np.inf)
    worst = gaps.argmax()
    if gaps[worst] <= THETA_TOLERANCE:
        return []
    job, function = list(problem.functions())[worst]
    return [
        f"The two Θ differ by {percent(gaps[worst])} on {job.name}.{function.name}: "
        f"martens gives {text(martens[worst], 4)} and refined, usually the closer, "
        f"{text(refined[worst], 4)}. Use --set scheduler.theta=refined, or check with "
        "`designopt simulate`."
    ]

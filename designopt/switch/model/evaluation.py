"""The `evaluate` verb for a switch."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.options import one_of
from designopt.core.results.result import Result
from designopt.core.results.view import percent, text
from designopt.core.simulation.intervals import known
from designopt.switch.design import Task, in_file_order, tasks_of
from designopt.switch.limits import SOJOURN, START, all_met, limits_of
from designopt.switch.model.claims import exact_functions
from designopt.switch.model.delays import SOLVERS, delays_of, headroom
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import broken_rules
from designopt.switch.views.descriptions import describe_evaluation

THETA_TOLERANCE = 0.1


def evaluate(problem: SwitchProblem, *, solver: str = "tuned") -> Result:
    """Mean sojourn times of the design in the file."""
    evaluation = Evaluation(problem, one_of("solver", solver, SOLVERS))
    warnings = evaluation.warnings() + _theta_warnings(evaluation)
    return Result(problem, evaluation.values(), describe_evaluation, warnings)


@dataclass
class Evaluation:
    """What the model says of a problem's design. Arrays have an entry for each function."""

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

    @cached_property
    def headroom(self) -> float:
        return headroom(self.problem, self.load)

    @cached_property
    def broken_rules(self) -> list[str]:
        return broken_rules(self.problem, self.problem.design())

    def limit_values(self, delays: Floats, ci95: Floats) -> dict[str, Any]:
        """`limits` and `feasible`, for the model's delays or for measured ones."""
        entries = []
        for limit in limits_of(self.problem):
            at = limit.delay, limit.position
            entry = limit.entry(known(delays[at]), known(ci95[at]))
            entries.append(entry | {"exact": self.exact[limit.position]})
        return {"feasible": all_met(entries) and not self.broken_rules, "limits": entries}

    def values(self) -> dict[str, Any]:
        return self.design_values() | {"headroom": self.headroom}

    def design_values(self) -> dict[str, Any]:
        """All but the headroom, which takes a root search."""
        sojourns, priorities = self.delays[SOJOURN], self.problem.priorities() or []
        firsts = [(task, task.positions[0]) for task in self.tasks]
        return {
            "objective": self.objective,
            "load": self.load,
            **self.limit_values(self.delays, np.zeros_like(self.delays)),
            "jobs": [
                {
                    "name": task.job.name,
                    "start_delay": self.delays[START, at],
                    "exact": self.exact[at],
                }
                for task, at in firsts
                if task.parent is None
            ],
            "priorities": priorities,
            "tasks": [
                {
                    "job": task.job.name,
                    "functions": [function.name for function in task.functions],
                    "priority": priorities[at],
                    "sojourn": sojourns[at],
                    "exact": self.exact[at],
                }
                for task, at in firsts
            ],
            "functions": [
                {
                    "job": job.name,
                    "name": function.name,
                    "sojourn": sojourns[at],
                    "exact": self.exact[at],
                }
                for at, (job, function) in enumerate(self.problem.functions())
            ],
        }

    def warnings(self) -> list[str]:
        broken = [f"This design breaks a rule: {rule}." for rule in self.broken_rules]
        return broken + self.problem.remarks()


def _theta_warnings(evaluation: Evaluation) -> list[str]:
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

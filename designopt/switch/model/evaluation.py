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
from designopt.switch.design import Task, holders_of, tasks_of
from designopt.switch.limits import SOJOURN, START, all_met, limits_of
from designopt.switch.model.claims import exact_tasks
from designopt.switch.model.delays import SOLVERS, delays_of, headroom
from designopt.switch.model.plain.equations import file_order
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
    """What the model says of a problem's design. Arrays follow `tasks`."""

    problem: SwitchProblem
    solver: str = "tuned"

    @cached_property
    def tasks(self) -> list[Task]:
        return tasks_of(self.problem)

    @cached_property
    def holders(self) -> list[int]:
        return holders_of(self.problem, self.tasks)

    @cached_property
    def _by_task(self) -> Floats:
        delays = np.empty((2, len(self.tasks)))
        delays[:, self.holders] = delays_of(self.problem, self.solver)
        return delays

    @property
    def sojourns(self) -> Floats:
        return self._by_task[SOJOURN]

    @property
    def start_delays(self) -> Floats:
        """For roots only."""
        return self._by_task[START]

    @cached_property
    def objective(self) -> float:
        return float(self.sojourns @ [task.cost for task in self.tasks])

    @cached_property
    def exact(self) -> list[bool]:
        return exact_tasks(self.problem, self.tasks)

    @cached_property
    def load(self) -> float:
        return sum(task.load for task in self.tasks)

    @cached_property
    def headroom(self) -> float:
        return headroom(self.problem, self.load)

    @cached_property
    def broken_rules(self) -> list[str]:
        return broken_rules(self.problem)

    def limit_values(
        self, sojourns: Floats, start_delays: Floats, widths: tuple[Floats, Floats] | None = None
    ) -> dict[str, Any]:
        """`limits` and `feasible`, for the model's delays or for measured ones with `widths`."""
        delays = np.array([sojourns, start_delays])
        ci95 = np.array(widths) if widths else np.zeros_like(delays)
        entries = []
        for limit in limits_of(self.problem):
            task = self.holders[limit.position]
            entry = limit.entry(known(delays[limit.delay, task]), known(ci95[limit.delay, task]))
            entries.append(entry | {"exact": self.exact[task]})
        return {"feasible": all_met(entries) and not self.broken_rules, "limits": entries}

    def values(self) -> dict[str, Any]:
        return self.design_values() | {"headroom": self.headroom}

    def design_values(self) -> dict[str, Any]:
        """All but the headroom, which takes a root search."""
        return {
            "objective": self.objective,
            "load": self.load,
            **self.limit_values(self.sojourns, self.start_delays),
            "jobs": [
                {"name": task.job.name, "start_delay": delay, "exact": is_exact}
                for task, delay, is_exact in zip(
                    self.tasks, self.start_delays, self.exact, strict=True
                )
                if task.parent is None
            ],
            "priorities": self.problem.priorities(),
            "tasks": [
                {
                    "job": self.tasks[index].job.name,
                    "functions": [function.name for function in self.tasks[index].functions],
                    "priority": self.problem.scheduler.priority(self.tasks[index].priority),
                    "sojourn": self.sojourns[index],
                    "exact": self.exact[index],
                }
                for index in file_order(self.tasks)
            ],
        }

    def warnings(self) -> list[str]:
        return [f"This design breaks a rule: {rule}." for rule in self.broken_rules]


def _theta_warnings(evaluation: Evaluation) -> list[str]:
    """The thesis's Θ can be far off, which the refined one shows at little cost."""
    problem, scheduler = evaluation.problem, evaluation.problem.scheduler
    if scheduler.discipline != "jumping" or scheduler.is_refined or all(evaluation.exact):
        return []
    martens, refined = evaluation.sojourns, Evaluation(problem.with_theta("refined")).sojourns
    gaps = np.abs(martens - refined) / np.where(refined > 0, refined, np.inf)
    worst = gaps.argmax()
    if gaps[worst] <= THETA_TOLERANCE:
        return []
    task = evaluation.tasks[worst]
    return [
        f"The two Θ differ by {percent(gaps[worst])} on {task.job.name}.{task.functions[0].name}: "
        f"martens gives {text(martens[worst], 4)} and refined, usually the closer, "
        f"{text(refined[worst], 4)}. Use --set scheduler.theta=refined, or check with "
        "`designopt simulate`."
    ]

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
from designopt.switch.design import Task, exact_tasks, tasks_of
from designopt.switch.limits import all_met, headroom, limited_delays, limits_of
from designopt.switch.model.plain.equations import file_order, sojourn_equations
from designopt.switch.model.plain.forest import Forest
from designopt.switch.model.scoring import solved_tasks
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import broken_rules
from designopt.switch.views.descriptions import describe_evaluation

SOLVERS = ("tuned", "jacobi", "direct")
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
    def sojourns(self) -> Floats:
        sojourns = np.empty(len(self.tasks))
        if self.solver == "tuned":
            solved, _ = solved_tasks(switch_of(self.problem), self.problem.ranks())
            sojourns[:] = solved["sojourn"]
        else:
            sojourns[file_order(self.tasks)] = sojourn_equations(self.problem).solve(self.solver)
        return np.maximum(sojourns, 0)  # tasks of no length can round to -1e-17

    @cached_property
    def objective(self) -> float:
        return float(self.sojourns @ [task.cost for task in self.tasks])

    @cached_property
    def start_delays(self) -> Floats:
        """For roots only: the sojourn, less the service as preemption stretches it."""
        forest = Forest.of(self.tasks)
        return np.maximum(self.sojourns - forest.mean / (1 - forest.preempting_load), 0)

    @cached_property
    def exact(self) -> list[bool]:
        return exact_tasks(self.tasks, self.problem.scheduler.discipline)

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
        holder = {
            (task.job.name, function.name): index
            for index, task in enumerate(self.tasks)
            for function in task.functions
        }
        holders = [holder[job.name, function.name] for job, function in self.problem.functions()]
        limits = limits_of(self.problem)
        delays = limited_delays(limits, sojourns[holders], start_delays[holders])
        ci95 = np.zeros_like(delays)
        if widths:
            ci95 = limited_delays(limits, widths[0][holders], widths[1][holders])
        entries = [
            limit.entry(known(delay), known(width)) | {"exact": self.exact[holders[limit.position]]}
            for limit, delay, width in zip(limits, delays, ci95, strict=True)
        ]
        return {"feasible": all_met(entries) and not self.broken_rules, "limits": entries}

    def values(self) -> dict[str, Any]:
        return {
            "objective": self.objective,
            "load": self.load,
            **self.limit_values(self.sojourns, self.start_delays),
            "headroom": self.headroom,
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

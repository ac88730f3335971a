"""The `evaluate` verb for a switch."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.options import one_of
from designopt.core.result import Result
from designopt.core.view import percent, text
from designopt.switch.design import Task, exact_tasks, tasks_of
from designopt.switch.equations import file_order, sojourn_equations
from designopt.switch.forest import Forest
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import broken_rules
from designopt.switch.scoring import ranked
from designopt.switch.tuned.evaluator import solve_batch
from designopt.switch.tuned.layout import switch_of, workspace_for
from designopt.switch.views import describe_evaluation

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
            switch = switch_of(self.problem)
            work = workspace_for(switch)
            design = ranked(self.problem.require_priorities(), len(switch.functions))
            solve_batch(switch, design.take(switch.functions["position"], 1), work, np.empty(1))
            sojourns[:] = work.tasks["sojourn"][1 : len(sojourns) + 1]
        else:
            sojourns[file_order(self.tasks)] = sojourn_equations(self.problem).solve(self.solver)
        return np.maximum(sojourns, 0)  # tasks of no length can round to -1e-17

    @cached_property
    def objective(self) -> float:
        return float(self.sojourns @ [task.cost for task in self.tasks])

    @cached_property
    def start_delays(self) -> dict[str, float]:
        """By job: its root's sojourn, less the root's own service as preemption stretches it."""
        spare = 1 - Forest.of(self.tasks).preempting_load
        return {
            task.job.name: max(float(self.sojourns[index] - task.mean / spare[index]), 0.0)
            for index, task in enumerate(self.tasks)
            if task.parent is None
        }

    def values(self) -> dict[str, Any]:
        exact = exact_tasks(self.tasks, self.problem.scheduler.discipline)
        return {
            "objective": self.objective,
            "load": sum(task.load for task in self.tasks),
            "feasible": not broken_rules(self.problem),
            "jobs": [
                {"name": name, "start_delay": delay} for name, delay in self.start_delays.items()
            ],
            "limits": [],
            "headroom": None,
            "priorities": self.problem.priorities(),
            "tasks": [
                {
                    "job": self.tasks[index].job.name,
                    "functions": [function.name for function in self.tasks[index].functions],
                    "priority": self.tasks[index].priority,
                    "sojourn": self.sojourns[index],
                    "exact": exact[index],
                }
                for index in file_order(self.tasks)
            ],
        }

    def warnings(self) -> list[str]:
        return [f"This design breaks a rule: {rule}." for rule in broken_rules(self.problem)]


def _theta_warnings(evaluation: Evaluation) -> list[str]:
    """Where the two Θ are far apart, the design leans heavily on an approximation."""
    problem, scheduler = evaluation.problem, evaluation.problem.scheduler
    if scheduler.discipline != "jumping" or all(exact_tasks(evaluation.tasks, "jumping")):
        return []
    other = "martens" if scheduler.is_refined else "refined"
    changed = {"scheduler": scheduler.model_copy(update={"theta": other})}
    by_theta = {
        scheduler.theta: evaluation.sojourns,
        other: Evaluation(problem.model_copy(update=changed)).sojourns,
    }
    martens, refined = by_theta["martens"], by_theta["refined"]
    gaps = np.abs(martens - refined) / np.where(refined > 0, refined, np.inf)
    worst = gaps.argmax()
    if gaps[worst] <= THETA_TOLERANCE:
        return []
    task = evaluation.tasks[worst]
    advice = "Check" if scheduler.is_refined else "Use --set scheduler.theta=refined, or check"
    return [
        f"The two Θ differ by {percent(gaps[worst])} on {task.job.name}.{task.functions[0].name}: "
        f"martens gives {text(martens[worst], 4)} and refined, usually the closer, "
        f"{text(refined[worst], 4)}. {advice} with `designopt simulate`."
    ]

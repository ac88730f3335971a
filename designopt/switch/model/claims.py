"""What the model may claim of a problem.

Each claim lists the fields that it was derived for. A problem that uses any other field is not
called exact, gets no bound and is refused by `strict`, until someone adds the field here with an
argument and a test.
"""

from collections import Counter

from designopt.core.schema import Model
from designopt.switch.design import Task
from designopt.switch.problem import SwitchProblem

_LABELS = {"kind", "name", "time_unit", "scheduler", "jobs", "functions"}
_DESIGN = {"priority", "most_urgent", "least_urgent", "discipline", "theta"}
_TIMES = {"mean", "service", "second_moment", "variance", "sd", "scv"}
_THESIS = {*_LABELS, *_DESIGN, *_TIMES, "rate", "load", "cost", "after", "copies"}
# These only choose among designs.
_RULES = {"levels", "max_tasks", "pin", "join", "above", "limit", "start_limit"}

EXACT = {*_THESIS, *_RULES, "overhead"}
BOUND = {*_THESIS, *_RULES, "overhead"}
STRICT = _THESIS


def fields_beyond(claim: set[str], problem: SwitchProblem) -> list[str]:
    """The fields that differ from their defaults and that `claim` does not cover."""
    parts: list[Model] = [problem, problem.scheduler, *problem.jobs]
    parts += [function for _, function in problem.functions()]
    beyond = {
        name
        for part in parts
        for name in part.model_fields_set - claim
        if getattr(part, name) != type(part).model_fields[name].default
    }
    return sorted(beyond)


def is_always_exact(problem: SwitchProblem) -> bool:
    """Whether the model is exact for every design."""
    return problem.scheduler.discipline == "fcfs" and not fields_beyond(EXACT, problem)


def exact_tasks(problem: SwitchProblem, tasks: list[Task]) -> list[bool]:
    """Whether each task's sojourn is free of any approximation.

    Jumping changes the order of service only where two task types compete on a level, and a level
    is blind to less urgent ones. So a task is exact if its whole path stays above the most urgent
    contested level.
    """
    if fields_beyond(EXACT, problem):
        return [False] * len(tasks)
    discipline = problem.scheduler.discipline
    competitors = Counter(task.priority for task in tasks if task.competes)
    contested = [priority for priority, count in competitors.items() if count > 1]
    if discipline == "single-jumping":
        top = min(task.priority for task in tasks)
        contested = [priority for priority in contested if priority == top]
    if discipline == "fcfs" or not contested:
        return [True] * len(tasks)
    first_contested = min(contested)
    exact: dict[Task | None, bool] = {None: True}
    for task in tasks:
        exact[task] = exact[task.parent] and task.priority < first_contested
    return [exact[task] for task in tasks]


def obstacles_to_strict(problem: SwitchProblem) -> list[str]:
    """The fields that the work equations leave out, unless distinct priorities always keep them."""
    functions = [function for _, function in problem.functions()]
    harmless = set()
    if all(function.join != "always" for function in functions):
        harmless.add("join")
    beyond = fields_beyond(STRICT | harmless | {"levels"}, problem)
    if (problem.scheduler.level_limit or len(functions)) < len(functions):
        return ["levels", *beyond]
    return beyond

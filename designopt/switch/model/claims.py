"""What the model may claim of a problem.

Each claim lists the fields that it was derived for. A problem that uses any other field is
simulated, gets no bound and is refused by `strict`, until someone adds the field here with an
argument and a test.
"""

import math
from collections import Counter

from designopt.core.schema import Model
from designopt.switch.model.pieces import Piece, pieces_of
from designopt.switch.problem import Case, SwitchProblem

_LABELS = {"kind", "name", "time_unit", "scheduler", "jobs", "functions"}
_DESIGN = {"priority", "most_urgent", "least_urgent", "discipline", "theta"}
_TIMES = {"mean", "service", "second_moment", "variance", "sd", "scv", "wcet", "blocking"}
_THESIS = {*_LABELS, *_DESIGN, *_TIMES, "rate", "load", "cost", "after", "copies"}
# These only choose among designs.
_RULES = {"levels", "max_tasks", "pin", "join", "above", "max_changes", "limit", "start_limit"}
# These lower exactly to preemptive pieces. To the bound, the first three only restrict the policy.
_LOWERED = {"preemption", "preemptible", "interrupt", "probability", "burst"}
# These ask more of a design, and leave its mean delays as they are.
_TAILS = {"deadline", "percentile"}
_REQUIREMENTS = {*_TAILS, "scenarios", "goal"}

MODELLED = {*_THESIS, *_RULES, *_LOWERED, *_REQUIREMENTS, "overhead"}
BOUND = {*_THESIS, *_RULES, *_LOWERED, *_REQUIREMENTS, "overhead"}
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


def has_model(problem: SwitchProblem) -> bool:
    """Whether the equations give its mean delays."""
    return not fields_beyond(MODELLED, problem)


def needs_simulation(cases: list[Case]) -> bool:
    """Even where the model has the means, it has no percentiles."""
    return any(fields_beyond(MODELLED - _TAILS, case.problem) for case in cases)


def is_always_exact(problem: SwitchProblem) -> bool:
    """Whether the model is exact for every design."""
    return problem.scheduler.discipline == "fcfs" and has_model(problem)


def exact_functions(problem: SwitchProblem) -> list[bool]:
    """Whether each function's sojourn is free of any approximation.

    Jumping changes the order of service only where two task types compete on a level, and a level
    is blind to the order on less urgent ones. So a piece is exact if its whole path stays above the
    most urgent contested level.
    """
    pieces, discipline = pieces_of(problem), problem.scheduler.discipline
    rivals = [piece for piece in pieces if piece.competes]
    if discipline == "single-jumping":
        top = min(piece.level for piece in pieces if piece.task and not piece.continues)
        rivals = [piece for piece in rivals if piece.level == top]
    competitors = Counter(piece.level for piece in rivals)
    contested = [level for level, count in competitors.items() if count > 1]
    first_contested = math.inf if discipline == "fcfs" else min(contested, default=math.inf)
    exact: dict[Piece | None, bool] = {None: True}
    for piece in pieces:
        exact[piece] = exact[piece.parent] and piece.level < first_contested
    by_position = {position: exact[piece] for piece in pieces for position in piece.positions}
    return [by_position[position] for position in sorted(by_position)]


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

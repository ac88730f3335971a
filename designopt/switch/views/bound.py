"""The lower bound in words: how far off the design is, and what the bound cannot see."""

from designopt.core.results.result import Result
from designopt.core.results.view import percent, text
from designopt.switch.rules import rules_of
from designopt.switch.views.requirements import all_limits

LOOSE_GAP = 0.02
# By the proofs that cover every design.
_VERDICTS = {
    "all designs": "optimal",
    "all designs, as the model approximates them": "optimal by the model",
    "all designs, as simulated": "optimal as simulated",
}


def against_bound(result: Result) -> str:
    if result.lower_bound is None:
        return "none is known for this kind of problem"
    bound = text(result.lower_bound, 7)
    if result.gap is None:
        return bound
    if result.gap < -1e-9:
        return f"{bound}; the {result.source} objective dips below it, which a true one cannot"
    if result.feasible and result.proof in _VERDICTS:
        return f"{bound}; this design is {_VERDICTS[result.proof]}"
    words = f"{bound}; this design is {percent(result.gap)} above it"
    if result.gap > LOOSE_GAP and (causes := _undercounted(result)):
        words += f" (the bound undercounts {', '.join(causes)})"
    return words


def _undercounted(result: Result) -> list[str]:
    problem = result.problem
    functions = [function for _, function in problem.functions()]
    levels = len(set(result.priorities) - {None})
    applies = {
        "few levels": levels == problem.scheduler.level_limit and levels < len(problem.movable()),
        "overhead": problem.scheduler.overhead > 0,
        "variable service": any(f.service_variance > 1.001 * f.service_mean**2 for f in functions),
        "limited preemption": any(f.interrupt or problem.is_held(f) for f in functions),
        "limits": bool(all_limits(result)),
        "rules": any(rule.form != "levels" for rule in rules_of(problem)),
    }
    return [cause for cause, is_present in applies.items() if is_present]

"""The answer against the decision in the file."""

from collections.abc import Callable
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.results.result import Result
from designopt.policies.problem import PolicyProblem

NO_BASELINE = {"baseline": None, "gain": None}


def against_file(
    problem: PolicyProblem, evaluate: Callable[[Any], Result], measure: str, best: float | None
) -> dict[str, Any]:
    """The keys `baseline` and `gain`: None unless the file has a decision that can be evaluated."""
    try:
        decision = problem.decision_in_words()
        own = evaluate(problem)
    except ProblemError:
        return NO_BASELINE
    value, widths = getattr(own, measure), getattr(own, "ci95", None)
    baseline = {
        "decision": decision,
        "objective": value,
        "ci95": widths[measure] if widths else None,
        "source": "simulated" if widths else getattr(own, "source", "exact"),
        "feasible": getattr(own, "feasible", True),
    }
    if not value or best is None:
        return {"baseline": baseline, "gain": None}
    gain = best / value - 1 if problem.higher_is_better else 1 - best / value
    return {"baseline": baseline, "gain": gain}

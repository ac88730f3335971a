"""What the formulas say of a problem, under the keys of a result."""

from typing import Any

from designopt.policies.problem import no_formula, source_of
from designopt.policies.reneging.model import odds_of
from designopt.policies.reneging.problem import RenegingProblem
from designopt.policies.reneging.staffing import margin_of
from designopt.policies.reneging.waits import waits_of

ERROR_WORTH_SAYING = 1e-5


def by_formula(problem: RenegingProblem) -> tuple[dict[str, Any], list[str]]:
    """The values and the warnings. Raises NoFormula if the file asks for a figure without one."""
    odds, formula = odds_of(problem)
    waits = waits_of(problem, odds)
    if problem.answer_within is not None and waits.service_level is None:
        raise no_formula("the service level with these laws")
    values = {
        **problem.design(),
        "served": odds.served,
        "lost": odds.lost,
        **waits._asdict(),
        "formula": formula,
        "method": problem.method,
        "source": source_of(problem.method),
        "feasible": not problem.target or margin_of(problem, problem.target, odds) >= 0,
    }
    if odds.error <= ERROR_WORTH_SAYING:
        return values, []
    doubt = f"The smaller share, solved numerically, is good to about a relative {odds.error:.0e}."
    return values, [doubt]


def figures_of(problem: RenegingProblem) -> dict[str, Any]:
    return by_formula(problem)[0]

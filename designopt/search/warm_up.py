"""A program that caches what a first search needs besides the evaluator, in the order of need."""

from typing import cast

from designopt.search.objective import Objective
from designopt.search.proposer import Proposer
from designopt.search.searchers.searcher import find_searcher
from designopt.switch.bounds.lower_bound import lower_bound
from designopt.switch.problem import SwitchProblem
from designopt.switch.verbs import simulate


def main() -> None:
    work = {"mean": 1, "priority": 1}
    problem = SwitchProblem.model_validate({"jobs": [{"rate": 0.1, "functions": [work, work]}]})
    for searcher in map(find_searcher, ["exhaustive", "strict"]):
        # A real objective would compile the evaluator, which the waiting process is doing.
        Proposer(problem, searcher, {}, 0, None).prepare(cast(Objective, None))
    simulate(problem, jobs=1)
    lower_bound(problem)


if __name__ == "__main__":
    main()

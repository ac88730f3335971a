"""A program that caches what a first search needs besides the evaluator, in the order of need."""

from typing import cast

from designopt.search.scoring.scorer import Scorer
from designopt.search.searchers import exhaustive, strict
from designopt.search.strategies.proposer import Proposer
from designopt.switch.bounds.lower_bound import lower_bound
from designopt.switch.problem import SwitchProblem
from designopt.switch.verbs import simulate


def main() -> None:
    work = {"mean": 1, "priority": 1}
    problem = SwitchProblem.model_validate({"jobs": [{"rate": 0.1, "functions": [work, work]}]})
    for searcher in (exhaustive.SEARCHER, strict.SEARCHER):
        # A real scorer would compile the evaluator, which the waiting process is doing.
        Proposer(problem, searcher, {}, 0, None).prepare(cast(Scorer, None))
    simulate(problem, jobs=1)
    lower_bound(problem)


if __name__ == "__main__":
    main()

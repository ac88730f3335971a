"""The `optimize` verb for a switch."""

import math
from typing import Any

from designopt.core.compiling.ahead import compiling_ahead
from designopt.core.options import positive, whole
from designopt.core.process.cores import cores_for, using_cores
from designopt.core.results.result import Interrupted, Result
from designopt.search import by_model
from designopt.search.by_simulation.rounds import SimulationSearch
from designopt.search.proposer import Outcome, Proposer
from designopt.search.result import Findings
from designopt.search.scorer import Budget
from designopt.search.searchers.searcher import find_searcher
from designopt.switch.model.claims import needs_simulation
from designopt.switch.problem import Case, SwitchProblem, cases_of
from designopt.switch.scenarios import GROWTH_OF_GOAL


def optimize(
    problem: SwitchProblem,
    *,
    searcher: object = "auto",
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    verify: bool = True,
    **settings: Any,
) -> Result:
    """Search for the design that best meets the problem's goal within its limits."""
    budget = _budget(evaluations, seconds)
    proposer = Proposer(problem, find_searcher(searcher), settings, seed, budget)
    cases = cases_of(problem)
    outcome = Outcome(proposer.start, needs_simulation(cases))
    cores = cores_for(settings.get("workers"))
    with using_cores(cores), compiling_ahead("designopt.search.warm_up"):
        try:
            _search(proposer, cases, outcome)
            findings = Findings(proposer, outcome)
            if verify and not findings.check():
                # An approximation misjudged a limit, so the simulator must decide.
                outcome = Outcome(outcome.best, is_simulated=True)
                proposer.renew_budget()
                _search(proposer, cases, outcome)
                findings = Findings(proposer, outcome)
            return findings.result()
        except KeyboardInterrupt:
            raise Interrupted(Findings(proposer, outcome, is_interrupted=True).result()) from None


def _budget(evaluations: int | None, seconds: float | None) -> Budget | None:
    if evaluations is None and seconds is None:
        return None
    return Budget(
        math.inf if evaluations is None else whole("evaluations", evaluations),
        math.inf if seconds is None else positive("seconds", seconds),
    )


def _search(proposer: Proposer, cases: list[Case], outcome: Outcome) -> None:
    growth = GROWTH_OF_GOAL.get(proposer.problem.goal)
    if outcome.is_simulated and growth:
        SimulationSearch(proposer, cases, outcome).for_room(growth)
    elif outcome.is_simulated:
        SimulationSearch(proposer, cases, outcome).for_delay()
    elif growth:
        by_model.for_room(proposer, cases, outcome, growth)
    else:
        by_model.for_delay(proposer, cases, outcome)
    outcome.seconds = outcome.seconds or proposer.seconds

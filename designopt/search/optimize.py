"""The `optimize` verb for a switch."""

import math
from typing import Any

from designopt.core.compiling.ahead import compiling_ahead
from designopt.core.options import keywords_of, positive, require_known, whole
from designopt.core.process.cores import using_cores
from designopt.core.results.result import Interrupted, Result
from designopt.search.budget import Budget
from designopt.search.result import Findings
from designopt.search.searchers.table import find_searcher
from designopt.search.strategies import by_model
from designopt.search.strategies.by_simulation import SimulationSearch
from designopt.search.strategies.outcome import Outcome
from designopt.search.strategies.proposer import Proposer
from designopt.switch.assessment import needs_simulation
from designopt.switch.problem import SwitchProblem
from designopt.switch.scenarios import GROWTH_OF_GOAL, Case, cases_of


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
    name, entry = find_searcher(searcher)
    workers, keywords = settings.get("workers"), keywords_of(entry.run)
    if keywords is not None and "workers" not in keywords:
        settings.pop("workers", None)  # it is for the simulations alone
    require_known(settings, entry.run, f"the {name} searcher")
    proposer = Proposer(problem, entry, settings, seed, _budget(evaluations, seconds))
    outcome, cases = Outcome(proposer.start), cases_of(problem)
    cores = None if workers is None else whole("workers", workers)
    with using_cores(cores), compiling_ahead("designopt.search.warm_up"):
        try:
            _search(proposer, cases, outcome, by_simulation=needs_simulation(cases))
            findings = Findings(proposer, outcome, name)
            if verify and not findings.check():
                # An approximation misjudged a limit, so the simulator must decide.
                outcome = Outcome(outcome.design)
                proposer.renew_budget()
                _search(proposer, cases, outcome, by_simulation=True)
                findings = Findings(proposer, outcome, name)
            return findings.result()
        except KeyboardInterrupt:
            raise Interrupted(Findings(proposer, outcome, name, in_haste=True).result()) from None


def _budget(evaluations: int | None, seconds: float | None) -> Budget | None:
    if evaluations is None and seconds is None:
        return None
    return Budget(
        math.inf if evaluations is None else whole("evaluations", evaluations),
        math.inf if seconds is None else positive("seconds", seconds),
    )


def _search(
    proposer: Proposer, cases: list[Case], outcome: Outcome, *, by_simulation: bool
) -> None:
    growth = GROWTH_OF_GOAL.get(proposer.problem.goal)
    if by_simulation and growth:
        SimulationSearch(proposer, cases, outcome).for_room(growth)
    elif by_simulation:
        SimulationSearch(proposer, cases, outcome).for_delay()
    elif growth:
        by_model.for_room(proposer, cases, outcome, growth)
    else:
        by_model.for_delay(proposer, cases, outcome)
    outcome.seconds = outcome.seconds or proposer.seconds

"""The verbs for processor sharing."""

from typing import Any

from threadpoolctl import threadpool_limits

from designopt.core.errors import ProblemError
from designopt.core.results.result import Result
from designopt.policies.baseline import against_file
from designopt.policies.by_simulation import evaluation_verb
from designopt.policies.measuring import Simulation, simulation_verb
from designopt.policies.processor_sharing.model import Sharing, covers_every_span
from designopt.policies.processor_sharing.problem import SharingProblem
from designopt.policies.processor_sharing.simulation import SharedProcessor
from designopt.policies.processor_sharing.tuning import Design, SpanSearch, rates_to_try, tune
from designopt.policies.processor_sharing.views import charts, describe, describe_found

SMALL = 400
MEASURE = "bounded_slowdown"


def by_formula(problem: SharingProblem) -> Result:
    sharing = Sharing(problem, *problem.design())
    return Result(problem, sharing.values(), describe, sharing.warnings())


def prepare(problem: SharingProblem, seed: int) -> Simulation:
    run = SharedProcessor(problem, seed)
    decision = {
        "span": problem.span,
        "interrupt_rate": problem.design()[1],
        "sizes": problem.job_sizes(),
    }
    return Simulation(run, run.measures, decision, lambda: by_formula(problem)._values, charts)


simulate = simulation_verb(prepare)
evaluate = evaluation_verb(by_formula, prepare)


def optimize(problem: SharingProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    if problem.method not in ("exact", "approximate"):
        raise ProblemError('cannot compare spans; use "exact" or "approximate"', "method")
    if not covers_every_span(problem):
        return _best_by_simulation(problem, seed, jobs)
    # The matrices are small: threads would spend twenty times as long waiting for each other.
    with threadpool_limits(1 if problem.terminals <= SMALL else None):
        span, rate, tried = tune(problem)
    sharing = Sharing(problem.deciding(span=span, interrupt_rate=rate), span, rate)
    slowdowns, rates = zip(*tried.values(), strict=True)
    values: dict[str, Any] = sharing.values() | {
        "curve": {"span": list(tried), "interrupt_rate": rates, "bounded_slowdown": slowdowns},
        "fcfs_slowdown": Sharing(problem, 1, 0.0).bounded_slowdown(),
    }
    values |= against_file(problem, by_formula, MEASURE, values[MEASURE])
    warnings = sharing.warnings() + _rate_warnings(problem, rate)
    return Result(sharing.problem, values, describe, warnings)


def _best_by_simulation(problem: SharingProblem, seed: int, jobs: int | None) -> Result:
    def deciding(design: Design) -> SharingProblem:
        return problem.deciding(span=design[0], interrupt_rate=design[1])

    found = SpanSearch(problem, prepare, deciding, seed, jobs, MEASURE).best_design()
    span, rate = found.decision
    exact_baseline = {}
    if span < problem.terminals <= (problem.span or 0):  # a run of it might miss a congested state
        exact_baseline = against_file(problem, by_formula, MEASURE, found.values[MEASURE])
    return found.result(exact_baseline, describe_found, _rate_warnings(problem, rate))


def _rate_warnings(problem: SharingProblem, rate: float) -> list[str]:
    if problem.interrupt_rates or rate < 0.99 * rates_to_try(problem)[-1]:
        return []
    return [
        "The best interruption rate is the highest one tried. Give interruptions their "
        "`swap_cost`, or list the rates that are possible in `interrupt_rates`."
    ]

"""The verbs for processor sharing."""

from functools import partial

from threadpoolctl import threadpool_limits

from designopt.core.errors import ProblemError
from designopt.core.results.result import Result
from designopt.policies.measuring import Simulation, simulation_verb
from designopt.policies.processor_sharing.model import Sharing
from designopt.policies.processor_sharing.problem import SharingProblem
from designopt.policies.processor_sharing.simulation import SharedProcessor
from designopt.policies.processor_sharing.tuning import rates_to_try, tune
from designopt.policies.processor_sharing.views import charts, describe

SMALL = 400


def evaluate(problem: SharingProblem) -> Result:
    sharing = Sharing(problem, *problem.design())
    return Result(problem, sharing.values(), describe, sharing.warnings())


def optimize(problem: SharingProblem) -> Result:
    if problem.method not in ("exact", "approximate"):
        raise ProblemError('cannot compare spans; use "exact" or "approximate"', "method")
    # The matrices are small: threads would spend twenty times as long waiting for each other.
    with threadpool_limits(1 if problem.terminals <= SMALL else None):
        span, rate, tried = tune(problem)
    sharing = Sharing(problem.deciding(span=span, interrupt_rate=rate), span, rate)
    slowdowns, rates = zip(*tried.values(), strict=True)
    values = sharing.values() | {
        "curve": {"span": list(tried), "interrupt_rate": rates, "bounded_slowdown": slowdowns},
        "fcfs_slowdown": Sharing(problem, 1, 0.0).bounded_slowdown(),
    }
    warnings = sharing.warnings()
    if not problem.interrupt_rates and rate >= 0.99 * rates_to_try(problem)[-1]:
        warnings.append(
            "The best interruption rate is the highest one tried. Give interruptions their "
            "`swap_cost`, or list the rates that are possible in `interrupt_rates`."
        )
    return Result(sharing.problem, values, describe, warnings)


@simulation_verb
def simulate(problem: SharingProblem, seed: int) -> Simulation:
    run = SharedProcessor(problem, seed)
    decision = {
        "span": problem.span,
        "interrupt_rate": problem.design()[1],
        "sizes": problem.job_sizes(),
    }
    return Simulation(
        run,
        run.measures,
        decision=decision,
        model=partial(evaluate, problem),
        charts=charts,
    )

"""The verbs for processor sharing."""

from designopt.core.errors import ProblemError
from designopt.core.result import Result
from designopt.core.view import Table, View, text, with_unit
from designopt.policies.measuring import simulated
from designopt.policies.processor_sharing.model import Sharing
from designopt.policies.processor_sharing.problem import SharingProblem
from designopt.policies.processor_sharing.simulation import SharedProcessor
from designopt.policies.processor_sharing.tuning import rates_to_try, tune


def evaluate(problem: SharingProblem) -> Result:
    sharing = Sharing(problem, *problem.design())
    return Result(problem, sharing.values(), _describe, sharing.warnings())


def optimize(problem: SharingProblem) -> Result:
    if problem.method not in ("exact", "approximate"):
        raise ProblemError('cannot compare spans; use "exact" or "approximate"', "method")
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
    return Result(sharing.problem, values, _describe, warnings)


def simulate(
    problem: SharingProblem,
    *,
    jobs: int | None = None,
    seed: int = 0,
    precision: float | None = None,
) -> Result:
    run = SharedProcessor(problem, seed)
    decision = {
        "span": problem.span,
        "interrupt_rate": problem.design()[1],
        "sizes": problem.job_sizes(),
    }
    return simulated(
        problem,
        run,
        run.measures,
        decision=decision,
        model=evaluate,
        jobs=jobs,
        precision=precision,
        seed=seed,
    )


def _describe(result: Result) -> View:
    problem, is_optimum, unit = result.problem, hasattr(result, "curve"), result.problem.time_unit
    design = f"{result.span}, interruption rate {text(result.interrupt_rate, 4)}"
    if result.span >= problem.terminals:
        design = f"{result.span} (full sharing)"
    sizes = Table(
        "By job size",
        (with_unit("Size", unit), "Mean response"),
        list(zip(result.sizes, result.response, strict=True)),
    )
    notes = [f"Bounded slowdown is the mean of response/max(size, {text(problem.floor())})."]
    if None in result.variance:
        notes.append("The variances have no formula here; `designopt simulate` measures them.")
    else:
        sizes = sizes.with_column("Variance", result.variance)
    if result.method != "exact":
        notes.append(f"The figures are approximate: the {result.method} method.")
    tables = [sizes]
    if is_optimum:
        rows = [
            ("Best", result.span, result.interrupt_rate, result.bounded_slowdown),
            ("Full sharing", problem.terminals, None, result.curve.bounded_slowdown[-1]),
            ("First come, first served", 1, 0, result.fcfs_slowdown),
        ]
        tables.append(
            Table("Designs", ("Design", "Span", "Interruption rate", "Bounded slowdown"), rows)
        )
    return View(
        headline=f"{'Best span' if is_optimum else 'Span'} {design}: "
        f"bounded slowdown {text(result.bounded_slowdown)}",
        facts=[("Mean response", problem.timed(result.mean_response))],
        tables=tables,
        notes=notes,
    )

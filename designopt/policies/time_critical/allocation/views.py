"""How allocation results describe themselves."""

from dataclasses import replace
from functools import partial

from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.keys.policies import Allocation
from designopt.core.results.result import Result
from designopt.core.results.view import Table, View, interval, text, with_unit
from designopt.policies.time_critical.allocation.model import AllocationModel, curve_of
from designopt.policies.views import (
    baseline_facts,
    describe_search,
    fluid_tables,
    inputs_table,
    method_notes,
)


def describe(result: Result) -> View:
    problem, is_optimum = result.problem, hasattr(result, "curve")
    tables = fluid_tables(result)
    if is_optimum:
        time = with_unit("τ", problem.time_unit)
        choices: dict[str, Result | Allocation | None] = {
            "Best": result,
            "The paper's τ₀": result.tau0,
            "Its Newton step τ₁": result.tau1,
        }
        rows = [
            (name, row.allocation, row.success, row.lower_bound)
            for name, row in choices.items()
            if row
        ]
        curve = list(zip(result.curve.allocation, result.curve.success, strict=True))[5::5]
        tables[:0] = [
            Table("Choices of τ", ("Choice", time, "Success", "Lower bound"), rows),
            Table("Success against τ", (time, "Success"), curve),
        ]
    return View(
        headline=f"{'Best allocation' if is_optimum else 'Allocation'} τ = "
        f"{problem.timed(result.allocation)}: success {text(result.success)}",
        facts=[
            *baseline_facts(result, "success"),
            ("Started", result.started),
            ("Lower bound on success", result.lower_bound),
        ],
        tables=[*tables, inputs_table(problem)],
        charts=partial(charts, result),
        notes=[
            "Success and started are fractions of all arriving tasks.",
            *method_notes(result.method),
        ],
    )


def describe_found(result: Result) -> View:
    time, success = (
        result.problem.timed(result.allocation),
        interval(result.success, result.ci95.success),
    )
    headline = f"Best allocation τ = {time}: simulated success {text(success)}"
    return replace(describe_search(result), headline=headline)


def charts(result: Result) -> list[Chart]:
    model = AllocationModel(result.problem)
    best = model.best(model.started, model.once_started)
    curve = {
        key: values.tolist() for key, values in curve_of(model, best, result.allocation).items()
    }
    times = {"Best": best, "The paper's τ₀": model.first_guess()}
    if result.allocation != best:
        times["This allocation"] = result.allocation
    series = [
        Series("Success", curve["allocation"], curve["success"]),
        Series("Lower bound", curve["allocation"], curve["lower_bound"], "dashes"),
        *(mark(name, time, model.row(time)["success"]) for name, time in times.items()),
    ]
    axis = with_unit("Allocation τ", result.problem.time_unit)
    return [Curves("curve", "Success against the allocation", axis, "Share of tasks", series)]

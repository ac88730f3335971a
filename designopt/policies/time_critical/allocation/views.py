"""How allocation results describe themselves."""

from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.keys.policies import Allocation
from designopt.core.results.result import Result
from designopt.core.results.view import Table, View, text, with_unit
from designopt.policies.time_critical.allocation.model import AllocationModel, curve_of
from designopt.policies.views import (
    baseline_facts,
    describe_search,
    fluid_tables,
    method_notes,
    policy_view,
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
    label = "Best allocation" if is_optimum else "Allocation"
    headline = f"{label} τ = {problem.timed(result.allocation)}: success {text(result.success)}"
    facts = [
        *baseline_facts(result, "success"),
        ("Started", result.started),
        ("Lower bound on success", result.lower_bound),
    ]
    notes = ["Success and started are fractions of all arriving tasks."]
    notes += method_notes(result.method)
    return policy_view(result, headline, facts, tables, notes, charts)


def describe_found(result: Result) -> View:
    return describe_search(result, f"Best allocation τ = {result.problem.timed(result.allocation)}")


def charts(result: Result) -> list[Chart]:
    model = AllocationModel(result.problem)
    best = model.best(model.started, model.once_started)
    curve = curve_of(model, best, result.allocation)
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

"""Parts of a description that the time-critical kinds share."""

from designopt.core.results.result import Result
from designopt.core.results.view import Table, with_unit


def method_notes(method: str) -> list[str]:
    return [] if method == "exact" else [f"The figures are approximate: the {method} method."]


def fluid_tables(result: Result) -> list[Table]:
    if not hasattr(result, "fluid"):
        return []
    rows = list(zip(result.fluid.time, result.fluid.present, strict=True))[::4]
    columns = (with_unit("Time", result.problem.time_unit), "Tasks present")
    return [Table("The fluid model over time, from empty", columns, rows)]

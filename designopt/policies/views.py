"""The parts of a view that all kinds share, and how a simulated policy describes itself."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from pydantic import BaseModel

from designopt.core.errors import listed
from designopt.core.laws.base import Distribution
from designopt.core.results.charts import (
    Bar,
    Bars,
    Chart,
    Comparison,
    Curves,
    Series,
    mark,
    model_against_simulation,
)
from designopt.core.results.result import Result
from designopt.core.results.view import (
    Cell,
    Figure,
    Table,
    View,
    interval,
    percent,
    text,
    with_unit,
)
from designopt.policies.problem import INDIFFERENCE

Facts = list[tuple[str, Cell]]
Charts = Callable[[Result], list[Chart]]
MOST_LISTED = 12


def policy_view(
    result: Result,
    headline: str,
    facts: Facts,
    tables: list[Table],
    notes: list[str],
    charts: Charts,
) -> View:
    """The facts end with the run, if there was one, and the tables with what the file states."""
    if hasattr(result, "arrivals"):
        run = f"seed {result.seed}, {result.arrivals:,} jobs in {result.seconds:.2f} s"
        facts = [*facts, ("Run", run)]
    inputs = Table("Inputs", ("Input", "Value"), list(_input_rows(result.problem, "")))
    return View(headline, facts, [*tables, inputs], notes, partial(charts, result))


def describe_simulation(model_charts: Charts, result: Result) -> View:
    measures = _measures_table(result)
    label, value, *_ = measures.rows[0]
    headline = f"Simulated {str(label).lower()} {text(value)}"
    notes = ["± is a 95% interval."]
    if result.model is None:
        notes.append("There is no formula for this case.")
    charts = partial(_charts, model_charts)
    return policy_view(result, headline, result.problem.decisions(), [measures], notes, charts)


def describe_search(result: Result, decision: str = "", as_good: Facts | None = None) -> View:
    """An answer that was found by simulation. A kind may word the decision and its rivals."""
    decision, measure = decision or result.problem.decision_in_words(), result.measure
    value = interval(getattr(result, measure), result.ci95[measure])
    headline = f"{decision}: simulated {_words(measure)} {text(value)}"
    facts = (as_good or _as_good_facts(result)) + baseline_facts(result, measure)
    tables = [_measures_table(result)]
    return policy_view(result, headline, facts, tables, search_notes(result), search_charts)


def baseline_facts(result: Result, measure: str) -> Facts:
    """The line "Your decision", if the file had one."""
    if not (baseline := getattr(result, "baseline", None)):
        return []
    words = f"{baseline.decision}: {_words(measure)} "
    words += text(interval(baseline.objective, baseline.ci95))
    if not baseline.feasible:
        is_simulated = baseline.source == "simulated"
        words += "; it is not shown to be feasible" if is_simulated else "; it is not feasible"
    elif result.gain is not None and abs(result.gain) < 5e-5:
        words += "; the answer does no better"
    elif result.gain is not None:
        words += f"; the answer gains {percent(result.gain)}"
    return [("Your decision", words)]


def rival_figure(row: Mapping[str, Any], key: str) -> Cell:
    """A rival's measure. One that is simulated and has no interval must not pass for exact."""
    if row["source"] == "simulated" and row["ci95"] is None:
        return Figure(f"{text(row[key], 3)} ± ?")
    return interval(row[key], row["ci95"])


def method_notes(method: str) -> list[str]:
    return [] if method == "exact" else [f"The figures are approximate: the {method} method."]


def fluid_tables(result: Result) -> list[Table]:
    if not hasattr(result, "fluid"):
        return []
    rows = list(zip(result.fluid.time, result.fluid.present, strict=True))[::4]
    columns = (with_unit("Time", result.problem.time_unit), "Tasks present")
    return [Table("The fluid model over time, from empty", columns, rows)]


def search_notes(result: Result) -> list[str]:
    notes = ["Found by simulation. The figures are from a fresh run, and ± is a 95% interval."]
    if _as_good_facts(result):
        notes.append(f"As good: not shown to be worse than the best by over {INDIFFERENCE:.1%}.")
    return notes


def search_charts(result: Result) -> list[Chart]:
    """The measure against a numerical decision; otherwise the answer's measure alone."""
    points = sorted(
        (row.decision, row.objective)
        for row in getattr(result, "tried", ())
        if isinstance(row.decision, int | float) and 0 < row.decision < math.inf
    )
    if len(points) < 2:
        return [_measured_bar(result)]
    decisions, values = zip(*points, strict=True)
    series = [Series("Short trials", decisions, values, "dots")]
    if isinstance(result.best, int | float) and 0 < result.best < math.inf:
        series.append(mark("Best", result.best, getattr(result, result.measure)))
    axis, measure = result.problem.decisions()[0][0], _words(result.measure).capitalize()
    return [Curves("curve", "The decisions tried", axis, measure, series, log_x=True)]


def _as_good_facts(result: Result) -> Facts:
    """The line "As good", if a search by simulation left more than one decision."""
    decisions = getattr(result, "as_good", ())
    if len(set(map(text, decisions))) < 2:
        return []
    if hasattr(result, "searched"):
        return [("As good", " to ".join(text(end, 3) for end in decisions))]
    return [("As good", listed(map(text, decisions)))]


def _measures_table(result: Result) -> Table:
    rows = list(_rows(result))
    simulated = [(row.label, interval(row.mean, row.ci95)) for row in rows]
    table = Table("Measures", ("Measure", "Simulated"), simulated)
    return table.with_column("Model", [row.model for row in rows]) if result.model else table


def _words(key: str) -> str:
    return key.replace("_", " ")


def _measured_bar(result: Result) -> Bars:
    label, mean, ci95, _ = next(_rows(result))
    bar = Bar("", [mean], [ci95])
    return Bars("measured", "Simulated, with its 95% interval", "", [label], [bar])


def _rows(result: Result) -> Iterator[Comparison]:
    for key, widths in result.ci95.items():
        label, means = _words(key).capitalize(), getattr(result, key)
        predicted = result.model[key] if result.model else None
        if not isinstance(means, tuple):
            yield Comparison(label, means, widths, predicted)
            continue
        for index, name in enumerate(result.problem.entry_names()):
            model = predicted[index] if predicted else None
            yield Comparison(f"{label}: {name}", means[index], widths[index], model)


def _charts(model_charts: Charts, result: Result) -> list[Chart]:
    """The model's own charts if it has a formula, and the measurements."""
    if result.model is None:
        return [_measured_bar(result)]
    charts = list(model_charts(result))
    if compared := [row for row in _rows(result) if row.mean and row.model is not None]:
        charts.append(model_against_simulation(compared))
    return charts


def _input_rows(part: BaseModel, prefix: str) -> Iterator[tuple[str, str]]:
    """What the file states, under the file's own names."""
    for key, value in _stated(part):
        if not _are_named(value):
            yield prefix + key, _written(value)
            continue
        for entry in value[:MOST_LISTED]:
            if any(_are_named(inner) for _, inner in entry):
                yield from _input_rows(entry, f"{prefix}{key}.{entry.name}.")
            else:
                yield f"{prefix}{key}.{entry.name}", _written(entry)
        if len(value) > MOST_LISTED:
            yield prefix + key, f"and {len(value) - MOST_LISTED:,} more"


def _stated(part: BaseModel) -> Iterator[tuple[str, Any]]:
    for key, value in part:
        is_given = key in part.model_fields_set and value is not None and value != ()
        if is_given and key not in ("kind", "name", "law"):
            yield key, value


def _are_named(value: Any) -> bool:
    return isinstance(value, tuple) and all(hasattr(entry, "name") for entry in value)


def _written(value: Any) -> str:
    if isinstance(value, Distribution):
        stated = {key: entry for key, entry in value.to_dict().items() if key != "law"}
        fields = ", ".join(f"{key} {_written(entry)}" for key, entry in stated.items())
        return f"{value.law} ({fields})" if fields else value.law
    if isinstance(value, BaseModel):
        fields = ", ".join(f"{key} {_written(entry)}" for key, entry in _stated(value))
        return fields or getattr(value, "name", "")
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, tuple | list):
        return text(value)
    if len(value) > MOST_LISTED:
        return f"{len(value):,} values"
    return f"[{', '.join(map(_written, value))}]"

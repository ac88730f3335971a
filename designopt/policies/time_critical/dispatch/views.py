"""How dispatch results describe themselves."""

from functools import partial

from designopt.core.results.charts import MOST_BARS, Bar, Bars, Chart
from designopt.core.results.result import Record, Result
from designopt.core.results.view import Cell, Figure, Table, View, interval, text, with_unit
from designopt.policies.inputs import inputs_table
from designopt.policies.time_critical.dispatch.model import FREEDOMS
from designopt.policies.time_critical.dispatch.problem import Policy
from designopt.policies.time_critical.views import method_notes
from designopt.policies.views import baseline_facts, rival_figure, run_facts

MOST_ROWS = 40


def describe(result: Result) -> View:
    problem, is_optimum = result.problem, hasattr(result, "ranking")
    widths = getattr(result, "ci95", None)
    tables = [_instructions(result)] if result.table else []
    tables.append(_types(result))
    notes = method_notes(result.method) if result.source == "approximate" else []
    if is_optimum:
        rows = [(_label(it.policy), rival_figure(it, "reward_fraction")) for it in result.ranking]
        tables.append(Table("Policies, best first", ("Policy", "Reward fraction"), rows))
        notes.append("± is a 95% interval from simulation, with the same tasks for every policy.")
    elif widths:
        notes.append("There is no formula for this case. ± is a 95% interval from simulation.")
    if len(result.table) > MOST_ROWS:
        notes.append(f"The table has {len(result.table) - MOST_ROWS} more rows; --json lists them.")
    reward = interval(result.reward_fraction, widths and widths.reward_fraction)
    return View(
        headline=f"{'Best policy' if is_optimum else 'Policy'}: {problem.policy.label()} "
        f"earns {text(reward)} of the reward on offer",
        facts=[
            ("Rule", result.rule),
            *baseline_facts(result, "reward_fraction"),
            *run_facts(result),
        ],
        tables=[*tables, inputs_table(problem)],
        notes=notes,
        charts=partial(charts, result),
    )


def _types(result: Result) -> Table:
    names, widths = result.problem.entry_names(), getattr(result, "ci95", None)
    table = Table("Shares of each type", ("Type",), [(name,) for name in names])
    for heading, key in [("Started", "started"), ("Completed in time", "completed")]:
        half_widths = widths[key] if widths else [None] * len(names)
        table = table.with_column(heading, list(map(interval, getattr(result, key), half_widths)))
    return table


def _label(policy: str | Record) -> str:
    return policy if isinstance(policy, str) else Policy.parse(dict(policy)).label()


def _instructions(result: Result) -> Table:
    problem, shown = result.problem, result.table[:MOST_ROWS]
    table = Table(
        "What to do",
        ("In service", *(f"{name} waiting" for name in problem.entry_names()), "Action"),
        [
            (row.in_service or "nothing", *(_span(*span) for span in row.waiting), row.action)
            for row in shown
        ],
    )
    if problem.policy.rule in FREEDOMS:
        return table
    cutoffs = [
        Figure("none") if row.cutoff is None else Figure(text(row.cutoff, 3)) for row in shown
    ]
    return table.with_column(with_unit("Cut-off", problem.time_unit), cutoffs)


def _span(least: int, most: int | None) -> Cell:
    if most is None:
        return Figure(f"{least} or more" if least else "any")
    return Figure(least if least == most else f"{least} to {most}")


def charts(result: Result) -> list[Chart]:
    names = result.problem.entry_names()
    found: list[Chart] = [
        Bars(
            "started",
            "Tasks that start service, and that complete in time",
            "Share of each type",
            names,
            [Bar("Started", result.started), Bar("Completed", result.completed)],
        )
    ]
    if rows := getattr(result, "ranking", ())[:MOST_BARS]:
        bar = Bar("", [row.reward_fraction for row in rows], [row.ci95 for row in rows])
        labels = [_label(row.policy) for row in rows]
        found.insert(
            0,
            Bars(
                "ranking",
                "Policies, best first",
                "Share of the reward on offer",
                labels,
                [bar],
                best=0,
            ),
        )
    return found

"""How dispatch results describe themselves, down to a table that a person can apply."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from designopt.core.arrays import Ints
from designopt.core.results.charts import MOST_BARS, Bar, Bars, Chart
from designopt.core.results.result import Record, Result
from designopt.core.results.view import Cell, Figure, Table, View, interval, text, with_unit
from designopt.policies.simulation.discipline import CARRY_ON, MYOPIC, STOP, TABLE, Discipline
from designopt.policies.time_critical.dispatch.model import FREEDOMS, Dispatcher
from designopt.policies.time_critical.dispatch.myopic import cutoffs_for
from designopt.policies.time_critical.dispatch.problem import RULES, Policy
from designopt.policies.views import baseline_facts, method_notes, policy_view, rival_figure

MOST_ROWS = 40
MOST_MYOPIC_STATES = 100
Ranges = tuple[tuple[int, int | None], ...]


def describe(result: Result) -> View:
    problem, is_optimum = result.problem, hasattr(result, "ranking")
    widths = getattr(result, "ci95", None)
    tables = [_what_to_do(result)] if result.table else []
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
    label = "Best policy" if is_optimum else "Policy"
    headline = f"{label}: {problem.policy.label()} earns {text(reward)} of the reward on offer"
    facts = [("Rule", result.rule), *baseline_facts(result, "reward_fraction")]
    return policy_view(result, headline, facts, tables, notes, charts)


def _types(result: Result) -> Table:
    names, widths = result.problem.entry_names(), getattr(result, "ci95", None)
    table = Table("Shares of each type", ("Type",), [(name,) for name in names])
    for heading, key in [("Started", "started"), ("Completed in time", "completed")]:
        half_widths = widths[key] if widths else [None] * len(names)
        table = table.with_column(heading, list(map(interval, getattr(result, key), half_widths)))
    return table


def _label(policy: str | Record) -> str:
    return policy if isinstance(policy, str) else Policy.parse(dict(policy)).label()


def _what_to_do(result: Result) -> Table:
    problem, shown = result.problem, result.table[:MOST_ROWS]
    columns = ("In service", *(f"{name} waiting" for name in problem.entry_names()), "Action")
    rows = [
        (row.in_service or "nothing", *(_span(*span) for span in row.waiting), row.action)
        for row in shown
    ]
    table = Table("What to do", columns, rows)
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
    found: list[Chart] = []
    if rows := getattr(result, "ranking", ())[:MOST_BARS]:
        bar = Bar("", [row.reward_fraction for row in rows], [row.ci95 for row in rows])
        labels, axis = [_label(row.policy) for row in rows], "Share of the reward on offer"
        found.append(Bars("ranking", "Policies, best first", axis, labels, [bar], best=0))
    title = "Tasks that start service, and that complete in time"
    bars = [Bar("Started", result.started), Bar("Completed", result.completed)]
    found.append(Bars("started", title, "Share of each type", result.problem.entry_names(), bars))
    return found


def instructions(dispatcher: Dispatcher) -> dict[str, Any]:
    """`rule`, and `table`, whose rows give the least and most of each type that wait."""
    policy, names = dispatcher.problem.policy, dispatcher.problem.entry_names()
    sentence = RULES[policy.rule].format(
        order=", ".join(policy.order or names),
        end="oldest" if policy.within == "fifo" else "newest",
    )
    discipline = dispatcher.discipline
    rows: Iterator[tuple[Ranges, str | None, str, float | None]] = iter(())
    if discipline.order == TABLE:
        # Counts near the caps hardly ever occur, and the caps distort what is best there.
        unserved = dispatcher.problem.rates() / dispatcher.problem.expiries()
        shown = (unserved + 3 * np.sqrt(unserved) + 3).astype(np.int64)
        rows = _optimal_rows(discipline, names, shown)
    elif len(discipline.cutoffs):
        rows = _myopic_rows(discipline, names)
    keys = ("waiting", "in_service", "action", "cutoff")
    return {"rule": sentence, "table": [dict(zip(keys, row, strict=True)) for row in rows]}


def _optimal_rows(discipline: Discipline, names: list[str], shown: Ints) -> Iterator[Any]:
    stop = "set it aside" if discipline.requeues else "drop it"
    for serving, name in [(len(names), None), *enumerate(names)]:
        grid = discipline.actions[:, serving].reshape(discipline.caps + 1)
        grid = grid[tuple(slice(most + 1) for most in shown)]
        for ranges, action in _blocks(grid):
            if action == STOP:
                yield ranges, name, f"{stop} and wait", None
            elif action != CARRY_ON:
                start = f"start {names[action]}"
                yield ranges, name, f"{stop} and {start}" if name else start, None
            elif name is None and any(most != 0 for _, most in ranges):
                yield ranges, None, "wait", None


def _blocks(grid: Ints) -> Iterator[tuple[Ranges, int]]:
    """The grid as boxes of one action. A range that reaches the edge is left open."""
    if grid.ndim == 0:
        yield (), int(grid)
        return
    for _, run in groupby(range(len(grid)), key=lambda count: grid[count].tobytes()):
        counts = list(run)
        span = (counts[0], None if counts[-1] == len(grid) - 1 else counts[-1])
        yield from (((span, *ranges), action) for ranges, action in _blocks(grid[counts[0]]))


def _myopic_rows(discipline: Discipline, names: list[str]) -> Iterator[Any]:
    """The states with fewest tasks. The rule itself, (3.5), applies to all."""
    states = [(0,) * len(names)]
    for state in states:
        more = (tuple(np.add(state, unit).tolist()) for unit in np.eye(len(names), dtype=int))
        states += [new for new in more if new not in states]
        if len(states) > MOST_MYOPIC_STATES:
            break
    states = [state for state in states[1:] if sum(state) < max(sum(states[-1]), 2)]
    for state, choices in zip(states, cutoffs_for(discipline, np.array(states)), strict=True):
        ratios, cutoffs = choices.T
        if discipline.order == MYOPIC:
            kinds, condition = [int(ratios.argmax())], ""
        else:
            kinds, condition = np.flatnonzero(state).tolist(), ", if it is oldest"
        for kind in kinds:
            action = f"start {names[kind]}{condition}"
            cutoff = float(cutoffs[kind]) if np.isfinite(cutoffs[kind]) else None
            yield tuple((count, count) for count in state), None, action, cutoff

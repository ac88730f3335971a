"""A policy as a sentence and a table that a person can apply."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from designopt.core.arrays import Ints
from designopt.policies.simulation.discipline import CARRY_ON, MYOPIC, STOP, TABLE, Discipline
from designopt.policies.time_critical.dispatch.model import Dispatcher
from designopt.policies.time_critical.dispatch.myopic import cutoffs_for
from designopt.policies.time_critical.dispatch.problem import RULES

MOST_MYOPIC_STATES = 100
Ranges = tuple[tuple[int, int | None], ...]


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

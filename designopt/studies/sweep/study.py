"""A verb over a grid of problem fields and options, or over the rows of a table."""

import math
import os
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any, Unpack

from designopt import kinds
from designopt.core.errors import ProblemError
from designopt.core.options import one_of
from designopt.core.results.result import Result
from designopt.core.schema import Problem
from designopt.files.loading import Source
from designopt.files.measured.arrivals import each_file, fingerprinted
from designopt.files.measured.samples import with_samples
from designopt.files.notices import reading
from designopt.studies.columns import GOALS, row_of
from designopt.studies.contenders import Contender, contender, contenders
from designopt.studies.dispatch import complete, worker_count
from designopt.studies.folder.beginning import Beginning
from designopt.studies.folder.store import opened
from designopt.studies.runs import DONE, Run, require_size, under_theta
from designopt.studies.sweep.keys import (
    SEARCH_OPTIONS,
    check_fields,
    check_options,
    is_field,
    options_of,
)
from designopt.studies.sweep.points import Keys, Points, PointSource, points_from
from designopt.studies.sweep.readings import points_of, run_warnings
from designopt.studies.sweep.views import describe
from designopt.studies.values import plain, seeds_from, values_from


class SweepGrid:
    def __init__(self, vary: Mapping[str, Any], points: Points, time_unit: str) -> None:
        if not isinstance(vary, Mapping):
            raise ProblemError(
                'must map keys to values, as in {"scheduler.levels": [2, 3]}', "vary"
            )
        self._time_unit = time_unit
        self.axes: dict[str, list[Any]] = {}
        self.searchers: dict[str, Contender] = {}  # by label
        for written, given in vary.items():
            key = str(written) if "." in str(written) else str(written).replace("-", "_")
            if key in points.rows[0]:
                raise ProblemError("is a column of the points too; keep one", f"--vary {key}")
            if key == "searcher":
                self.searchers = contenders(given)
                self.axes[key] = list(self.searchers)
            else:
                self.axes[key] = [self._prepared(key, value) for value in values_from(given, key)]
        columns = points.varied()
        self._rows = [
            row | {key: self._prepared(key, row[key]) for key in columns} for row in points.rows
        ]
        self.keys = [*columns, *self.axes]

    def size(self) -> int:
        return len(self._rows) * math.prod(map(len, self.axes.values()))

    def mixes(self) -> list[dict[str, Any]]:
        """The labels and the value of each key, at every point."""
        return [
            row | dict(zip(self.axes, values, strict=True))
            for row, *values in product(self._rows, *self.axes.values())
        ]

    def place_of(self, key: str) -> str:
        return f"--vary {key}" if key in self.axes else f"--points column {key}"

    def _prepared(self, key: str, value: Any) -> Any:
        if key == "searcher":
            entry = contender(value)
            return self.searchers.setdefault(entry.label, entry).label
        if key.endswith(".file"):
            raise ProblemError(
                'vary the whole law instead, as { law = "empirical", file = ... }', key
            )
        # Samples are read here, as a worker may not see the files.
        return with_samples(value, Path(), self._time_unit)


def sweep(
    problem: Source,
    *,
    vary: Mapping[str, Any] | None = None,
    points: PointSource | None = None,
    out: str | os.PathLike[str],
    verb: str = "optimize",
    seeds: int | str | Iterable[int] = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Unpack[kinds.SweepOptions],
) -> Result:
    """Apply `verb` at every combination of the values in `vary`, once for each seed.

    Args:
        problem: A problem, or anything else that `load` takes.
        vary: Keys are dotted paths of the problem or options of the verb. Values are iterables, or
            text such as "0.5:0.9:0.1".
        points: A table's path or a list of mappings. Each row is a point, whose columns are such
            keys or else labels. With `vary`, every row gets every combination.
        out: The folder for the runs, tables and plots. Runs already there are not repeated.
        verb: "evaluate", "optimize" or "simulate".
        seeds: How many seeds, or which.
        workers: The number of processes; by default, one for each core.
        scheduler: The address of a dask scheduler, to run on its cluster.
        set: Fields to override, as in `load`.
        encoding: The code page of files that are not Unicode.
        columns: The field that each heading means, as in `load`.
        **options: Options of the verb, which go to every run.

    Returns:
        The study, whose `rows` are those of its `results.csv`. A run that fails is a row too.

    Raises:
        ProblemError: A key or an argument is invalid, or `out` holds another study.

    Example:
        An M/M/1 queue keeps a job for 1 / (1 − rate) service times.

        >>> import designopt
        >>> work = {"name": "f", "mean": 1, "scv": 1, "priority": 1}
        >>> queue = {"jobs": [{"name": "a", "rate": 0.5, "functions": [work]}]}
        >>> rates = {"jobs.a.rate": [0.5, 0.75]}
        >>> study = designopt.sweep(queue, vary=rates, verb="evaluate", out="rates", workers=1)
        >>> [round(row["tasks.a.f.sojourn"], 6) for row in study.rows]
        [2.0, 4.0]
    """
    begun = Beginning(Path(out))
    verb, workers = one_of("verb", verb, kinds.VERBS), worker_count(workers)
    if vary is None and points is None:
        raise ProblemError("there is nothing to sweep; give --vary KEY=VALUES or --points TABLE")
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    fixed = contender(given.pop("searcher")) if "searcher" in given else None
    chosen = [fixed] if fixed else []
    given = plain(given, "options")
    with reading(columns) as said:
        base = begun.load(problem, "", set, encoding)
        target = getattr(base, "target", None) if verb == "optimize" else None
        keys = Keys(base, options_of(base, verb, chosen) or SEARCH_OPTIONS, target and target.vary)
        table = points_from(points, keys, encoding)
        grid = SweepGrid({} if vary is None else vary, table, base.time_unit)
    seed_list = seeds_from(seeds)
    require_size(grid.size() * len(seed_list))
    # General paths before specific ones, so that the order of the keys changes nothing.
    fields = sorted(
        (key for key in grid.keys if is_field(key, base)),
        key=lambda key: ("*" not in key, key.count("."), key),
    )
    mixes = grid.mixes()
    check_fields(base, {key: mixes[0][key] for key in fields}, grid.place_of)
    names = [*given, *(key for key in grid.keys if key not in fields)]
    names += ["searcher"] if fixed else []
    check_options(base, verb, names, [*grid.searchers.values(), *chosen])

    data, runs = base.to_dict(), []
    for mix, seed in product(mixes, seed_list):
        identity = {key: mix[key] for key in grid.keys} | {"seed": seed}
        changes = {key: mix[key] for key in fields}
        identity |= fingerprinted(changes, base)
        changes = each_file(changes, os.path.abspath)
        settings = given | {key: identity[key] for key in identity if key not in changes}
        if searcher := grid.searchers[mix["searcher"]] if grid.searchers else fixed:
            settings |= searcher.options()
        runs.append(Run(identity, verb, data, changes, settings, row_of, begun.theta))
    inputs = {
        "study": "sweep",
        "verb": verb,
        "problem": begun.as_stored(fingerprinted(data, base)),
        "options": given | ({"searcher": [fixed.label, fixed.fingerprint]} if fixed else {}),
        "searchers": {label: entry.fingerprint for label, entry in grid.searchers.items()},
    }
    plan = {"vary": grid.axes, "seeds": seed_list, "default_theta": begun.theta}
    with opened(Path(out), inputs, plan) as store:
        outcomes, reused = complete(runs, store, workers, scheduler)
        named = _columns(list(table.rows[0]), table.labels, outcomes)
        rows = [
            _row({named.get(key, key): mix[key] for key in mix} | {"seed": seed}, outcome)
            for (mix, seed), outcome in zip(product(mixes, seed_list), outcomes, strict=True)
        ]
        store.write_table("results.csv", rows)
    failed = [row for row in rows if row["status"] != DONE]
    values = {
        "verb": verb,
        "out": str(out),
        "vary": grid.axes,
        "point_columns": list(named.values()),
        "labels": [named[label] for label in table.labels],
        "seeds": seed_list,
        "measure": _measure(base, verb),
        "runs": len(rows),
        "reused": reused,
        "failed": len(failed),
        "rows": rows,
        "assumptions": [*kinds.assumptions_in(base), *said.assumptions],
    }
    warnings = store.warnings + said.notices
    if "scheduler.theta" not in fields:
        warnings += begun.theta_warnings([data])
    if len(failed) == 1:
        warnings.append(f"1 run failed, with: {failed[0]['message']}")
    elif failed:
        warnings.append(f"{len(failed):,} runs failed, the first with: {failed[0]['message']}")
    for key in fields if verb == "optimize" else ():
        if any(f"result.{key}" in row for row in rows):
            warnings.append(
                f"optimize chooses {key} itself; to see its effect, use --verb evaluate."
            )
    warnings += run_warnings(points_of(rows, [*named.values(), *grid.axes], len(seed_list)))
    return Result(under_theta(base, begun.theta), values, describe, warnings)


def _measure(problem: Problem, verb: str) -> str:
    if verb != "simulate" and (goal := getattr(problem, "goal", "")) in GOALS:
        return GOALS[goal][0]
    if verb != "optimize" and getattr(getattr(problem, "patience", None), "law", "") == "never":
        return "mean_wait" if getattr(problem, "answer_within", None) is None else "service_level"
    return kinds.KINDS[problem.kind].measure(verb)


def _columns(given: list[str], labels: list[str], outcomes: list[dict[str, Any]]) -> dict[str, str]:
    """What the points' columns are called in a row. A label never hides a result."""
    taken = [label for label in labels if any(label in outcome for outcome in outcomes)]
    return {name: f"label.{name}" if name in taken else name for name in given}


def _row(settings: dict[str, Any], outcome: dict[str, Any]) -> dict[str, Any]:
    """Where a result has another value for a varied key, that goes under `result.`."""
    row = dict(settings)
    for key, value in outcome.items():
        if row.setdefault(key, value) != value:
            row[f"result.{key}"] = value
    return row

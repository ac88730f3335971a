"""The records of a comparison turned into gaps, success rates and curves."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from designopt.core.arrays import Floats
from designopt.search.scorer import COMPLETE
from designopt.studies.columns import priorities_text
from designopt.studies.compare.statistics import quantile, tests
from designopt.studies.runs import DONE

CURVE_POINTS = 40
Entry = dict[str, Any]


class Standings:
    def __init__(
        self, records: list[Entry], budget: dict[str, float], target: float, known: dict[str, float]
    ) -> None:
        self._budget, self._target = budget, target
        self._problems = list(dict.fromkeys(record["problem"] for record in records))
        self._searchers = list(dict.fromkeys(record["searcher"] for record in records))
        self._best = {name: known.get(name, math.inf) for name in self._problems}
        for record in records:
            if record.get("feasible"):
                problem = record["problem"]
                self._best[problem] = min(self._best[problem], record["objective"])
        self._records = list(map(self._scored, records))
        self._cells: dict[tuple[str, str], list[Entry]] = {}
        for record in self._records:
            self._cells.setdefault((record["problem"], record["searcher"]), []).append(record)
        self._unranked = {
            name: reason for name in self._searchers if (reason := self._why_unranked(name))
        }

    def values(self) -> dict[str, Any]:
        gaps = {
            searcher: np.array([_column(cell, "gap_to_best") for cell in self._cells_of(searcher)])
            for searcher in self._searchers
            if searcher not in self._unranked
        }
        return {
            "best_known": self._best,
            "summary": [self._summary(cell) for cell in self._cells.values()],
            **tests(gaps),
            "unranked": self._unranked,
            "rows": list(map(_row, self._records)),
            "convergence": [self._convergence(cell) for cell in self._cells.values()],
        }

    def warnings(self) -> list[str]:
        return [f"{name} is not ranked, as {reason}." for name, reason in self._unranked.items()]

    def trace_rows(self) -> Iterator[tuple[object, ...]]:
        yield "problem", "searcher", "seed", "evaluations", "objective"
        for record in self._records:
            for step in zip(*_trace(record), strict=True):
                yield record["problem"], record["searcher"], record["seed"], *step

    def _cells_of(self, searcher: str) -> list[list[Entry]]:
        return [self._cells[problem, searcher] for problem in self._problems]

    def _why_unranked(self, searcher: str) -> str:
        """Only runs that had the same budget can be ranked against each other."""
        runs = [run for cell in self._cells_of(searcher) for run in cell]
        if failed := [run for run in runs if run["status"] != DONE]:
            reason = failed[0]["message"]
            return f"{len(failed)} of its {len(runs)} runs failed, the first with: {reason}"
        ((unit, allowed),) = self._budget.items()
        least = most = allowed
        if unit == "seconds":  # a search looks at the clock only now and then
            least, most = 0.95 * allowed, 1.2 * allowed + 0.05
        # A run that has tried every design could not have used more.
        short = [run for run in runs if run[unit] < least and run["proof"] not in COMPLETE]
        if unequal := short + [run for run in runs if run[unit] > most]:
            return (
                f"{len(unequal)} of its {len(runs)} runs did not use the same budget "
                f"({unequal[0][unit]:.6g} {unit} of {allowed:g})"
            )
        return ""

    def _gaps(self, problem: str, objectives: Floats) -> Floats:
        best = self._best[problem]
        if not 0 < best < math.inf:
            return np.where(objectives == 0, 0.0, math.inf)
        return np.maximum(objectives / best - 1, 0)

    def _scored(self, record: Entry) -> Entry:
        """A run with no feasible design is infinitely far from the best, and from the bound."""
        problem, (evaluations, objectives) = record["problem"], _trace(record)
        objective = record["objective"] if record.get("feasible") else math.inf
        bound = record.get("lower_bound")
        reached = np.flatnonzero(self._gaps(problem, np.array(objectives)) <= self._target + 1e-9)
        return record | {
            "gap_to_best": float(self._gaps(problem, np.array(objective))),
            "gap_to_bound": objective / bound - 1 if record.get("feasible") and bound else math.inf,
            "evaluations_to_target": evaluations[reached[0]] if len(reached) else None,
        }

    def _summary(self, cell: list[Entry]) -> Entry:
        gaps, to_bound = _column(cell, "gap_to_best"), _column(cell, "gap_to_bound")
        reached = [run["evaluations_to_target"] for run in cell]
        successes = len(cell) - reached.count(None)
        # Expected running time (Hansen et al. 2016): all the effort, over the number of successes.
        effort = sum(
            hit or run.get("evaluations", 0) for hit, run in zip(reached, cell, strict=True)
        )
        spent = {key: [run.get(key, 0) for run in cell] for key in ("evaluations", "seconds")}
        return _names(cell) | {
            "median_gap": float(quantile(gaps, 0.5)),
            "lower_quartile": float(quantile(gaps, 0.25)),
            "upper_quartile": float(quantile(gaps, 0.75)),
            "median_gap_to_bound": float(quantile(to_bound, 0.5)),
            "lower_quartile_gap_to_bound": float(quantile(to_bound, 0.25)),
            "upper_quartile_gap_to_bound": float(quantile(to_bound, 0.75)),
            "success_rate": successes / len(cell),
            "expected_evaluations": effort / successes if successes else math.inf,
            **{f"median_{key}": float(np.median(amounts)) for key, amounts in spent.items()},
        }

    def _convergence(self, cell: list[Entry]) -> Entry:
        """Quartiles of the gap so far, on a grid of evaluations."""
        most = max(run.get("evaluations", 1) for run in cell) or 1
        grid = np.unique(np.geomspace(1, most, CURVE_POINTS).round().astype(int))
        curves = []
        for run in cell:
            evaluations, objectives = _trace(run)
            so_far = np.array([math.inf, *objectives])[np.searchsorted(evaluations, grid, "right")]
            curves.append(self._gaps(run["problem"], so_far))
        quartiles = {"lower": 0.25, "median": 0.5, "upper": 0.75}
        curve = {name: quantile(np.array(curves), share) for name, share in quartiles.items()}
        return _names(cell) | {"evaluations": grid} | curve


def _column(cell: list[Entry], key: str) -> Floats:
    return np.array([run[key] for run in cell])


def _names(cell: list[Entry]) -> Entry:
    return {"problem": cell[0]["problem"], "searcher": cell[0]["searcher"]}


def _trace(record: Entry) -> tuple[list[int], list[float]]:
    trace = record.get("trace", {})
    return trace.get("evaluations", []), trace.get("objective", [])


def _row(record: Entry) -> Entry:
    row = {key: value for key, value in record.items() if key not in ("trace", "priorities")}
    return row | {"priorities": priorities_text(record.get("priorities", ()))}

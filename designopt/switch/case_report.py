"""One case's part of a result, with each figure from the model or from a simulation."""

import math
from typing import Any, NamedTuple

import numpy as np

from designopt.core.simulation.intervals import known
from designopt.core.simulation.verdicts import Verdict, gravity
from designopt.switch.limits import (
    PERCENTILE,
    SOJOURN,
    START,
    WITHIN_ROUNDING,
    Limit,
    Source,
    limits_of,
)
from designopt.switch.model.delays import Evaluation
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.measurement import Measurement
from designopt.switch.tasks import in_file_order, tasks_of
from designopt.switch.worst_case.guarantee import WorstCase

PERCENTILES = ("p50", "p95", "p99")
LATENESS = ("late", "late_ci95", "worst")
Values = dict[str, Any]


class Evidence(NamedTuple):
    measured: Measurement  # as the file states the case
    covers_pattern: bool  # whether that run has seen every phase of the timers
    variants: list[Measurement]  # full runs at other offsets or times
    worst: WorstCase | None  # if a hard deadline or a `wcet` calls for it
    misses: list[Measurement]  # short runs that tried to break a hard deadline


class CaseReport:
    def __init__(
        self,
        problem: SwitchProblem,
        model: Evaluation | None,
        evidence: Evidence | None,
        prefer_exact: bool,
    ) -> None:
        self._model, self._evidence, self._prefer_exact = model, evidence, prefer_exact
        self._problem, self._measured = problem, evidence and evidence.measured
        self._tasks = in_file_order(tasks_of(problem))
        self._exact = model.exact if model else [False for _ in problem.functions()]
        self._limits = {limit: self._judged(limit) for limit in limits_of(self._problem)}

    def summary(self) -> Values:
        weights = np.array(self._problem.weights())
        sources = {self._source(at) for at in np.flatnonzero(weights).tolist()}
        if self._measured and (Source.SIMULATED in sources or not self._prefer_exact):
            estimate = self._measured.sojourns.weighted(weights)
            objective, ci95 = known(estimate.mean), known(self._measured.half_width(estimate))
            source = Source.SIMULATED
        else:
            objective, ci95 = self._model.objective if self._model else 0.0, None  # no costs
            source = Source.APPROXIMATE if Source.APPROXIMATE in sources else Source.EXACT
        limits = list(self._limits.values())
        return {
            "objective": objective,
            "ci95": ci95,
            "source": source.value,
            "load": sum(task.load for task in self._tasks),
            "feasible": all(limit["verdict"] == Verdict.MET for limit in limits),
            "limits": limits,
        }

    def detail(self) -> Values:
        priorities = self._problem.priorities() or []
        firsts = [(task, task.positions[0]) for task in self._tasks]
        lateness = {
            limit.position: {key: entry[key] for key in LATENESS}
            for limit, entry in self._limits.items()
            if "late" in entry
        }
        detail: Values = {
            "jobs": [
                {"name": task.job.name} | self._delay("start_delay", START, at)
                for task, at in firsts
                if task.parent is None
            ],
            "priorities": priorities,
            "tasks": [
                {
                    "job": task.job.name,
                    "functions": [function.name for function in task.functions],
                    "priority": priorities[at],
                    **self._delay("sojourn", SOJOURN, at),
                    **self._percentiles(at),
                }
                for task, at in firsts
            ],
            "functions": [
                {"job": job.name, "name": function.name}
                | self._delay("sojourn", SOJOURN, at)
                | {"worst_case": self._worst_case(at)}
                | lateness.get(at, {})
                for at, (job, function) in enumerate(self._problem.functions())
            ],
        }
        if self._measured:
            detail["model"] = {"objective": self._model.objective if self._model else None}
        return detail

    def _source(self, at: int) -> Source:
        is_exact = self._exact[at]
        if self._measured and not (is_exact and self._prefer_exact):
            return Source.SIMULATED
        return Source.EXACT if is_exact else Source.APPROXIMATE

    def _delay(self, key: str, delay: int, at: int) -> Values:
        source = self._source(at)
        modelled = float(self._model.delays[delay, at]) if self._model else None
        entry = {key: modelled, "exact": self._exact[at], "source": source.value}
        if self._measured is None:
            return entry
        entry |= {"ci95": None, "model": modelled, "difference": None}
        if source == Source.SIMULATED:
            value = known(self._measured.delays[delay, at])
            entry |= {key: value, "ci95": known(self._measured.ci95[delay, at])}
            if value and modelled is not None:
                entry["difference"] = modelled / value - 1
        return entry

    def _percentiles(self, at: int) -> Values:
        if self._measured is None:
            return {}
        entry = {}
        for row, key in enumerate(PERCENTILES):
            entry[key] = known(self._measured.percentiles[row, at])
            entry[f"{key}_ci95"] = known(self._measured.percentile_ci95[row, at])
        return entry

    def _worst_case(self, at: int) -> float | None:
        worst = self._evidence and self._evidence.worst
        return float(worst.always[at]) if worst and math.isfinite(worst.always[at]) else None

    def _judged(self, limit: Limit) -> Values:
        at, evidence = limit.position, self._evidence
        source = Source.SIMULATED if limit.delay == PERCENTILE else self._source(at)
        entry = {
            "exact": self._exact[at] and limit.delay != PERCENTILE,
            "source": source.value,
            "worst_case": self._worst_case(at),
            "offsets": None,
            "times": None,
        }
        if self._model and source != Source.SIMULATED:
            return limit.entry(float(self._model.delays[limit.delay, at]), 0.0) | entry
        if evidence is None:
            return limit.entry(None, None) | entry
        if limit.is_hard:
            return entry | self._hard(limit, evidence)
        found = [self._seen(limit, each) for each in (evidence.measured, *evidence.variants)]
        worst = max(found, key=lambda each: (gravity(each["verdict"]), _harm(each)))
        entry |= found[0] if found[0]["verdict"] == Verdict.BROKEN else worst
        if not evidence.covers_pattern:
            entry["verdict"] = Verdict.UNSETTLED.value
        if evidence.worst and evidence.worst.most[at] <= limit.bound * WITHIN_ROUNDING:
            entry["verdict"] = Verdict.MET.value
        return entry

    def _hard(self, limit: Limit, evidence: Evidence) -> Values:
        """Its value is the worst case if there is one, and otherwise the worst seen."""
        assert evidence.worst
        at, due, pattern = limit.position, limit.bound * WITHIN_ROUNDING, evidence.worst.pattern
        least, most = float(evidence.worst.least[at]), float(evidence.worst.most[at])
        runs = [evidence.measured, *evidence.variants, *evidence.misses]
        if pattern:  # another run could be late only in its last jobs, after the timers stop
            runs = [evidence.measured, pattern] if least > due else [pattern]
        found = [self._seen(limit, each) for each in runs]
        worst = max(found, key=lambda each: round((each["worst"] or 0) / due, 9))
        entry = found[0] if found[0]["late"] else worst
        verdict = Verdict.BROKEN if least > due or entry["late"] else Verdict.UNSETTLED
        if most <= due and not entry["late"]:
            verdict = Verdict.MET
        value = most if math.isfinite(most) else entry["worst"]
        entry |= limit.entry(value, 0.0) | {"verdict": verdict.value, "late_ci95": 0.0}
        if math.isfinite(most) and not pattern:
            is_exact = math.isclose(least, most, rel_tol=1e-6)
            entry |= {
                "exact": is_exact,
                "source": (Source.EXACT if is_exact else Source.BOUND).value,
            }
        return entry

    def _seen(self, limit: Limit, measured: Measurement) -> Values:
        """The limit in one run, and how that run differs from the file."""
        at, problem, other = limit.position, self._problem, measured.blueprint.problem
        figures = LATENESS if limit.delay == PERCENTILE else ()
        entry = limit.entry(
            known(measured.delays[limit.delay, at]),
            None if limit.is_hard else known(measured.ci95[limit.delay, at]),
            **{key: known(getattr(measured, key)[at]) for key in figures if not limit.is_hard},
        )
        if limit.is_hard:
            entry |= {"late": known(measured.late[at]), "worst": known(measured.worst[at])}
        if other is problem:
            return entry
        offsets = [job.offset if job.period else None for job in other.jobs]
        if offsets != [job.offset if job.period else None for job in problem.jobs]:
            entry["offsets"] = offsets
        for (_, stated), (_, tried) in zip(problem.functions(), other.functions(), strict=True):
            if tried is not stated and entry.get("times") != "varied":
                entry["times"] = "varied" if tried.service_variance else "longest"
        return entry


def _harm(entry: Values) -> tuple[float, float]:
    return entry.get("late") or 0, entry["value"] or 0

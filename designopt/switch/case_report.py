"""One case's part of a result, with each figure from the model or from a simulation."""

from typing import Any

import numpy as np

from designopt.core.simulation.intervals import known
from designopt.switch.limits import PERCENTILE, SOJOURN, START, Source, Verdict, limits_of
from designopt.switch.model.evaluation import Evaluation
from designopt.switch.simulation.measurement import Measurement

PERCENTILES = ("p50", "p95", "p99")
Values = dict[str, Any]


class CaseReport:
    def __init__(self, model: Evaluation, measured: Measurement | None, prefer_exact: bool) -> None:
        self._model, self._measured, self._prefer_exact = model, measured, prefer_exact
        self._problem = model.problem
        self._has_model = all(job.is_poisson for job in self._problem.jobs)
        self._functions = [function for _, function in self._problem.functions()]

    def summary(self) -> Values:
        weights = np.array(self._problem.weights())
        sources = {self._source(at) for at in np.flatnonzero(weights).tolist()}
        if self._measured and (Source.SIMULATED in sources or not self._prefer_exact):
            estimate = self._measured.sojourns.weighted(weights)
            objective, ci95 = known(estimate.mean), known(self._measured.half_width(estimate))
            source = Source.SIMULATED
        else:
            objective, ci95 = self._model.objective, None
            source = Source.APPROXIMATE if Source.APPROXIMATE in sources else Source.EXACT
        limits = self._limits()
        return {
            "objective": objective,
            "ci95": ci95,
            "source": source.value,
            "load": self._model.load,
            "feasible": all(map(self._is_met, limits)),
            "limits": limits,
        }

    def detail(self) -> Values:
        priorities = self._problem.priorities() or []
        firsts = [(task, task.positions[0]) for task in self._model.tasks]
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
                | self._lateness(at)
                for at, (job, function) in enumerate(self._problem.functions())
            ],
        }
        if self._measured:
            detail["model"] = {"objective": self._model.objective if self._has_model else None}
        return detail

    def _source(self, at: int) -> Source:
        is_exact = self._model.exact[at]
        if self._measured and not (is_exact and self._prefer_exact):
            return Source.SIMULATED
        return Source.EXACT if is_exact else Source.APPROXIMATE

    def _delay(self, key: str, delay: int, at: int) -> Values:
        source = self._source(at)
        modelled = float(self._model.delays[delay, at]) if self._has_model else None
        entry = {key: modelled, "exact": self._model.exact[at], "source": source.value}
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

    def _lateness(self, at: int) -> Values:
        if self._measured is None or self._functions[at].deadline is None:
            return {}
        figures = {key: getattr(self._measured, key) for key in ("late", "late_ci95", "worst")}
        return {key: known(figure[at]) for key, figure in figures.items()}

    def _limits(self) -> list[Values]:
        entries = []
        for limit in limits_of(self._problem):
            at = limit.position
            source = Source.SIMULATED if limit.delay == PERCENTILE else self._source(at)
            if source != Source.SIMULATED:
                entry = limit.entry(float(self._model.delays[limit.delay, at]), 0.0)
            elif self._measured:
                value, ci95 = self._measured.delays, self._measured.ci95
                lateness = self._lateness(at) if limit.delay == PERCENTILE else {}
                entry = limit.entry(
                    known(value[limit.delay, at]), known(ci95[limit.delay, at]), **lateness
                )
            else:
                entry = limit.entry(None, None)
            is_exact = self._model.exact[at] and limit.delay != PERCENTILE
            entries.append(entry | {"exact": is_exact, "source": source.value})
        return entries

    def _is_met(self, limit: Values) -> bool:
        """Asked only to measure, we take a simulated mean at its word."""
        if self._prefer_exact or limit["percentile"]:
            return limit["verdict"] == Verdict.MET
        return limit["slack"] is not None and limit["slack"] >= 0

"""The verbs for the time-out."""

from dataclasses import replace
from typing import Any

from designopt.core.options import whole
from designopt.core.results.result import Result
from designopt.policies.baseline import against_file
from designopt.policies.by_simulation import Found, evaluation_verb
from designopt.policies.lcfs_timeout.baselines import baselines
from designopt.policies.lcfs_timeout.model import TimeoutModel
from designopt.policies.lcfs_timeout.orders import model_of
from designopt.policies.lcfs_timeout.problem import TimeoutProblem, written
from designopt.policies.lcfs_timeout.search import best_by_simulation, prepare
from designopt.policies.lcfs_timeout.views import describe, describe_best
from designopt.policies.measuring import simulation_verb
from designopt.policies.problem import NoFormula

BASELINE_JOBS = 100_000


def _by_formula(problem: TimeoutProblem) -> Result:
    timeout = problem.decision("timeout")
    return Result(problem, _values(model_of(problem), timeout), describe)


simulate = simulation_verb(prepare)
evaluate = evaluation_verb(_by_formula, prepare)


def optimize(problem: TimeoutProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    """`jobs` arrivals are simulated for the answer and each baseline, if it has no formula."""
    baseline_jobs = BASELINE_JOBS if jobs is None else whole("jobs", jobs)
    try:
        found = _best_by_formula(problem, seed)
    except NoFormula:
        found = best_by_simulation(problem, seed, jobs)
    rows: list[dict[str, Any]] = []
    warnings: list[str] = []
    try:
        if not found.is_interrupted:
            rows, warnings = baselines(problem, baseline_jobs, seed)
    except KeyboardInterrupt:
        found = replace(found, is_interrupted=True)
    return found.result({"baselines": rows}, describe_best, warnings)


def _best_by_formula(problem: TimeoutProblem, seed: int) -> Found:
    model = model_of(problem)
    best = model.best_timeout()
    values = _values(model, best)
    values |= {"curve": model.curve(best), "seed": seed}
    values |= against_file(problem, _by_formula, "goodput", values["goodput"])
    return Found(best, problem.deciding(timeout=best), values, [], is_interrupted=False)


def _values(model: TimeoutModel, timeout: float) -> dict[str, Any]:
    return {"timeout": written(timeout), **model.fates(timeout)._asdict(), "source": "exact"}

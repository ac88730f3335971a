"""The `simulate` verb for a switch: measurements, with the model's values beside them."""

import math
from typing import Any

import numpy as np

from designopt.core.results.result import Result
from designopt.core.simulation.intervals import known
from designopt.core.simulation.precision import too_short
from designopt.switch.limits import SOJOURN, START
from designopt.switch.model.evaluation import Evaluation
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.length import jobs_needed, runs_per_job
from designopt.switch.simulation.run import SwitchSimulator
from designopt.switch.views.descriptions import describe_simulation

USUAL_JOBS = 1_000_000
MOST_RUNS_UNASKED = 100_000_000
PERCENTILES = {"p50": 0.5, "p95": 0.95, "p99": 0.99}


def simulate(
    problem: SwitchProblem,
    *,
    jobs: int | None = None,
    seed: int = 0,
    precision: float | None = None,
) -> Result:
    """Measure the design in the file."""
    model = Evaluation(problem)
    simulator = SwitchSimulator(problem, seed)
    needed = jobs_needed(problem, model.load)
    usual = min(max(USUAL_JOBS, needed), int(MOST_RUNS_UNASKED / runs_per_job(problem)))
    warnings = simulator.run(
        jobs=jobs, precision=precision, usual_jobs=usual, relative_width=lambda: _widest(simulator)
    )
    warnings += too_short(simulator.arrivals, needed)
    values = measurements(simulator, model) | {"seed": seed, "seconds": simulator.seconds}
    return Result(problem, values, describe_simulation, warnings)


def measurements(simulator: SwitchSimulator, model: Evaluation) -> dict[str, Any]:
    """The keys of an evaluation, measured."""
    predicted = model.values()
    sojourns, starts = simulator.sojourns(), simulator.starts()
    means, widths = np.array([sojourns.mean, starts.mean]), np.array([sojourns.ci95, starts.ci95])
    objective = sojourns.weighted(np.array(model.problem.weights()))
    firsts = [task.positions[0] for task in model.tasks]
    roots = [task.positions[0] for task in model.tasks if task.parent is None]

    def measured(entry: dict[str, Any], key: str, at: tuple[int, int]) -> dict[str, Any]:
        return entry | {key: known(means[at])} | _beside(entry[key], means[at], widths[at])

    return predicted | {
        **model.limit_values(means, widths),
        "objective": known(objective.mean),
        "ci95": {"objective": known(objective.ci95)},
        "model": {"objective": model.objective},
        "arrivals": simulator.arrivals,
        "jobs": [
            measured(job, "start_delay", (START, at))
            for job, at in zip(predicted["jobs"], roots, strict=True)
        ],
        "tasks": [
            measured(task, "sojourn", (SOJOURN, at)) | _percentiles(simulator, at)
            for task, at in zip(predicted["tasks"], firsts, strict=True)
        ],
        "functions": [
            measured(function, "sojourn", (SOJOURN, at))
            for at, function in enumerate(predicted["functions"])
        ],
    }


def _percentiles(simulator: SwitchSimulator, position: int) -> dict[str, float | None]:
    times = simulator.percentiles(position, np.array(list(PERCENTILES.values())))
    return {key: known(time) for key, time in zip(PERCENTILES, times, strict=True)}


def _beside(model: float, measured: float, ci95: float) -> dict[str, float | None]:
    difference = model / measured - 1 if measured > 0 else None
    return {"ci95": known(ci95), "model": model, "difference": difference}


def _widest(simulator: SwitchSimulator) -> float:
    sojourns = simulator.sojourns()
    relative = sojourns.ci95 / np.where(sojourns.mean == 0, 1, sojourns.mean)
    return float(np.nan_to_num(relative, nan=math.inf).max())

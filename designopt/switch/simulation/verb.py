"""The `simulate` verb for a switch: measurements, with the model's values beside them."""

import math
from typing import Any

import numpy as np

from designopt.core.results.result import Result
from designopt.core.simulation.intervals import known
from designopt.core.simulation.precision import too_short, two_digits
from designopt.switch.design import Task
from designopt.switch.model.evaluation import Evaluation
from designopt.switch.model.plain.equations import file_order
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.run import SwitchSimulator
from designopt.switch.views.descriptions import describe_simulation

USUAL_JOBS = 1_000_000
MOST_TASKS_UNASKED = 100_000_000
FEWEST_JOBS_OF_A_KIND = 1_000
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
    simulator = SwitchSimulator(model.tasks, problem.scheduler, seed)
    needed = jobs_needed(model.tasks)
    usual = min(max(USUAL_JOBS, needed), int(MOST_TASKS_UNASKED / tasks_per_job(model.tasks)))
    warnings = simulator.run(
        jobs=jobs, precision=precision, usual_jobs=usual, relative_width=lambda: _widest(simulator)
    )
    warnings += too_short(simulator.arrivals, needed)
    values = measurements(simulator, model) | {"seed": seed, "seconds": simulator.seconds}
    return Result(problem, values, describe_simulation, warnings)


def measurements(simulator: SwitchSimulator, model: Evaluation) -> dict[str, Any]:
    """The keys of an evaluation, measured."""
    predicted, order = model.values(), file_order(simulator.tasks)
    sojourns, starts = simulator.sojourns(), simulator.starts()
    sojourn_widths, start_widths = sojourns.ci95, starts.ci95
    objective = sojourns.weighted(np.array([task.cost for task in simulator.tasks]))
    roots = [index for index in order if simulator.tasks[index].parent is None]
    return predicted | {
        **model.limit_values(sojourns.mean, starts.mean, (sojourn_widths, start_widths)),
        "objective": known(objective.mean),
        "ci95": {"objective": known(objective.ci95)},
        "model": {"objective": model.objective},
        "arrivals": simulator.arrivals,
        "jobs": [
            job
            | {"start_delay": known(starts.mean[root])}
            | _beside(job["start_delay"], starts.mean[root], start_widths[root])
            for job, root in zip(predicted["jobs"], roots, strict=True)
        ],
        "tasks": [
            task
            | {"sojourn": known(sojourns.mean[index])}
            | _beside(task["sojourn"], sojourns.mean[index], sojourn_widths[index])
            | _percentiles(simulator, index)
            for task, index in zip(predicted["tasks"], order, strict=True)
        ],
    }


def _percentiles(simulator: SwitchSimulator, task: int) -> dict[str, float | None]:
    times = simulator.percentiles(task, np.array(list(PERCENTILES.values())))
    return {key: known(time) for key, time in zip(PERCENTILES, times, strict=True)}


def _beside(model: float, measured: float, ci95: float) -> dict[str, float | None]:
    difference = model / measured - 1 if measured > 0 else None
    return {"ci95": known(ci95), "model": model, "difference": difference}


def tasks_per_job(tasks: list[Task]) -> float:
    return sum(task.rate for task in tasks) / _arrival_rate(tasks)


def jobs_needed(tasks: list[Task]) -> int:
    """A run length, to two digits, from which the intervals can be trusted.

    The queue forgets its past in about (1 + c²)/(1 − load)² jobs, c² being the squared coefficient
    of variation of a job's work. A run must span many such stretches, and see every kind of job.
    """
    load, arrival_rate = sum(task.load for task in tasks), _arrival_rate(tasks)
    job_loads = dict.fromkeys((task.job.name for task in tasks), 0.0)
    for task in tasks:
        job_loads[task.job.name] += task.load
    roots = [task for task in tasks if task.parent is None]
    squares = sum(task.rate * task.variance for task in tasks)
    squares += sum(job_loads[root.job.name] ** 2 / root.rate for root in roots)
    variability = squares * arrival_rate / load**2 if load else 1
    needed = max(
        500 * variability / (1 - load) ** 2,
        FEWEST_JOBS_OF_A_KIND * arrival_rate / min(root.rate for root in roots),
    )
    return two_digits(needed)


def _arrival_rate(tasks: list[Task]) -> float:
    return sum(task.rate for task in tasks if task.parent is None)


def _widest(simulator: SwitchSimulator) -> float:
    sojourns = simulator.sojourns()
    relative = sojourns.ci95 / np.where(sojourns.mean == 0, 1, sojourns.mean)
    return float(np.nan_to_num(relative, nan=math.inf).max())

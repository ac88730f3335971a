"""The `evaluate` and `simulate` verbs for a switch."""

import math
from functools import partial

import numpy as np

from designopt.core.options import one_of, whole
from designopt.core.process.cores import cores_for, using_cores
from designopt.core.results.result import Result
from designopt.switch.assessment import Assessment
from designopt.switch.explanations import assumptions
from designopt.switch.model.claims import needs_simulation
from designopt.switch.model.delays import SOLVERS, theta_warnings
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.length import usual_jobs
from designopt.switch.simulation.run import SwitchSimulator
from designopt.switch.simulation.trial import Trial
from designopt.switch.views.descriptions import describe_evaluation, describe_simulation


def evaluate(
    problem: SwitchProblem, *, solver: str = "tuned", seed: int = 0, workers: int | None = None
) -> Result:
    """The design in the file by the model or, where that has no answer, by simulation."""
    assessment = Assessment(problem, one_of("solver", solver, SOLVERS))
    cores = None if workers is None else whole("workers", workers)
    if needs_simulation(assessment.cases):
        with using_cores(cores_for(cores)):
            trial = Trial(assessment, (seed,))
            trial.settle()
            values, warnings = trial.report(), trial.warnings()
    else:
        values, warnings = assessment.report(), theta_warnings(assessment.models[0])
    values["assumptions"] = assumptions(problem, values)
    return Result(problem, values, describe_evaluation, assessment.warnings() + warnings)


def simulate(
    problem: SwitchProblem,
    *,
    jobs: int | None = None,
    seed: int = 0,
    precision: float | None = None,
    workers: int | None = None,
) -> Result:
    """Measure the design in the file."""
    assessment = Assessment(problem)
    trial = Trial(assessment, (seed,))
    warnings: list[str] = []

    def measure(runs: list[SwitchSimulator]) -> None:
        for run in runs:
            usual, width = usual_jobs(run.problem, run.needed), partial(_widest, run)
            warnings.extend(
                run.run(jobs=jobs, precision=precision, usual_jobs=usual, relative_width=width)
            )

    with using_cores(cores_for(workers)):
        measure(trial.runs)
        measure(trial.vary())
        if needs_simulation(assessment.cases):
            values = trial.report(prefer_exact=False)
        else:
            values = assessment.with_room(trial.values(prefer_exact=False))
    values["assumptions"] = assumptions(problem, values)
    return Result(problem, values, describe_simulation, warnings + trial.warnings())


def _widest(run: SwitchSimulator) -> float:
    measured = run.measurement()
    means = measured.sojourns.mean
    relative = measured.half_width(measured.sojourns) / np.where(means == 0, 1, means)
    return float(np.nan_to_num(relative, nan=math.inf).max())

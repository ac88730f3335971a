"""The `evaluate` and `simulate` verbs for a switch."""

import math
from functools import partial

import numpy as np

from designopt.core.options import one_of, whole
from designopt.core.process.cores import using_cores
from designopt.core.results.result import Result
from designopt.switch.assessment import Assessment, needs_simulation, with_headroom
from designopt.switch.model.delays import SOLVERS, headroom
from designopt.switch.model.evaluation import theta_warnings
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
        with using_cores(cores):
            trial = Trial(assessment, (seed,))
            trial.settle()
            values, warnings = trial.values(trial.headroom()), trial.warnings()
    else:
        values = with_headroom(assessment.values(), problem, headroom(assessment.cases))
        warnings = theta_warnings(assessment.models[0])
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
    trial, warnings = Trial(assessment, (seed,)), []
    with using_cores(None if workers is None else whole("workers", workers)):
        for run in trial.runs:
            warnings += run.run(
                jobs=jobs,
                precision=precision,
                usual_jobs=usual_jobs(run.problem, run.needed),
                relative_width=partial(_widest, run),
            )
        is_modelled = not needs_simulation(assessment.cases)
        room = headroom(assessment.cases) if is_modelled else trial.headroom()
    values = trial.values(room, prefer_exact=False)
    return Result(problem, values, describe_simulation, warnings + trial.warnings())


def _widest(run: SwitchSimulator) -> float:
    measured = run.measurement()
    means = measured.sojourns.mean
    relative = measured.half_width(measured.sojourns) / np.where(means == 0, 1, means)
    return float(np.nan_to_num(relative, nan=math.inf).max())

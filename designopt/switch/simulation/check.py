"""A short simulation that checks an answer whose model is approximate."""

from designopt.core.results.view import percent, text
from designopt.switch.assessment import Assessment, every_limit
from designopt.switch.case_report import Values
from designopt.switch.scheduler import Scheduler
from designopt.switch.simulation.length import runs_per_job
from designopt.switch.simulation.trial import Trial

# About a second's worth. A count, not a time, so that a seed always gives the same figures.
FUNCTIONS_SIMULATED = 20_000_000
# A disagreement is real when this much of it lies beyond the interval.
TOLERANCE = 0.05
KEYS = ("objective", "ci95", "arrivals", "limits", "jobs", "tasks", "functions", "scenarios")


def check(assessment: Assessment, seed: int) -> tuple[Values, list[str]]:
    """The measurements, and warnings where they contradict the model."""
    trial = Trial(assessment, (seed,))
    for run in trial.runs:
        run.extend(int(FUNCTIONS_SIMULATED / len(trial.runs) / runs_per_job(run.problem)))
    measured, base, warnings = trial.values(prefer_exact=False), trial.runs[0], []
    if base.arrivals < base.needed:
        warnings.append(
            "The checking simulation is too short for this load and mix. Save the design with "
            f"--out and run `designopt simulate` on it with --jobs {base.needed}."
        )
    elif off := [task for task in measured["tasks"] if _disagrees(task)]:
        warnings.append(_disagreement(off, len(measured["tasks"]), assessment.problem.scheduler))
    return {key: measured[key] for key in KEYS}, warnings


def contested_limits(modelled: Values, measured: Values) -> list[str]:
    """The limits on either side of which an approximation and the simulation fall."""
    return [
        name
        for (name, limit), (_, simulated) in zip(
            every_limit(modelled), every_limit(measured), strict=True
        )
        if not (limit["exact"] or simulated["slack"] is None)
        and (limit["slack"] >= 0) != (simulated["slack"] >= 0)
    ]


def _disagrees(task: Values) -> bool:
    if task["exact"] or task["difference"] is None or task["ci95"] is None:
        return False
    return abs(task["model"] - task["sojourn"]) > task["ci95"] + TOLERANCE * task["sojourn"]


def _disagreement(tasks: list[Values], count: int, scheduler: Scheduler) -> str:
    worst = max(tasks, key=lambda task: abs(task["difference"]))
    if scheduler.discipline == "jumping" and not scheduler.is_refined:
        advice = "Optimise again with --set scheduler.theta=refined, which is more accurate."
    else:
        advice = "Rely on the simulated times; `designopt simulate --precision 0.01` tightens them."
    return (
        f"The model and the simulation disagree on {len(tasks)} of {count} tasks, most "
        f"on {worst['job']}.{worst['functions'][0]}: {text(worst['model'], 4)} against a simulated "
        f"{text(worst['sojourn'], 4)} ({percent(worst['difference'], signed=True)}). {advice}"
    )

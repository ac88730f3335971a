"""A short simulation that checks an answer whose model is approximate."""

from typing import Any

from designopt.core.view import percent, text
from designopt.switch.evaluation import Evaluation
from designopt.switch.simulation.run import Run
from designopt.switch.simulation.verb import jobs_needed, measurements, tasks_per_job

# About a second's worth. A count, not a time, so that a seed always gives the same figures.
TASKS_SIMULATED = 15_000_000
# A disagreement is real when this much of it lies beyond the interval.
TOLERANCE = 0.05


def check(model: Evaluation, seed: int) -> tuple[dict[str, Any], list[str]]:
    """The measurements, and warnings where they contradict the model."""
    run = Run(model.tasks, model.problem.scheduler, seed)
    run.extend(int(TASKS_SIMULATED / tasks_per_job(model.tasks)))
    measured = measurements(run, model)
    warnings = []
    if run.arrivals < (needed := jobs_needed(model.tasks)):
        warnings.append(
            "The checking simulation is too short for this load and mix. Save the design with "
            f"--out and run `designopt simulate` on it with --jobs {needed}."
        )
    elif off := [task for task in measured["tasks"] if _disagrees(task)]:
        warnings.append(_disagreement(off, model))
    for limit, predicted in zip(measured["limits"], model.values()["limits"], strict=True):
        if limit["slack"] is not None and (predicted["slack"] >= 0) != (limit["slack"] >= 0):
            warnings.append(
                f"The model and the simulation fall on either side of the limit of "
                f"{text(limit['limit'])} on {limit['name']}: {text(predicted['value'], 4)} against "
                f"a simulated {text(limit['value'], 4)}. Save the design with --out, and settle it "
                "with `designopt simulate --precision 0.01`."
            )
    keys = ("objective", "ci95", "arrivals", "limits", "jobs", "tasks")
    return {key: measured[key] for key in keys}, warnings


def _disagrees(task: dict[str, Any]) -> bool:
    if task["exact"] or task["difference"] is None or task["ci95"] is None:
        return False
    return abs(task["model"] - task["sojourn"]) > task["ci95"] + TOLERANCE * task["sojourn"]


def _disagreement(tasks: list[dict[str, Any]], model: Evaluation) -> str:
    worst = max(tasks, key=lambda task: abs(task["difference"]))
    scheduler = model.problem.scheduler
    if scheduler.discipline == "jumping" and not scheduler.is_refined:
        advice = "Optimise again with --set scheduler.theta=refined, which is more accurate."
    else:
        advice = "Rely on the simulated times; `designopt simulate --precision 0.01` tightens them."
    return (
        f"The model and the simulation disagree on {len(tasks)} of {len(model.tasks)} tasks, most "
        f"on {worst['job']}.{worst['functions'][0]}: {text(worst['model'], 4)} against a simulated "
        f"{text(worst['sojourn'], 4)} ({percent(worst['difference'], signed=True)}). {advice}"
    )

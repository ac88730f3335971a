"""A short simulation that checks an answer whose model is approximate."""

from typing import Any

from designopt.core.results.view import interval, percent, text
from designopt.switch.limits import Verdict
from designopt.switch.model.evaluation import Evaluation
from designopt.switch.simulation.length import jobs_needed, runs_per_job
from designopt.switch.simulation.run import SwitchSimulator
from designopt.switch.simulation.verb import measurements

# About a second's worth. A count, not a time, so that a seed always gives the same figures.
FUNCTIONS_SIMULATED = 20_000_000
# A disagreement is real when this much of it lies beyond the interval.
TOLERANCE = 0.05


def check(model: Evaluation, seed: int) -> tuple[dict[str, Any], list[str]]:
    """The keys of a result that the check decides, and warnings where it contradicts the model."""
    run = SwitchSimulator(model.problem, seed)
    run.extend(int(FUNCTIONS_SIMULATED / runs_per_job(model.problem)))
    measured = measurements(run, model)
    warnings = []
    if run.arrivals < (needed := jobs_needed(model.problem, model.load)):
        warnings.append(
            "The checking simulation is too short for this load and mix. Save the design with "
            f"--out and run `designopt simulate` on it with --jobs {needed}."
        )
    elif off := [task for task in measured["tasks"] if _disagrees(task)]:
        warnings.append(_disagreement(off, model))
    limits = model.design_values()["limits"]
    for limit, simulated in zip(limits, measured["limits"], strict=True):
        if not limit["exact"] and simulated["slack"] is not None:
            warnings += _settle(limit, simulated)
    keys = ("objective", "ci95", "arrivals", "limits", "jobs", "tasks", "functions")
    return {
        "simulation": {key: measured[key] for key in keys},
        "limits": limits,
        "feasible": all(limit["verdict"] == Verdict.MET for limit in limits),
    }, warnings


def _settle(limit: dict[str, Any], simulated: dict[str, Any]) -> list[str]:
    """Where an approximation and the simulation fall on either side, the limit is not met."""
    if (limit["slack"] >= 0) == (simulated["slack"] >= 0):
        return []
    is_broken = simulated["verdict"] == Verdict.BROKEN
    limit["verdict"] = (Verdict.BROKEN if is_broken else Verdict.UNSETTLED).value
    advice = "Save the design with --out, and settle it with `designopt simulate --precision 0.01`."
    if is_broken:
        stricter = limit["limit"] * limit["value"] / simulated["value"]
        advice = f"It is broken. Optimise with a limit below {text(stricter, 4)} to allow for that."
    return [
        f"The model and the simulation fall on either side of the limit of {text(limit['limit'])} "
        f"on {limit['name']}: {text(limit['value'], 4)} against a simulated "
        f"{text(interval(simulated['value'], simulated['ci95']))}. {advice}"
    ]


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

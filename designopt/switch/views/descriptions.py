"""How switch results describe themselves."""

from functools import partial

from designopt.core.results.keys.switch import Baseline
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, View, interval, percent, text
from designopt.switch.limits import Verdict
from designopt.switch.problem import SwitchProblem
from designopt.switch.views.charts import charts
from designopt.switch.views.tables import design_tables, simulation_tables

_PREEMPTION = {
    "full": "A more urgent task preempts at once",
    "functions": "A more urgent task preempts only between functions",
    "none": "No task preempts another",
}


def describe_evaluation(result: Result) -> View:
    return View(
        headline=f"Objective {_design_summary(result)}",
        facts=_load_facts(result),
        tables=design_tables(result),
        notes=_notes(result),
        charts=partial(charts, result),
    )


def describe_optimum(result: Result) -> View:
    facts: list[tuple[str, Cell]] = [("Lower bound", _against_bound(result))]
    if result.proof and result.feasible:
        facts.append(("Proven", f"unbeaten among {result.proof}"))
    if simulation := result.simulation:
        facts.append(("Simulated", interval(simulation.objective, simulation.ci95.objective)))
    if result.baseline is not None and result.gain is not None:
        facts.append(("Your design", _against_baseline(result.baseline, result.gain)))
    facts += _load_facts(result)
    facts.append(
        (
            "Search",
            f"{result.searcher}, seed {result.seed}, {result.evaluations:,} designs "
            f"in {result.seconds:.2f} s",
        )
    )
    return View(
        headline=f"{_standing(result)} objective {_design_summary(result)}",
        facts=facts,
        tables=design_tables(result, result.simulation),
        notes=_notes(result, simulated=result.simulation is not None),
        charts=partial(charts, result),
    )


def _standing(result: Result) -> str:
    if result.feasible:
        return "Best"
    if any(limit.verdict == Verdict.BROKEN for limit in result.limits):
        return "Limits not met. Closest design has"
    return "Limits in doubt. This design has"


def describe_simulation(result: Result) -> View:
    model = result.model.objective
    difference = model / result.objective - 1 if result.objective else None
    return View(
        headline=f"Simulated objective {text(interval(result.objective, result.ci95.objective))}",
        facts=[
            ("Model", f"{text(model, 7)}, off by {percent(difference, signed=True)}"),
            ("Load", result.load),
            ("Run", f"seed {result.seed}, {result.arrivals:,} jobs in {result.seconds:.2f} s"),
        ],
        tables=simulation_tables(result),
        notes=[
            *_assumptions(result.problem),
            "± is a 95% interval. ~ marks a model value that is approximate.",
        ],
        charts=partial(charts, result),
    )


def _design_summary(result: Result) -> str:
    tasks, levels = len(result.tasks), len(set(result.priorities) - {None})
    approximate = "" if all(task.exact for task in result.tasks) else " (approximate)"
    shape = f"{_counted(tasks, 'task')} on {_counted(levels, 'level')}"
    if None in result.priorities:
        shape += " and the interrupt level"
    return f"{text(result.objective, 7)}{approximate}: {shape}"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _load_facts(result: Result) -> list[tuple[str, Cell]]:
    event = "the queue is unstable"
    if result.limits and result.headroom * result.load < 1 - 1e-6:
        event = "the first limit is just met"
    room = f"at {text(result.headroom, 4)} × the arrival rates {event}"
    return [("Load", result.load), ("Headroom", room if result.headroom else "none at any rate")]


def _against_bound(result: Result) -> str:
    if result.lower_bound is None:
        return "none is known for this kind of problem"
    bound = text(result.lower_bound, 7)
    if result.gap < -1e-9:
        return f"{bound}; the approximate objective dips below it, which a true one cannot"
    return f"{bound}; this design is {percent(result.gap)} above it"


def _against_baseline(baseline: Baseline, gain: float) -> str:
    before = text(baseline.objective, 7)
    if not baseline.feasible:
        before += ", breaking a rule or limit"
    if abs(gain) < 1e-9:
        return f"{before}; nothing better was found"
    change = "lower" if gain > 0 else "higher"
    return f"{before}; this one is {percent(abs(gain))} {change}"


def _notes(result: Result, *, simulated: bool = False) -> list[str]:
    first = result.problem.scheduler.priority(1)
    notes = [f"Priority {first} is the most urgent. A sojourn runs from job arrival to task end."]
    notes += _assumptions(result.problem)
    if not all(task.exact for task in result.tasks):
        notes.append(
            "Approximate times, also marked ~, depend on a level where task types jump each other."
        )
    if simulated:
        notes.append("± is a 95% interval.")
    return notes


def _assumptions(problem: SwitchProblem) -> list[str]:
    functions = [function for _, function in problem.functions()]
    preemption = _PREEMPTION[problem.scheduler.preemption]
    if problem.scheduler.preemption == "full" and any(map(problem.is_held, functions)):
        preemption += ", except in a function that is not preemptible"
    if any(function.interrupt for function in functions):
        preemption += "; an interrupt preempts all but other interrupts"
    notes = [f"{preemption}."]
    if any(function.probability for function in functions):
        notes.append("A percentage is the chance of a branch. Its sojourns hold when it is taken.")
    return notes

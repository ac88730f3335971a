"""How time-out results describe themselves."""

import math
from dataclasses import replace

from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, View, interval, text, with_unit
from designopt.policies.lcfs_timeout.ballot import has_closed_form
from designopt.policies.lcfs_timeout.orders import ORDERS, model_of
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.views import baseline_facts, describe_search, policy_view, rival_figure

_DISCIPLINES = {
    "fcfs": "FCFS, no time-out",
    "lcfs": "LCFS, no time-out",
    "fcfs-timeout": "FCFS, best time-out",
    "lcfs-timeout": "LCFS, best time-out",
    "shortest-time-to-expiry": "Shortest time to expiry, deadlines known",
}
_CONCAVITY = (
    "LCFS with a time-out is proven best for one server and a deadline on the wait whose "
    "distribution is concave, such as an exponential one. A fixed deadline is not concave."
)
SMALLEST_LEAD = 1e-4  # of goodput, that makes the other order better


def describe(result: Result) -> View:
    problem = result.problem
    notes = [_meaning_of_goodput(problem)]
    if problem.deadline_on == "response":
        notes.append("The figures are integrated numerically, and good to about 1e-4.")
    elif not has_closed_form(problem.service):
        notes.append("This service law is handled numerically: the figures are good to about 1e-5.")
    facts = [
        *baseline_facts(result, "goodput"),
        ("Discarded", result.discarded),
        ("Served late", result.late),
        ("All servers busy", result.busy),
    ]
    return policy_view(result, f"Time-out T0 = {_outcome(result)}", facts, [], notes, charts)


def describe_best(result: Result) -> View:
    problem, unit = result.problem, with_unit("Time-out", result.problem.time_unit)
    tables = [_disciplines(result, unit)]
    if result.source == "simulated":
        view = describe_search(result)
        notes = [_meaning_of_goodput(problem), *view.notes]
    else:
        view = describe(result)
        notes = [*view.notes, "± is a 95% interval from simulation; --jobs narrows it."]
        curve = list(zip(result.curve.timeout, result.curve.goodput, strict=True))[::4]
        tables.append(Table("Goodput against the time-out", (unit, "Goodput"), curve))
    headline = f"Best time-out T0 = {_outcome(result)}"
    if _other_order_is_better(result):
        rival, other = result.baselines[1], ORDERS[problem.order].other
        headline = (
            f'{other.upper()} is better: order = "{other}" with T0 = {problem.shown(rival.timeout)}'
            f" has goodput {text(interval(rival.goodput, rival.ci95))}. "
            f"Best {problem.order.upper()} time-out T0 = {_outcome(result)}"
        )
        notes.append(_CONCAVITY)
    return replace(view, headline=headline, tables=[*tables, *view.tables], notes=notes)


def _meaning_of_goodput(problem: TimeoutProblem) -> str:
    if problem.deadline_on == "response":
        return "Goodput is the share of arrivals that are answered by their deadline."
    return (
        "Goodput is the share of arrivals that start before their deadline. If they must end by "
        'it, set deadline_on = "response".'
    )


def _half_width(result: Result) -> float | None:
    return result.ci95["goodput"] if result.source == "simulated" else None


def _outcome(result: Result) -> str:
    measure = "simulated goodput" if result.source == "simulated" else "goodput"
    goodput = interval(result.goodput, _half_width(result))
    return f"{result.problem.shown(result.timeout)}: {measure} {text(goodput)}"


def _other_order_is_better(result: Result) -> bool:
    if not result.baselines:  # the run was interrupted
        return False
    rival = result.baselines[1]
    widths = [(rival.source, rival.ci95), (result.source, _half_width(result))]
    if ("simulated", None) in widths:  # the noise is unknown
        return False
    noise = math.hypot(rival.ci95 or 0, _half_width(result) or 0)
    return (rival.goodput or 0) - (result.goodput or 0) > max(noise, SMALLEST_LEAD)


def _disciplines(result: Result, unit: str) -> Table:
    own = interval(result.goodput, _half_width(result))
    rows: list[tuple[str, Cell, Cell]] = [(f"{result.problem.order}-timeout", result.timeout, own)]
    rows += [(it.policy, it.timeout, rival_figure(it, "goodput")) for it in result.baselines]
    cells = [(_DISCIPLINES[policy], Figure(text(time)), goodput) for policy, time, goodput in rows]
    return Table("Disciplines", ("Discipline", unit, "Goodput"), cells)


def charts(result: Result) -> list[Chart]:
    problem = result.problem
    model = model_of(problem)
    times = {"Best": model.best_timeout()}
    if problem.timeout != times["Best"]:
        times["This time-out"] = problem.timeout
    far = problem.timeout / 3.5 if problem.timeout < math.inf else 0
    curve = model.curve(max(times["Best"] if times["Best"] < math.inf else 0, far))
    ends = [0, curve["timeout"][-1]]
    series = [Series(problem.order.upper(), curve["timeout"], curve["goodput"])]
    for name, time in times.items():
        goodput = model.fates(time).goodput
        never = Series(f"{name}: never", ends, [goodput] * 2, "dashes")
        series.append(never if math.isinf(time) else mark(name, time, goodput))
    for row in getattr(result, "baselines", ())[1:2]:
        series.append(Series(_DISCIPLINES[row.policy], ends, [row.goodput] * 2, "dashes"))
    axis = with_unit("Time-out T0", problem.time_unit)
    return [Curves("curve", "Goodput against the time-out", axis, "Goodput", series)]

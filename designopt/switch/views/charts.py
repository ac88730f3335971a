"""The pictures of switch results."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from designopt.core.results.charts import (
    Bar,
    Bars,
    Box,
    Chart,
    Comparison,
    Curves,
    Lanes,
    Series,
    largest,
    model_against_simulation,
)
from designopt.core.results.keys import switch as keys
from designopt.core.results.result import Result
from designopt.core.results.view import with_unit
from designopt.switch.design import Task, tasks_of
from designopt.switch.problem import SwitchProblem


def charts(result: Result) -> list[Chart]:
    """Those that apply to what the result holds."""
    found: list[Chart] = [_lanes("design", "The design", result.problem)]
    if (baseline := getattr(result, "baseline", None)) and baseline.priorities != result.priorities:
        found.append(
            _lanes("before", "Your design", result.problem.with_priorities(baseline.priorities))
        )
        found.append(_before_and_after(result, baseline))
    found.append(_where_time_goes(result))
    if result.limits:
        found.append(_slack(result))
    if simulated := result if hasattr(result, "arrivals") else getattr(result, "simulation", None):
        found.append(_model_against_simulation(simulated.tasks))
    if hasattr(result, "trace") and result.trace.evaluations:
        found.append(_convergence(result))
    return found


def _lanes(name: str, title: str, problem: SwitchProblem) -> Lanes:
    tasks, scheduler = tasks_of(problem), problem.scheduler
    place = {None: None} | {task: index for index, task in enumerate(tasks)}
    boxes = [
        Box(
            task.job.name,
            [f.name for f in task.functions],
            scheduler.priority(task.rank),
            place[task.parent],
            task.functions[0].copies,
        )
        for task in tasks
    ]
    title = f"{title}: each bar is a task, and the top lane is the most urgent"
    return Lanes(name, title, boxes, largest_on_top=scheduler.direction < 0)


def _with_sojourns(
    problem: SwitchProblem, entries: Sequence[keys.Task]
) -> Iterator[tuple[Task, float]]:
    sojourns = {(entry.job, entry.functions[0]): entry.sojourn or 0.0 for entry in entries}
    return ((task, sojourns[task.job.name, task.functions[0].name]) for task in tasks_of(problem))


def _before_and_after(result: Result, baseline: keys.Baseline) -> Bars:
    def by_job(problem: SwitchProblem, entries: Sequence[keys.Task]) -> list[float]:
        costs: dict[str, float] = defaultdict(float)
        for task, sojourn in _with_sojourns(problem, entries):
            costs[task.job.name] += sum(each.cost for each in task.functions) * sojourn
        return list(costs.values())

    before = by_job(result.problem.with_priorities(baseline.priorities), baseline.tasks)
    after = by_job(result.problem, result.tasks)
    shown, title = largest(list(map(max, before, after)), "Each job's part of the objective")
    bars = [
        Bar(name, [costs[job] for job in shown])
        for name, costs in [("This design", after), ("Your design", before)]
    ]
    return Bars("gain", title, "Cost × sojourn", [result.jobs[job].name for job in shown], bars)


def _where_time_goes(result: Result) -> Bars:
    """Along the path to each job's last task."""
    served: dict[Task | None, float] = {None: 0.0}
    last: dict[str, tuple[float, float]] = defaultdict(lambda: (0.0, 0.0))
    for task, sojourn in _with_sojourns(result.problem, result.tasks):
        served[task] = served[task.parent] + task.mean
        last[task.job.name] = max(last[task.job.name], (sojourn, served[task]))
    parts = []
    for job in result.jobs:
        (sojourn, service), start = last[job.name], job.start_delay or 0.0
        parts.append((start, service, max(sojourn - service - start, 0)))
    shown, title = largest(list(map(sum, parts)), "Where each job's time goes")
    names = "Waiting to start", "Being served", "Waiting or preempted later"
    bars = [Bar(name, [parts[job][part] for job in shown]) for part, name in enumerate(names)]
    axis = with_unit("Mean time to the end of its last task", result.problem.time_unit)
    return Bars("time", title, axis, [result.jobs[job].name for job in shown], bars, stacked=True)


def _slack(result: Result) -> Bars:
    def used(limits: Sequence[keys.Limit]) -> list[float]:
        return [100 * (limit.value or 0) / limit.limit for limit in limits]

    shown, title = largest(used(result.limits), "How much of each limit is used")
    sources = {"": result.limits}
    if simulation := getattr(result, "simulation", None):
        sources = {"Model": result.limits, "Simulated": simulation.limits}
    bars = [Bar(name, used([limits[place] for place in shown])) for name, limits in sources.items()]
    names = [result.limits[place].name for place in shown]
    return Bars("slack", title, "Delay as a percentage of its limit", names, bars, rule_at=100)


def _model_against_simulation(tasks: Sequence[keys.Task]) -> Bars:
    comparisons = [
        Comparison(f"{task.job}.{task.functions[0]}", task.sojourn, task.ci95, task.model)
        for task in tasks
    ]
    return model_against_simulation(comparisons)


def _convergence(result: Result) -> Curves:
    spent, best = result.trace.evaluations, result.trace.objective
    series = [Series("Best so far", [*spent, result.evaluations], [*best, best[-1]], "steps")]
    if result.lower_bound is not None:
        span = [spent[0], result.evaluations]
        series.append(Series("Lower bound", span, [result.lower_bound] * 2, "dashes"))
    return Curves("convergence", "The search", "Evaluations", "Objective", series, log_x=True)

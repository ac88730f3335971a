"""The pictures of switch results."""

from collections import defaultdict
from collections.abc import Sequence

from designopt.core.results.charts import (
    Bar,
    Bars,
    Box,
    Chart,
    Comparison,
    Curves,
    LaneColumn,
    Lanes,
    Series,
    largest,
    model_against_simulation,
)
from designopt.core.results.keys import switch as keys
from designopt.core.results.result import Result
from designopt.core.results.view import with_unit
from designopt.switch.limits import Source
from designopt.switch.model.claims import has_model
from designopt.switch.problem import SwitchProblem
from designopt.switch.views.flow import Node, chance, completions, nodes_of
from designopt.switch.views.requirements import (
    all_limits,
    check_of,
    limits_by_case,
    requirement_names,
    share_used,
)

MOST_SERIES = 6  # beyond this, colours are hard to tell apart


def charts(result: Result) -> list[Chart]:
    """Those that apply to what the result holds."""
    found: list[Chart] = [_lanes("design", "The design", result.problem)]
    baseline = getattr(result, "baseline", None)
    if baseline and baseline.priorities != result.priorities:
        found.append(
            _lanes("before", "Your design", result.problem.with_priorities(baseline.priorities))
        )
        if result.problem.goal == "delay":
            found.append(_before_and_after(result, baseline))
        elif result.problem.goal == "capacity" and result.binding:
            found.append(_capacities(result, baseline))
    found.append(_where_time_goes(result))
    if all_limits(result):
        found.append(_slack(result))
    tasks = (check_of(result) or result).tasks
    measured = [task for task in tasks if task.source == Source.SIMULATED]
    if measured and has_model(result.problem):
        found.append(_model_against_simulation(measured))
    if hasattr(result, "trace") and result.trace.evaluations:
        found.append(_convergence(result))
    return found


def _lanes(name: str, title: str, problem: SwitchProblem) -> Lanes:
    tasks, scheduler = nodes_of(problem), problem.scheduler
    in_columns = (node for nodes in tasks.values() for node in nodes)
    places = {node: place for place, node in enumerate(in_columns)}
    holds_tasks = scheduler.preemption == "none"

    def column(node: Node) -> LaneColumn:
        function = node.function
        return LaneColumn(
            function.name,
            parent=places[node.parent] if node.parent else None,
            chance=chance(function.probability) if function.probability else "",
            copies=function.copies if node.parent else node.task.job.burst,
            is_held=problem.is_held(function) and not holds_tasks,
        )

    boxes = []
    for task, nodes in tasks.items():
        columns = [column(node) for node in nodes]
        if task.functions[0].interrupt:
            boxes.append(Box(task.job.name, columns, None))
        else:
            boxes.append(Box(task.job.name, columns, scheduler.priority(task.rank), holds_tasks))
    title = f"{title}: each bar is a task, and the top lane is the most urgent"
    return Lanes(name, title, boxes, largest_on_top=scheduler.direction < 0)


def _before_and_after(result: Result, baseline: keys.Baseline) -> Bars:
    def by_job(functions: Sequence[keys.FunctionEntry]) -> list[float]:
        costs: dict[str, float] = defaultdict(float)
        for function, weight in zip(functions, result.problem.weights(), strict=True):
            costs[function.job] += weight * (function.sojourn or 0.0)
        return list(costs.values())

    before, after = by_job(baseline.functions), by_job(result.functions)
    shown, title = largest(list(map(max, before, after)), "Each job's part of the objective")
    bars = [
        Bar(name, [costs[job] for job in shown])
        for name, costs in [("This design", after), ("Your design", before)]
    ]
    return Bars("gain", title, "Cost × sojourn", [result.jobs[job].name for job in shown], bars)


def _where_time_goes(result: Result) -> Bars:
    sojourns = [function.sojourn or 0.0 for function in result.functions]
    parts = []
    for job, (time, service) in zip(
        result.jobs, completions(result.problem, sojourns), strict=True
    ):
        start = job.start_delay or 0.0
        parts.append((start, service, max(time - service - start, 0)))
    shown, title = largest(list(map(sum, parts)), "Where each job's time goes")
    names = "Waiting to start", "Being served", "Waiting or preempted later"
    bars = [Bar(name, [parts[job][part] for job in shown]) for part, name in enumerate(names)]
    axis = with_unit("Mean time to the end of its last task", result.problem.time_unit)
    return Bars("time", title, axis, [result.jobs[job].name for job in shown], bars, stacked=True)


def _capacities(result: Result, baseline: keys.Baseline) -> Bars:
    bar = Bar("", [result.headroom, baseline.headroom], [result.headroom_ci95, None])
    title, axis = "The traffic carried within the limits", "Multiple of the file's arrival rates"
    return Bars("gain", title, axis, ["This design", "Your design"], [bar], rule_at=1)


def _slack(result: Result) -> Bars:
    """A bar for each scenario or, without any, for the model and for its check."""
    series = limits_by_case(result)
    if not result.scenarios and (check := check_of(result)):
        [measured] = limits_by_case(result, check)
        series = [series[0]._replace(name="Model"), measured._replace(name="Simulated")]
    names = requirement_names(series)
    most_used = [
        max(share_used(each.limits[name]) for each in series if name in each.limits)
        for name in names
    ]
    shown, title = largest(most_used, "How much of each limit is used")
    if len(series) > MOST_SERIES:
        title += f", in the tightest {MOST_SERIES} of {len(series)} cases"
        series.sort(key=lambda each: -max(map(share_used, each.limits.values()), default=0))
    labels, bars = [names[place] for place in shown], []
    for each in series[:MOST_SERIES]:
        limits = [each.limits.get(name) for name in labels]
        used = [100 * share_used(limit) if limit else None for limit in limits]
        ci95 = [
            100 * limit.ci95 / limit.limit if limit and limit.ci95 else None for limit in limits
        ]
        bars.append(Bar(each.name if len(series) > 1 else "", used, ci95 if any(ci95) else None))
    return Bars("slack", title, "Delay as a percentage of its limit", labels, bars, rule_at=100)


def _model_against_simulation(tasks: Sequence[keys.TaskEntry]) -> Bars:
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

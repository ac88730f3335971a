"""The call processor's first and optimised designs on Linux's own scheduler, beside predictions."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import designopt
from experiments import sched_fifo
from experiments.common import example, publish, table

LOAD = 0.7
SECONDS = 35
# The real seconds that stand for one of the problem's milliseconds.
SCALE = 0.0005
BLOCKS, RESAMPLES = 20, 2000
SKIPPED = (
    "Skipped: this needs Linux and the right to use SCHED_FIFO, which root has and "
    f"`ulimit -r {sched_fifo.SOURCE_PRIORITY}` gives. The results page is unchanged."
)

# A job's name and the name of one of its functions.
Name = tuple[str, str]


class Workload(NamedTuple):
    """What both designs are given, in the problem's unit of time."""

    arrivals: dict[str, np.ndarray]
    times: dict[Name, np.ndarray]
    """For each function, a row for each job and a column for each copy."""


class Comparison(NamedTuple):
    model: designopt.Result
    """By the formulas, under Poisson arrivals."""
    replay: designopt.Result
    """Simulated, under the workload's arrivals."""
    sojourns: list[np.ndarray]
    """Measured: for each task, a row for each job and a column for each copy."""


def rate_of(job: Any) -> float:
    return job.rate or job.load / sum(each.mean * each.copies for each in job.functions)


def at_load(problem: designopt.Problem, load: float) -> designopt.Problem:
    factor = load / designopt.evaluate(problem).load
    rates = {f"jobs.{job.name}.rate": rate_of(job) * factor for job in problem.jobs}
    return designopt.load(problem, set=rates)


def variance_of(function: Any) -> float:
    if function.second_moment:
        return function.second_moment - function.mean**2
    if function.sd:
        return function.sd**2
    if function.scv:
        return function.scv * function.mean**2
    return function.variance or 0.0


def processor_times(function: Any, size: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Constant, or gamma with the function's two moments, as the simulator takes them."""
    mean, variance = function.mean, variance_of(function)
    if not variance:
        return np.full(size, mean)
    return rng.gamma(mean**2 / variance, variance / mean, size)


def drawn(problem: designopt.Problem, length: float, rng: np.random.Generator) -> Workload:
    """Poisson arrivals, given that their number is the expected one, to hold the load."""
    workload = Workload({}, {})
    for job in problem.jobs:
        count = round(job.rate * length)
        workload.arrivals[job.name] = np.sort(rng.uniform(0, length, count))
        for function in job.functions:
            size = (count, function.copies)
            workload.times[job.name, function.name] = processor_times(function, size, rng)
    return workload


def measured(model: designopt.Result, workload: Workload) -> list[np.ndarray]:
    """Run an evaluated design. It may fork, but has no alternatives and nothing after a copy."""
    task_of = {(task.job, name): n for n, task in enumerate(model.tasks) for name in task.functions}
    tasks = []
    for task in model.tasks:
        work = sum(workload.times[task.job, name] for name in task.functions)
        seconds = (work.ravel() + model.problem.scheduler.overhead) * SCALE
        tasks.append(sched_fifo.Task(task.priority, seconds.tolist(), releases=[]))

    arrivals = []
    for job in model.problem.jobs:
        first_task = task_of[job.name, job.functions[0].name]
        arrivals += [(time * SCALE, first_task) for time in workload.arrivals[job.name].tolist()]
        for above, function in zip(job.functions, job.functions[1:], strict=False):
            parent = task_of[job.name, function.after or above.name]
            child = task_of[job.name, function.name]
            if child != parent:
                tasks[parent].releases.extend([child] * function.copies)

    sojourns = []
    for task, ends in zip(model.tasks, sched_fifo.run(tasks, sorted(arrivals)), strict=True):
        starts = workload.arrivals[task.job]
        sojourns.append(np.reshape(ends, (len(starts), -1)) / SCALE - starts[:, None])
    return sojourns


def compared(problem: designopt.Problem, workload: Workload) -> Comparison:
    model = designopt.evaluate(problem)
    recorded = {f"jobs.{job}.arrivals": times.tolist() for job, times in workload.arrivals.items()}
    replay = designopt.simulate(designopt.load(problem, set=recorded), jobs=500_000, workers=1)
    return Comparison(model, replay, measured(model, workload))


def resampled(
    statistic: Callable[[np.ndarray], float], sojourns: np.ndarray, arrivals: np.ndarray
) -> np.ndarray:
    """The statistic of the run, then of each resample of its blocks of time.

    Whole blocks, as neighbouring delays are alike; the same ones on every call, so that tasks and
    designs stay paired.
    """
    edges = np.linspace(0, SECONDS / SCALE, BLOCKS + 1)[1:-1]
    blocks = np.split(sojourns, np.searchsorted(arrivals, edges))
    picks = np.random.default_rng(0).integers(BLOCKS, size=(RESAMPLES, BLOCKS))
    resamples = (np.concatenate([blocks[n] for n in pick]) for pick in picks)
    return np.array([statistic(sojourns), *map(statistic, resamples)])


def with_interval(values: np.ndarray, style: str = ".2f") -> str:
    low, high = np.percentile(values[1:], [2.5, 97.5])
    return f"{values[0]:{style}} ({low:{style}} to {high:{style}})"


def objective(design: Comparison, workload: Workload) -> np.ndarray:
    jobs = design.model.problem.jobs
    costs = {(job.name, each.name): each.cost for job in jobs for each in job.functions}
    return sum(
        sum(costs[task.job, name] for name in task.functions)
        * resampled(np.mean, sojourns, workload.arrivals[task.job])
        for task, sojourns in zip(design.model.tasks, design.sojourns, strict=True)
    )


def task_table(design: Comparison, workload: Workload) -> str:
    rows = []
    tasks = zip(design.model.tasks, design.replay.tasks, design.sojourns, strict=True)
    for task, replayed, sojourns in tasks:
        arrivals = workload.arrivals[task.job]
        means = resampled(np.mean, sojourns, arrivals)
        points = resampled(lambda sample: np.percentile(sample, 95), sojourns, arrivals)
        name = f"{task.job}: {', '.join(task.functions)}"
        mean = [f"{task.sojourn:.2f}", f"{replayed.sojourn:.2f}", with_interval(means)]
        rows.append([name, task.priority, *mean, f"{replayed.p95:.2f}", with_interval(points)])
    columns = ["Mean: formulas", "simulated", "measured", "95% point: simulated", "measured"]
    return table(["Task", "Priority", *columns], rows)


def gain_table(first: Comparison, best: Comparison, workload: Workload) -> str:
    rows = []
    predictions = [("Formulas", first.model, best.model), ("Simulated", first.replay, best.replay)]
    for source, before, after in predictions:
        gain = 1 - after.objective / before.objective
        rows.append([source, f"{before.objective:.1f}", f"{after.objective:.1f}", f"{gain:.1%}"])
    before, after = objective(first, workload), objective(best, workload)
    objectives = [with_interval(before, ".1f"), with_interval(after, ".1f")]
    rows.append(["Measured", *objectives, with_interval(1 - after / before, ".1%")])
    return table(["Σ cost × sojourn", "First design", "Optimised", "Gain"], rows)


def agreement(*designs: Comparison) -> str:
    ratios = [
        sojourns.mean() / task.sojourn
        for design in designs
        for task, sojourns in zip(design.replay.tasks, design.sojourns, strict=True)
    ]
    least, median, most = np.percentile(ratios, [0, 50, 100]) - 1
    return (
        f"Over the {len(ratios)} tasks, the measured mean differs from the simulated one by "
        f"{least:+.0%} to {most:+.0%}, with a median of {median:+.0%}."
    )


def main() -> None:
    if not sched_fifo.is_allowed():
        print(SKIPPED)
        return
    problem = at_load(example("call-processor"), LOAD)
    optimised = designopt.optimize(problem, verify=False).problem
    workload = drawn(problem, SECONDS / SCALE, np.random.default_rng(0))
    first, best = compared(problem, workload), compared(optimised, workload)
    error = max(
        max(task.ci95 / task.sojourn, task.p95_ci95 / task.p95)
        for task in (*first.replay.tasks, *best.replay.tasks)
    )
    publish(
        __file__,
        "Against a real kernel",
        f"`call-processor` at a load of {LOAD}, as one Linux `SCHED_FIFO` process for each task, "
        "all on one core. Each empties its own queue, and spins for its drawn time and the file's "
        f"overhead. Both designs ran for {SECONDS} s, on the same "
        f"{sum(map(len, workload.arrivals.values())):,} arrivals and the same processor times. "
        f"Delays are in the problem's ms, each of which took {SCALE * 1000:g} real ms.",
        gain_table(first, best, workload),
        agreement(first, best),
        "The formulas assume Poisson arrivals without end. The simulation replays this run's "
        "arrivals many times, with fresh processor times, and its own 95% intervals are within "
        f"{error:.1%}. Brackets hold the measurement's 95% intervals, from resampling the run in "
        f"{BLOCKS} blocks of time. They are approximate, and include the chance in the arrivals, "
        "which the simulation shares. All rows come from one workload, so they tend to err "
        "together.",
        "## The first design",
        task_table(first, workload),
        "## The optimised design",
        task_table(best, workload),
        "## What only the measurement holds",
        "A measured delay starts when its job was due. It includes the timer's latency, the "
        "process that releases jobs, interrupts, any pause of a virtual machine, and the share "
        "that Linux keeps for ordinary processes, by default 50 ms of each second. These weigh "
        "most on the shortest delays. Waking a task counts towards its processor time.",
    )


if __name__ == "__main__":
    main()

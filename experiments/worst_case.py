"""Benchmark: how tight the worst-case bound is, and how surely and fast safe designs are found."""

import time
from typing import Any

import numpy as np

import designopt
from experiments.common import duration, measurements, publish, reference, table

REFERENCE = reference("worst-case")
RANDOM_SETS, SIZES, TIMED_SEEDS = 130, (10, 40, 200), 3


def worst_cases(data: dict[str, Any]) -> np.ndarray:
    result = designopt.simulate(designopt.load(data), jobs=1)
    return np.array([function.worst_case for function in result.functions], float)


def tightness() -> list[tuple[str, str]]:
    error = max(
        np.abs(worst_cases(case["problem"]) - case["worst_case"]).max()
        for case in REFERENCE["independent"]
    )
    published = [
        worst_cases(case["problem"])[
            np.cumsum([len(job["functions"]) for job in case["problem"]["jobs"]]) - 1
        ]
        / case["bound_of_each_job"]
        for case in REFERENCE["published"]
    ]
    ratios = np.concatenate(
        [worst_cases(case["problem"]) / case["provoked"] for case in REFERENCE["chains"]]
    )
    least, median, most = np.percentile(ratios, [0, 50, 100])
    return [
        (f"Largest error on {len(REFERENCE['independent'])} independent sets", f"{error:.0e}"),
        ("Over the published bounds of 7 jobs, at most", f"{np.concatenate(published).max():.3f}"),
        (
            f"Over the longest sojourn provoked, on {len(ratios)} functions of chains",
            f"{median:.2f} at the median, from {least:.2f} to {most:.2f}",
        ),
    ]


def is_safe(jobs: list[dict[str, Any]], priorities: list[int]) -> bool:
    """By the textbook's recurrence, written apart from the package's. Equals count as above."""
    periods, jitters = (np.array([job[key] for job in jobs]) for key in ("period", "jitter"))
    times, deadlines = (
        np.array([job["functions"][0][key] for job in jobs]) for key in ("wcet", "deadline")
    )
    for own, priority in enumerate(priorities):
        above = (np.array(priorities) <= priority) & (np.arange(len(jobs)) != own)
        end, before = times[own], 0.0
        while before < end <= deadlines[own]:
            before, end = end, times[own] + np.ceil((end + jitters) / periods) @ (times * above)
        if end + jitters[own] > deadlines[own] * (1 + 1e-9):
            return False
    return True


def schedulable(size: int, seed: int) -> list[dict[str, Any]]:
    """Periods from 10 to 1,000, a load from 0.6 to 0.85, and jitter on half of the tasks."""
    rng = np.random.default_rng([size, seed])
    while True:
        periods = np.round(10 ** rng.uniform(1, 3, size), 1)
        times = rng.dirichlet(np.ones(size)) * rng.uniform(0.6, 0.85) * periods
        deadlines = np.round(periods * rng.uniform(0.7, 1, size), 2)
        jitters = np.round(0.05 * periods * rng.integers(2, size=size), 2)
        jobs = [
            {"period": period, "jitter": jitter, "functions": [{"wcet": time, "deadline": due}]}
            for period, jitter, time, due in zip(periods, jitters, times, deadlines, strict=True)
        ]
        if is_safe(jobs, (deadlines - jitters).argsort().argsort().tolist()):
            return jobs


def solved() -> list[tuple[str, str]]:
    rows = []
    for searcher in ("audsley", "auto"):
        problems = (designopt.load(case["problem"]) for case in REFERENCE["tight"])
        found = sum(designopt.optimize(each, searcher=searcher).feasible for each in problems)
        rows.append((f"Tight sets solved by `{searcher}`", f"{found} of {len(REFERENCE['tight'])}"))
    safe = 0
    for seed in range(RANDOM_SETS):
        jobs = schedulable(3 + seed % 8, seed)
        result = designopt.optimize(designopt.load({"jobs": jobs}))
        safe += result.feasible and is_safe(jobs, list(result.priorities))
    label = "Schedulable sets of 3 to 10 tasks whose answer a separate analysis finds safe"
    return [*rows, (label, f"{safe} of {RANDOM_SETS}")]


def speed(size: int) -> list[object]:
    """The slowest of several sets."""
    seconds = []
    for seed in range(TIMED_SEEDS):
        problem = designopt.load({"jobs": schedulable(size, seed)})
        alone = designopt.optimize(problem, searcher="audsley")
        started = time.perf_counter()
        default = designopt.optimize(problem)
        assert alone.feasible
        assert default.feasible
        seconds.append([alone.seconds, default.seconds, time.perf_counter() - started])
    return [size, *map(duration, np.max(seconds, axis=0))]


def main() -> None:
    publish(
        __file__,
        "Hard deadlines",
        "The bound against the references in `tests/data/worst-case.json`:",
        measurements(*tightness()),
        "`optimize` with its defaults. A tight set has 5 to 40 tasks and a safe order. The other "
        "sets have periods from 10 to 1,000, loads from 0.6 to 0.85 and jitter.",
        measurements(*solved()),
        f"The time for the slowest of {TIMED_SEEDS} such sets. The whole call adds the simulation "
        "that measures the answer's means.",
        table(
            ["Tasks", "Search by `audsley`", "Search by `auto`", "Whole call with `auto`"],
            map(speed, SIZES),
        ),
    )


if __name__ == "__main__":
    main()

"""The search by simulation against a long scan, on problems that have no formula."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import designopt
from experiments.common import duration, example, publish, table

SCAN_JOBS, SCAN_SEED, SEEDS = 4_000_000, 1000, range(3)
LOGNORMAL = {"law": "lognormal", "mean": 1, "scv": 2}


class Case(NamedTuple):
    name: str
    problem: designopt.Problem
    field: str
    scan: Sequence[Any]
    measure: str
    is_share: bool = True  # to be raised; otherwise a figure to be lowered


def cases() -> list[Case]:
    times = np.geomspace(0.3, 3, 25).tolist()
    options = ["thorough", "standard", "quick", "quick, three times"]
    slow = example("allocation", deadline=200, work=LOGNORMAL)
    calls = example("lcfs-timeout", rate=2.7, servers=3, service=LOGNORMAL)
    shared = example("processor-sharing", work=LOGNORMAL | {"mean": 0.5}, interrupt_rates=[1])
    return [
        Case(
            "τ, fixed deadline", example("allocation", deadline=2), "allocation", times, "success"
        ),
        Case("τ, long deadline", slow, "allocation", times, "success"),
        Case("Option", example("service-options", deadline=1), "choice", options, "success"),
        Case("Time-out", calls, "timeout", np.geomspace(0.1, 30, 25).tolist(), "goodput"),
        Case("Span", shared, "span", range(1, 26), "bounded_slowdown", is_share=False),
    ]


def long_run(problem: designopt.Problem, **decision: Any) -> designopt.Result:
    return designopt.simulate(problem.model_copy(update=decision), jobs=SCAN_JOBS, seed=SCAN_SEED)


def searched(problem: designopt.Problem) -> tuple[list[designopt.Result], str]:
    """An answer for each seed, and the longest time that one took."""
    designopt.simulate(problem, jobs=1000)  # compiles
    answers, seconds = [], []
    for seed in SEEDS:
        started = time.perf_counter()
        answers.append(designopt.optimize(problem, seed=seed))
        seconds.append(time.perf_counter() - started)
    return answers, duration(max(seconds))


def row(case: Case) -> tuple[str, str, str]:
    answers, slowest = searched(case.problem)
    scan = [getattr(long_run(case.problem, **{case.field: x}), case.measure) for x in case.scan]
    found = [getattr(long_run(answer.problem), case.measure) for answer in answers]
    if case.is_share:
        return case.name, f"{100 * (max(scan) - min(found)):.2f} points", slowest
    return case.name, f"{max(found) / min(scan) - 1:.2%}", slowest


def staffing_row() -> tuple[str, str, str]:
    problem = example("reneging", service=LOGNORMAL | {"mean": 4})
    answers, slowest = searched(problem)
    least = next(n for n in range(10, 40) if long_run(problem, servers=n).served >= 0.99)
    return "Staffing", f"{max(answer.servers for answer in answers) - least} servers", slowest


def main() -> None:
    publish(
        __file__,
        "Optimising policies by simulation",
        f"The worst of {len(SEEDS)} searches, against the best of a scan with {SCAN_JOBS:,} jobs "
        "at each value. Each answer is measured again with the scan's seed and length. A negative "
        "shortfall means that the searches beat the scan.",
        table(["Decision", "Shortfall", "Time"], [*map(row, cases()), staffing_row()]),
    )


if __name__ == "__main__":
    main()

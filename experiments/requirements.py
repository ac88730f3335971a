"""Benchmark: whether designs called feasible are so, how good they are, and what they cost."""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import designopt
from experiments.common import command_time, measurements, peak_megabytes, publish, reference, table
from experiments.requirement_problems import JUDGING_JOBS, Case, drawn, judged, stored


class Outcome(NamedTuple):
    style: str
    is_called_feasible: bool
    lateness: float  # the worst late share, over that allowed
    gap: float


def outcome(case: Case, style: str) -> Outcome:
    result = designopt.optimize(designopt.load(case["problem"]))
    design = list(result.priorities)
    objective, lateness = judged(case["problem"], design)
    best = objective if design == case["design"] else judged(case["problem"], case["design"])[0]
    print(found := Outcome(style, result.feasible, lateness, objective / best - 1))
    return found


def summary(label: str, outcomes: list[Outcome]) -> list[object]:
    called = [each for each in outcomes if each.is_called_feasible]
    gaps = [each.gap for each in called]
    return [
        label,
        len(outcomes),
        len(called),
        sum(each.lateness <= 1 for each in called),
        f"{max(each.lateness for each in called):.2f}",
        f"{np.median(gaps):z.2%}",
        f"{max(gaps):z.2%}",
    ]


def costs() -> list[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        medium, large = Path(folder, "medium.toml"), Path(folder, "large.toml")
        designopt.save(designopt.load(drawn(100, "scenarios", 25)["problem"]), medium)
        designopt.save(designopt.load(drawn(101, "tails", 100)["problem"]), large)
        rows = [
            (
                "25 functions and three scenarios",
                f"{command_time('optimize', medium, repeats=1):.0f} s",
            )
        ]
        started = time.perf_counter()
        memory = peak_megabytes("optimize", large)
    return [*rows, ("100 functions", f"{time.perf_counter() - started:.0f} s, {memory:.0f} MB")]


def main() -> None:
    listed = [outcome(case, "listed") for case in reference("real-systems")["requirements"]]
    fresh = [outcome(case, case["style"]) for case in stored()]
    rows = [summary("Listed, solved separately", listed)]
    for style in dict.fromkeys(each.style for each in fresh):
        rows.append(summary(f"Drawn: {style}", [each for each in fresh if each.style == style]))
    columns = ["Problems", "Number", "Called feasible", "Truly so", "Worst lateness"]
    publish(
        __file__,
        "Designs under deadlines",
        "`optimize` with its defaults, on problems of 6 to 24 functions that each have a feasible "
        f"design. A run of {JUDGING_JOBS:,} jobs on another seed judges the answer and the best "
        "known design alike. Lateness is the late share over that allowed, at the worst deadline "
        "of any scenario. The drawn problems are in `requirement-problems.json`; their best known "
        "designs come from our own search, run three times as long.",
        table(
            [*columns, "Median gap", "Worst gap"],
            [*rows, summary("All", listed + fresh)],
        ),
        "The whole command, with the confirming run and the headroom:",
        measurements(*costs()),
    )


if __name__ == "__main__":
    main()

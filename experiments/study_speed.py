"""Benchmark: how studies scale with workers and with points."""

import tempfile
import time
from pathlib import Path

import designopt
from experiments.common import (
    best_time,
    command_time,
    duration,
    measurements,
    peak_megabytes,
    publish,
)


def comparison_seconds(workers: int) -> float:
    """About a minute on one worker, start-up and plots included."""
    files = [designopt.example(f"martens-{number}") for number in (3, 4)]
    with tempfile.TemporaryDirectory() as folder:
        options = ["--evaluations", 100_000, "--seeds", 11, "--workers", workers, "--out", folder]
        return command_time("compare", *files, *options, repeats=1)


def sweep_cost(points: int) -> tuple[float, float]:
    """Seconds and peak megabytes, on one worker so that parallelism hides nothing."""
    with tempfile.TemporaryDirectory() as folder:
        vary = f"jobs.stateless.load={0.5 / points}:0.5:{0.5 / points}"
        options = ["--verb", "evaluate", "--vary", vary, "--workers", 1, "--out", folder]
        started = time.perf_counter()
        memory = peak_megabytes("sweep", designopt.example("packet-path"), *options)
        seconds = time.perf_counter() - started
        assert len(Path(folder, "results.csv").read_bytes().splitlines()) == points + 1
    return seconds, memory


def main() -> None:
    problem = designopt.load(designopt.example("packet-path"))
    designopt.optimize(problem, searcher="tabu", evaluations=1, verify=False)  # compiles
    bare = best_time(lambda: [designopt.evaluate(problem) for _ in range(1000)]) / 1000
    # Alternating, and the best of two, as the speed of a shared machine drifts by the minute.
    rounds = [(comparison_seconds(1), comparison_seconds(2)) for _ in range(2)]
    one, two = map(min, zip(*rounds, strict=True))
    (small, small_memory), (large, large_memory) = sweep_cost(10_000), sweep_cost(100_000)
    publish(
        __file__,
        "Speed of studies",
        f"Whole commands, start-up and plots included. The comparison takes {one:.0f} s on one "
        f"worker and {two:.0f} s on two, at best of two tries. "
        "The sweep evaluates the packet path on one worker: "
        f"{small:.0f} s and {small_memory:.0f} MB for 10,000 points, {large:.0f} s and "
        f"{large_memory:.0f} MB for 100,000. Overhead is what exceeds the {bare * 1e3:.2f} ms of "
        "a bare `evaluate`.",
        measurements(
            ("Two workers against one", f"{one / two:.2f}×"),
            ("Overhead of a run, 10,000 points", duration(small / 10_000 - bare)),
            ("Time for ten times the points", f"{large / small:.1f}×"),
            ("Memory for ten times the points", f"{large_memory / small_memory:.1f}×"),
        ),
    )


if __name__ == "__main__":
    main()

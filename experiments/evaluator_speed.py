"""Benchmark: the cost of a design, its growth with size, memory and start-up."""

import tempfile
from pathlib import Path

import numpy as np

import designopt
from experiments import dense_baseline
from experiments.common import (
    best_time,
    bundled,
    command_time,
    measurements,
    peak_megabytes,
    publish,
)


def annealing_cost(problem: designopt.Problem, evaluations: int) -> float:
    """Seconds per scored design, moves included."""
    runs = [
        designopt.optimize(
            problem, searcher="annealing", evaluations=evaluations, seed=seed, verify=False
        )
        for seed in range(3)
    ]
    return min(run.seconds / run.evaluations for run in runs)


def baseline_costs(problem: designopt.Problem) -> tuple[float, float]:
    """Seconds per design of the dense and the plain evaluator, on designs like annealing's."""
    found = [
        designopt.optimize(problem, searcher="annealing", evaluations=3000, seed=seed, verify=False)
        for seed in range(20)
    ]
    designs = np.tile([result.priorities for result in found], (100, 1))
    functions = dense_baseline.arrays_of(problem)
    np.testing.assert_allclose(
        dense_baseline.objectives(designs, functions), designopt.score(problem, designs)
    )
    dense = best_time(lambda: dense_baseline.objectives(designs, functions)) / len(designs)
    plain = best_time(lambda: [designopt.sojourn_equations(r.problem).solve() for r in found])
    return dense, plain / len(found)


def tenfold(problem: designopt.Problem, *, longer_jobs: bool) -> designopt.Problem:
    data = problem.to_dict()
    jobs = [
        {
            "load": job["load"],
            "functions": [{"mean": f["mean"], "cost": f["cost"]} for f in job["functions"]],
        }
        for job in data["jobs"]
    ]
    if longer_jobs:
        return designopt.load(
            data | {"jobs": [j | {"functions": j["functions"] * 10} for j in jobs]}
        )
    return designopt.load(data | {"jobs": [j | {"load": j["load"] / 10} for j in jobs] * 10})


def with_every_feature(problem: designopt.Problem, preemption: str) -> designopt.Problem:
    """Each job gains an interrupt, a critical section, a branch and a forced task. One bursts."""
    changes: dict[str, object] = {"scheduler.preemption": preemption, "jobs.1.burst": 2}
    for job in ("1", "2"):
        changes |= {
            f"jobs.{job}.functions.1.interrupt": True,
            f"jobs.{job}.functions.3.preemptible": False,
            f"jobs.{job}.functions.4.join": "never",
            f"jobs.{job}.functions.5.probability": 0.3,
            f"jobs.{job}.functions.7.probability": 0.6,
            f"jobs.{job}.functions.7.after": problem.jobs[int(job) - 1].functions[3].name,
        }
    return designopt.load(problem, set=changes)


def feature_costs() -> dict[str, float]:
    """By `preemption`, the cost of a design with every feature over one with none."""
    plain = bundled("martens-4", levels=4, theta="refined")
    return {
        preemption: annealing_cost(with_every_feature(plain, preemption), 100_000)
        / annealing_cost(plain, 100_000)
        for preemption in ("full", "functions", "none")
    }


def main() -> None:
    problem, path = bundled("martens-4"), designopt.example("martens-4")
    tuned = annealing_cost(problem, 400_000)
    dense, plain = baseline_costs(problem)
    small = bundled("martens-4", levels=8)
    small_cost = annealing_cost(small, 200_000)
    wide = annealing_cost(tenfold(small, longer_jobs=False), 20_000) / small_cost
    long = annealing_cost(tenfold(small, longer_jobs=True), 20_000) / small_cost
    with tempfile.TemporaryDirectory() as folder:
        cold = command_time("optimize", path, repeats=1, NUMBA_CACHE_DIR=folder)
        large = Path(folder, "large.toml")
        designopt.save(tenfold(small, longer_jobs=False), large)
        memory = peak_megabytes("optimize", large, "--evaluations", 20_000)
    helping, warm = command_time("--help"), command_time("optimize", path)
    publish(
        __file__,
        "Speed of the evaluator",
        "Annealing on Martens's problem 4, with the moves counted in its time and only scored "
        "designs in its count. The baseline is a direct numba transcription with dense vectors and "
        f"a LAPACK solve ({dense * 1e6:.1f} µs a design, without moves). The plain NumPy evaluator "
        f"takes {plain * 1e3:.1f} ms, {plain / tuned:,.0f} times as long as annealing. "
        "Times are the best of several runs.",
        measurements(
            ("Time per design", f"{tuned * 1e6:.2f} µs"),
            ("Speed against the baseline", f"{dense / tuned:.1f}×"),
            ("Cost of 220 functions over 22, 8 levels: more jobs", f"{wide:.0f}×"),
            ("The same with longer jobs", f"{long:.0f}×"),
            *(
                (f'Every feature over none, 4 levels: `preemption = "{name}"`', f"{ratio:.1f}×")
                for name, ratio in feature_costs().items()
            ),
            ("Peak memory, 220 functions", f"{memory:.0f} MB"),
            ("`designopt --help`", f"{helping:.2f} s"),
            ("`designopt optimize` on problem 4", f"{warm:.1f} s"),
            ("The same on a first run, compiling", f"{cold:.0f} s"),
        ),
    )


if __name__ == "__main__":
    main()

"""Benchmark: the switch simulator against SimPy, and its memory."""

import tempfile
from pathlib import Path

import numpy as np

import designopt
from designopt.core.process.cores import using_cores
from experiments import simpy_baseline
from experiments.common import best_time, measurements, peak_megabytes, publish, reference

JOBS, SIMPY_JOBS = 10_000_000, 30_000


def main() -> None:
    example = reference("switch")["examples"][0]
    problem = designopt.load({"jobs": example["jobs"]})
    means = simpy_baseline.mean_sojourns(problem, SIMPY_JOBS)
    np.testing.assert_allclose(means, example["published"]["fcfs"], rtol=0.05)
    simpy = SIMPY_JOBS / best_time(lambda: simpy_baseline.mean_sojourns(problem, SIMPY_JOBS))
    on_all_cores = JOBS / best_time(lambda: designopt.simulate(problem, jobs=JOBS))
    with using_cores(1):
        ours = JOBS / best_time(lambda: designopt.simulate(problem, jobs=JOBS))
    with tempfile.TemporaryDirectory() as folder:
        designopt.save(problem, path := Path(folder, "example.toml"))
        short, long = (peak_megabytes("simulate", path, "--jobs", n) for n in (10**6, 10**8))
    publish(
        __file__,
        "Speed of the switch simulator",
        f"The thesis's example 1, one core: {ours / 1e6:.1f} million jobs a second, percentiles "
        f"included, against {simpy:,.0f} for a SimPy model. Times are the best of five runs.",
        measurements(
            ("Speed against SimPy", f"{ours / simpy:.0f}×"),
            ("All cores against one", f"{on_all_cores / ours:.2f}×"),
            ("Peak memory, 10⁶ and 10⁸ jobs", f"{short:.0f} and {long:.0f} MB"),
        ),
    )


if __name__ == "__main__":
    main()

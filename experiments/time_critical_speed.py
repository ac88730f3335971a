"""Benchmark: allocation, exact start probabilities, value iteration and the simulator."""

import tempfile
from pathlib import Path

import numpy as np

import designopt
from experiments.common import (
    best_time,
    duration,
    exponential,
    measurements,
    peak_megabytes,
    publish,
    reference,
)

JOBS = 5_000_000


def table_4(inputs: dict, policy: object = "fifo") -> designopt.Problem:
    columns = (inputs[key] for key in ("lam", "mean_deadline", "exp_service_mean", "reward"))
    types = [
        {
            "rate": rate,
            "deadline": exponential(deadline),
            "service": exponential(service),
            "reward": reward,
        }
        for rate, deadline, service, reward in zip(*columns, strict=True)
    ]
    return designopt.load({"kind": "dispatch", "truncated": True, "types": types, "policy": policy})


def ten_types(load: float) -> designopt.Problem:
    laws = [exponential(1), 1, {"law": "lognormal", "mean": 1, "scv": 2}]
    types = [
        {"rate": load / 10, "deadline": exponential(mean), "service": laws[number % 3]}
        for number, mean in enumerate(np.geomspace(0.5, 200, 10))
    ]
    return designopt.load({"kind": "dispatch", "types": types})


def main() -> None:
    fitted = designopt.load(designopt.example("allocation"))
    samples = np.random.default_rng(0).lognormal(-1, 0.5, 10_000).tolist()
    measured = designopt.load(fitted, set={"work": {"law": "empirical", "values": samples}})
    rows = [case["inputs"] for case in reference("time-critical")["table4"]]
    fifo = table_4(rows[3])
    designopt.evaluate(table_4(rows[0], "optimal"))  # compiles
    times = [
        best_time(lambda row=row: designopt.evaluate(table_4(row, "optimal")), 1) for row in rows
    ]
    hardest = table_4(rows[np.argmax(times)])
    ranking = best_time(lambda: designopt.optimize(hardest), 2)
    speed = JOBS / best_time(lambda: designopt.simulate(fifo, jobs=JOBS), 3)
    with tempfile.TemporaryDirectory() as folder:
        designopt.save(hardest, path := Path(folder, "hardest.toml"))
        memory = peak_megabytes("optimize", path)
    starts = max(
        best_time(lambda load=load: designopt.evaluate(ten_types(load))) for load in (0.8, 1, 5)
    )
    publish(
        __file__,
        "Speed of the time-critical models",
        "Times are for the Python call, once compiled. Ranking ten policies for the slowest row "
        f"of Table 4 takes {ranking:.1f} s.",
        measurements(
            ("Optimal τ, Fréchet work", duration(best_time(lambda: designopt.optimize(fitted)))),
            (
                "Optimal τ, 10,000 samples",
                duration(best_time(lambda: designopt.optimize(measured))),
            ),
            (
                "Exact start probabilities, 10 types, slowest of loads 0.8, 1 and 5",
                duration(starts),
            ),
            ("Optimal policy, slowest row of Table 4", duration(max(times))),
            ("Simulated tasks a second, FIFO", f"{speed / 1e6:.1f} million"),
            ("Peak memory, ranking the slowest row", f"{memory:.0f} MB"),
        ),
    )


if __name__ == "__main__":
    main()

"""Benchmark: the LCFS time-out, staffing, processor sharing, and their simulators."""

import numpy as np

import designopt
from experiments.common import (
    best_time,
    duration,
    example,
    exponential,
    measurements,
    peak_megabytes,
    publish,
)

JOBS = 5_000_000
SERVICES = [
    1,
    {"law": "gamma", "shape": 0.5, "mean": 1},
    {"law": "lognormal", "mean": 1, "scv": 2},
    {"law": "hyperexponential", "probs": [0.9, 0.1], "means": [0.5, 5.5]},
    {"law": "uniform", "low": 0, "high": 2},
    {"law": "empirical", "values": [0.2, 0.5, 0.5, 1.1, 2.7]},
    {"law": "empirical", "values": np.random.default_rng(0).exponential(1, 10_000).tolist()},
]


def slowest(*problems: designopt.Problem) -> float:
    return max(best_time(lambda p=problem: designopt.optimize(p), 3) for problem in problems)


def main() -> None:
    timeouts = [
        example("lcfs-timeout", rate=rate, servers=m) for rate, m in [(0.1, 1), (0.9, 1), (4, 4)]
    ]
    general = [
        example("lcfs-timeout", service=law, rate=rate)
        for law in SERVICES
        for rate in (0.3, 0.9, 3)
    ]
    staffing = [
        example(
            "reneging", rate=10_000, service=exponential(1), patience=patience, limit_on=limit_on
        )
        for patience, limit_on in [
            (0.1, "wait"),
            (exponential(1), "wait"),
            (10, "hold"),
            (exponential(200), "hold"),
        ]
    ]
    sharing = example("processor-sharing", terminals=100, submit_rate=0.025)
    speeds = {
        name: JOBS / best_time(lambda name=name: designopt.simulate(example(name), jobs=JOBS), 3)
        for name in ("lcfs-timeout", "reneging")
    }
    memory = max(
        peak_megabytes(
            "optimize", designopt.example("processor-sharing"), "--set", "terminals=100"
        ),
        *(peak_megabytes("simulate", designopt.example(name), "--jobs", JOBS) for name in speeds),
    )
    publish(
        __file__,
        "Speed of the time-out, staffing and span models",
        "Times are for the whole `optimize` call once compiled, with its curve and baselines, and "
        "for the slowest of the cases in the script.",
        measurements(
            ("Optimal T0, exponential service", duration(slowest(*timeouts))),
            ("Optimal T0, seven other laws", duration(slowest(*general))),
            ("Staffing for a load of 10,000", duration(slowest(*staffing))),
            ("Span and rate for 100 terminals", duration(slowest(sharing))),
            *(
                (f"Simulated jobs a second, `{name}`", f"{speed / 1e6:.1f} million")
                for name, speed in speeds.items()
            ),
            ("Peak memory", f"{memory:.0f} MB"),
        ),
    )


if __name__ == "__main__":
    main()

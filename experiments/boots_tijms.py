"""How far the Boots–Tijms loss is from a simulation, for several servers and general service."""

import designopt
from experiments.common import publish, table

JOBS = 2_000_000
SERVICES = {
    "constant": 1,
    "gamma, scv 0.5": {"law": "gamma", "shape": 2, "mean": 1},
    "lognormal, scv 2": {"law": "lognormal", "mean": 1, "scv": 2},
    "lognormal, scv 4": {"law": "lognormal", "mean": 1, "scv": 4},
}
# Servers, utilisation, and the limit in mean service times.
QUEUES = [(2, 0.8, 2), (5, 0.8, 0.5), (10, 0.9, 0.5), (25, 0.9, 0.1), (100, 0.95, 0.1)]


def cell(service: object, servers: int, utilisation: float, limit: float) -> str:
    fields = {"rate": servers * utilisation, "servers": servers, "patience": limit}
    problem = designopt.load(
        {"kind": "reneging", "service": service, "method": "boots-tijms", **fields}
    )
    simulated = designopt.simulate(problem, jobs=JOBS)
    error = simulated.model.lost / simulated.lost - 1
    return f"{simulated.lost:.4f} ± {simulated.ci95.lost:.4f}, {error:+.0%}"


def main() -> None:
    rows = [[*queue, *(cell(law, *queue) for law in SERVICES.values())] for queue in QUEUES]
    publish(
        __file__,
        "Error of the Boots–Tijms approximation",
        f"Each cell is the share lost in a simulation of {JOBS:,} jobs, with its 95% interval, "
        "and then the relative error of the approximation. The limit on waiting is fixed, and in "
        "mean service times.",
        table(["Servers", "Utilisation", "Limit", *SERVICES], rows),
    )


if __name__ == "__main__":
    main()

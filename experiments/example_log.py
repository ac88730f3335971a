"""Rewrites problems/gateway-log.tsv: a simulated log of jobs whose true figures are known."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

RATES, FLUSH_PERIOD = {"query": 0.08, "upload": 0.008}, 100.0  # per ms, and ms
MISS_SHARE = 0.25
# The mean in ms, and the squared coefficient of variation.
TIMES = {
    "parse": (0.5, 0.1),
    "look up": (1.0, 0.25),
    "reply": (0.8, 0.1),
    "fetch": (8.0, 0.5),
    "receive": (2.0, 0.25),
    "compress": (12.0, 0.5),
    "collect": (3.0, 0.05),
    "write": (12.0, 0.1),
}
HEADER = ("request", "job", "function", "start (ms)", "cpu time (ms)")


def simulated_rows(span: float, seed: int) -> Iterator[tuple[int, str, str, float, float]]:
    """One processor serves whole requests in their order of arrival."""
    rng = np.random.default_rng(seed)
    arrivals = [(time, "flush") for time in np.arange(0, span, FLUSH_PERIOD).tolist()]
    for job, rate in RATES.items():
        arrivals += [(time, job) for time in rng.uniform(0, span, rng.poisson(rate * span))]
    clock = 0.0
    for request, (arrival, job) in enumerate(sorted(arrivals), start=1):
        clock = max(clock, arrival)
        for function in _path(job, is_miss=rng.random() < MISS_SHARE):
            mean, scv = TIMES[function]
            time = rng.gamma(1 / scv, mean * scv)
            yield request, job, function, round(clock, 2), round(time, 2)
            clock += time


def _path(job: str, *, is_miss: bool) -> list[str]:
    if job == "query":
        return ["parse", "look up", "fetch" if is_miss else "reply"]
    return ["receive", "compress"] if job == "upload" else ["collect", "write"]


def simulated_log(span: float, seed: int) -> str:
    rows = [HEADER, *simulated_rows(span, seed)]
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


if __name__ == "__main__":
    title = "# A simulated log of a gateway, with a branch and a timer, for `designopt import`\n"
    path = Path(__file__).parents[1] / "problems" / "gateway-log.tsv"
    path.write_text(title + simulated_log(4500, seed=1), encoding="utf-8")

"""Benchmark: importing a million events."""

import json
import tempfile
import time
from pathlib import Path

from experiments.common import peak_megabytes, publish, table
from experiments.example_log import simulated_log, simulated_rows

SPAN = 3_630_000  # ms, which hold a million runs of the gateway's functions


def write_chrome_trace(path: Path) -> None:
    """Each run is a request of its own, which is the most work for a number of events."""
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        for request, job, function, start, spent in simulated_rows(SPAN, seed=1):
            event = {"ph": "X", "pid": 1, "tid": 1, "cat": job, "name": function}
            event |= {"ts": 1000 * start, "dur": 900 * spent, "args": {"request": request}}
            file.write(json.dumps(event) + ",\n")


def cost(path: Path) -> tuple[str, ...]:
    events = path.read_bytes().count(b"\n")
    started = time.perf_counter()
    memory = peak_megabytes("import", path, "--out", path.with_suffix(".toml"))
    seconds = time.perf_counter() - started
    return (
        f"{events:,}",
        f"{path.stat().st_size / 1e6:.0f} MB",
        f"{seconds:.1f} s",
        f"{memory:.0f} MB",
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        log, trace = Path(folder, "log.tsv"), Path(folder, "trace.json")
        log.write_text(simulated_log(SPAN, seed=1), encoding="utf-8")
        write_chrome_trace(trace)
        rows = [("Log", *cost(log)), ("Chrome trace", *cost(trace))]
    publish(
        __file__,
        "Speed of importing",
        "The whole `designopt import` command on a simulated gateway, start-up and writing "
        "included. The aim is under 20 s and 1 GB for a million events.",
        table(("Format", "Lines", "File", "Time", "Peak memory"), rows),
    )


if __name__ == "__main__":
    main()

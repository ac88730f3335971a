"""Score the benchmark's stored designs afresh and renew its bounds, without a search."""

import json
import math
from typing import Any

import designopt
from designopt.files.examples import summary
from designopt.studies.compare.benchmark import RECORDS, fingerprint, records
from experiments.common import example, publish, table

Record = dict[str, Any]


def record_of(problem: designopt.Problem, found: Record) -> Record:
    """What is stored of a design. Its objective is infinite if it misses a limit."""
    result = designopt.evaluate(problem.with_priorities(found["priorities"]))
    return {
        "objective": result.objective if result.feasible else math.inf,
        "source": result.source,
        "lower_bound": found["lower_bound"],
        "proof": found["proof"],
        "fingerprint": fingerprint(problem, problem.scheduler.theta),
        "priorities": found["priorities"],
    }


def store(stored: dict[str, Record]) -> None:
    lines = (
        f"{json.dumps(name)}: {json.dumps(record, allow_nan=False)}"
        for name, record in stored.items()
    )
    RECORDS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main() -> None:
    stored, rows = records(), []
    for name, record in stored.items():
        problem = example(name)
        start = problem.with_priorities(record["priorities"])
        bound = designopt.optimize(start, searcher="tabu", evaluations=1, verify=False).lower_bound
        record.update(record_of(problem, record | {"lower_bound": bound}))
        rows.append(
            [
                f"`{name}`",
                summary(designopt.example(name)).removesuffix("."),
                f"{record['objective']:.2f}",
                record["source"],
                f"{bound:.2f}",
                f"{record['objective'] / bound - 1:.1%}",
                record["proof"] or "no",
            ]
        )
    store(stored)
    columns = ["Problem", "What it is", "Best known", "Value is", "Bound", "Above bound", "Proven"]
    publish(
        __file__,
        "The benchmark",
        "The best known designs of the [benchmark](../docs/benchmark.md) come from longer runs of "
        "our own searchers. Only the lower bound is independent of the search.",
        table(columns, rows),
    )


if __name__ == "__main__":
    main()

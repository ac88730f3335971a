"""The bundled benchmark: its problems by name, and the best that is known of each."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from designopt.core.schema import Problem
from designopt.files.examples import BENCHMARK, benchmark, example
from designopt.files.loading import Source
from designopt.studies.runs import digest, under_theta

RECORDS = example(BENCHMARK) / "best-known.json"


def with_benchmark(sources: Iterable[Source]) -> Iterator[Source]:
    """Put files in place of the benchmark's names. A user's file of such a name comes first."""
    paths = benchmark()
    for source in sources:
        # Unlike `Path.is_file`, this never raises; `load` explains a bad path.
        if not isinstance(source, str | os.PathLike) or os.path.isfile(source):  # noqa: PTH113
            yield source
        elif Path(source) in (Path(BENCHMARK), example(BENCHMARK)):
            yield from paths.values()
        else:
            yield paths.get(os.fspath(source), source)


def records() -> dict[str, dict[str, Any]]:
    """By name: the best known design, its objective, a lower bound, and any proof."""
    return json.loads(RECORDS.read_bytes())


def fingerprint(problem: Problem, default_theta: str) -> str:
    """Of all that a problem says, but for its name."""
    return digest(under_theta(problem, default_theta).to_dict() | {"name": ""})


def stored_best(problems: Mapping[str, Problem], default_theta: str) -> dict[str, float]:
    """The best known objective of those that are unchanged problems of the benchmark."""
    objectives = {record["fingerprint"]: record["objective"] for record in records().values()}
    return {
        name: objectives[key]
        for name, problem in problems.items()
        if (key := fingerprint(problem, default_theta)) in objectives
    }

"""Runs on this machine's cores. A worker that dies costs only the run that killed it."""

import os
from collections.abc import Generator, Iterator
from typing import Any

import joblib
from joblib.externals.loky import BrokenProcessPool

from designopt.studies.backends.workers import DIED_TWICE, Outcomes, serve
from designopt.studies.runs import Run, compile_for, perform


def on_cores(runs: dict[int, Run], workers: int) -> Outcomes:
    if workers > 1:
        compile_for(list(runs.values()))
    serving = {"initializer": serve, "initargs": (os.getpid(),)}
    with joblib.parallel_config("loky", n_jobs=workers, inner_max_num_threads=1, **serving):
        yield from _despite_deaths(dict(runs))


def _despite_deaths(pending: dict[int, Run]) -> Outcomes:
    """After a death, the runs that were under way are halved until the culprit is alone."""
    while pending:
        suspects = yield from _until_a_death(pending)
        if len(suspects) > 1:
            for half in (suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]):
                yield from _despite_deaths({number: pending.pop(number) for number in half})
        elif suspects:
            (culprit,) = suspects
            if (yield from _until_a_death({culprit: pending.pop(culprit)})):
                yield culprit, DIED_TWICE


def _until_a_death(
    pending: dict[int, Run],
) -> Generator[tuple[int, dict[str, Any]], None, list[int]]:
    """Take finished runs out of `pending`. Returns those under way if a worker died."""
    started = []

    def calls(runs: list[tuple[int, Run]]) -> Iterator[Any]:
        for number, run in runs:
            started.append(number)
            yield joblib.delayed(perform)(number, run)

    parallel = joblib.Parallel(return_as="generator_unordered")
    try:
        for number, outcome in parallel(calls(list(pending.items()))):
            del pending[number]
            yield number, outcome
    except BrokenProcessPool:
        return [number for number in started if number in pending]
    return []

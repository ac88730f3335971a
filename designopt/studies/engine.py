"""Performs what a study is missing. A worker that dies costs only the run that killed it."""

from collections.abc import Callable, Iterator
from typing import Any

import joblib

from designopt.core.options import whole
from designopt.core.progress import report_progress
from designopt.studies.backends import Backend, WorkerDied, cluster, cores
from designopt.studies.runs import CRASHED, Run, compile_for
from designopt.studies.store import Store

MAX_WORKERS = 1024
Keep = Callable[[int, dict[str, Any]], None]


def worker_count(workers: int | None) -> int:
    return joblib.cpu_count() if workers is None else whole("workers", workers, most=MAX_WORKERS)


def complete(
    runs: list[Run], store: Store, workers: int, scheduler: str | None
) -> tuple[list[dict[str, Any]], int]:
    """The outcome of every run, and how many were stored already. Crashed ones get another try."""
    identities = [run.identity() for run in runs]
    missing = [
        number
        for number, identity in enumerate(identities)
        if store.outcomes.get(identity, {"status": CRASHED})["status"] == CRASHED
    ]
    reused = finished = len(runs) - len(missing)

    def keep(number: int, outcome: dict[str, Any]) -> None:
        nonlocal finished
        store.add(identities[number], runs[number].labels, outcome)
        finished += 1
        report_progress("Running", finished / len(runs), f"{finished:,} of {len(runs):,}")

    if missing:
        if workers > 1 and scheduler is None:
            compile_for(runs[missing[0]])
        with cluster(scheduler) if scheduler else cores(workers) as backend:
            _run_all({number: runs[number] for number in missing}, backend, keep)
    return [store.outcomes[identity] for identity in identities], reused


def _run_all(pending: dict[int, Run], backend: Backend, keep: Keep) -> None:
    """After a death, the runs that were under way are halved until the culprit is alone."""
    while pending:
        suspects = _until_a_death(pending, backend, keep)
        if len(suspects) > 1:
            for half in (suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]):
                _run_all({number: pending.pop(number) for number in half}, backend, keep)
        elif suspects and _until_a_death({suspects[0]: pending.pop(suspects[0])}, backend, keep):
            keep(suspects[0], {"status": CRASHED, "message": "its worker died, twice"})


def _until_a_death(pending: dict[int, Run], backend: Backend, keep: Keep) -> list[int]:
    """Take finished runs out of `pending`. Returns those under way if a worker died."""
    started = []

    def handed_out(runs: list[tuple[int, Run]]) -> Iterator[tuple[int, Run]]:
        for number, run in runs:
            started.append(number)
            yield number, run

    try:
        for number, outcome in backend(handed_out(list(pending.items()))):
            keep(number, outcome)
            del pending[number]
    except WorkerDied:
        return [number for number in started if number in pending]
    return []

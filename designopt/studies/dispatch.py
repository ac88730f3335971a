"""Performs what a study is missing."""

from contextlib import closing
from typing import Any

from designopt.core.options import whole
from designopt.core.process.cores import usable_cores
from designopt.core.process.progress import report_progress
from designopt.studies.backends.cluster import on_cluster
from designopt.studies.backends.local import on_cores
from designopt.studies.backends.workers import Outcomes
from designopt.studies.folder.rescue import rescue
from designopt.studies.folder.store import Store
from designopt.studies.runs import CRASHED, Run

MAX_WORKERS = 1024


def worker_count(workers: int | None) -> int:
    if workers is None:
        return usable_cores()
    return whole("workers", workers, most=MAX_WORKERS)


def complete(
    runs: list[Run], store: Store, workers: int, scheduler: str | None
) -> tuple[list[dict[str, Any]], int]:
    """The outcome of every run, and how many were stored already. Crashed ones get another try."""

    def performing(numbered: dict[int, Run]) -> Outcomes:
        return on_cluster(numbered, scheduler) if scheduler else on_cores(numbered, workers)

    if store.awaits_rescue:
        rescue(store, runs, performing)
    identities = [run.identity() for run in runs]
    missing = {
        number: runs[number]
        for number, identity in enumerate(identities)
        if store.outcomes.get(identity, {"status": CRASHED})["status"] == CRASHED
    }
    reused = len(runs) - len(missing)
    if missing:
        with closing(performing(missing)) as outcomes:
            for finished, (number, outcome) in enumerate(outcomes, start=reused + 1):
                store.add(identities[number], runs[number].labels, outcome)
                report_progress("Running", finished / len(runs), f"{finished:,} of {len(runs):,}")
    return [store.outcomes[identity] for identity in identities], reused

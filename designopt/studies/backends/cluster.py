"""Runs on a Dask cluster. Not through joblib, which would pass over a cluster of one thread.

On a Dask worker, each thread hands its runs to a process of its own. A fatal run then ends that
process alone. Were it to end the worker, Dask would try it on the next.
"""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from itertools import islice
from multiprocessing.util import Finalize
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from designopt.core.errors import ProblemError
from designopt.studies.backends.workers import DIED_TWICE, Outcomes, serve
from designopt.studies.runs import Run, perform

CONNECT_SECONDS = 10
REJOIN_SECONDS = 30
SECONDS_BETWEEN_ROLL_CALLS = 2
RUNS_AHEAD_PER_THREAD = 4
IDLE_SECONDS = 60
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_this_thread = threading.local()


def on_cluster(runs: dict[int, Run], address: str) -> Outcomes:
    with _connect(address) as client:
        try:
            if not _has_workers(client, CONNECT_SECONDS):
                message = f"{address} has no workers; start one with `dask worker`"
                raise ProblemError(message, "scheduler")
            yield from _outcomes(client, iter(runs.items()))
        except (CancelledError, OSError) as error:
            raise _resumable(f"lost {address}") from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ProblemError(
            'needs Dask; in a checkout, pip install ".[cluster]"', "scheduler"
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ProblemError(f"cannot reach {address}: {error}", "scheduler") from None


def _outcomes(client: Any, runs: Iterator[tuple[int, Run]]) -> Outcomes:
    from distributed import KilledWorker, wait

    under_way: dict[Any, Run] = {}
    while True:
        room = RUNS_AHEAD_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(under_way)
        for number, run in islice(runs, max(room, 0)):
            # Bound first, or Dask would look for tasks of its own inside the arguments.
            under_way[client.submit(partial(perform_apart, number, run), pure=False)] = run
        if not under_way:
            return
        first_finished = partial(wait, list(under_way), return_when="FIRST_COMPLETED")
        for future in _while_staffed(client, first_finished).done:
            labels = dict(under_way.pop(future).labels)
            try:
                yield _while_staffed(client, future.result)
            except KilledWorker as error:
                raise _resumable(
                    f"several workers died while they held the run {labels}, and their logs say why"
                ) from error
            except (ImportError, RuntimeError) as error:  # from unpickling, on the far side
                raise _resumable(
                    f"the cluster cannot load a run ({error}), and each of its machines needs "
                    "this version of designopt and whatever your searcher imports"
                ) from error


def _while_staffed(client: Any, waiting: Callable[..., Any]) -> Any:
    """Wait as long as a worker is left; Dask alone would wait for ever."""
    while True:
        try:
            return waiting(timeout=SECONDS_BETWEEN_ROLL_CALLS)
        except TimeoutError:
            if not _has_workers(client, REJOIN_SECONDS):
                raise _resumable(
                    f"all its workers are gone, and none joined in {REJOIN_SECONDS} s"
                ) from None


def _has_workers(client: Any, patience: float) -> bool:
    try:
        client.wait_for_workers(1, timeout=patience)
    except TimeoutError:
        return False
    return True


def _resumable(fault: str) -> ProblemError:
    advice = "finished runs are kept, so run the command again once that is mended"
    return ProblemError(f"{fault}; {advice}", "scheduler")


def perform_apart(number: int, run: Run) -> tuple[int, dict[str, Any]]:
    for _ in range(2):
        if not hasattr(_this_thread, "pool"):
            _this_thread.pool = _pool_of_one()
        try:
            return number, _this_thread.pool.submit(perform, number, run).result()[1]
        except BrokenProcessPool:
            del _this_thread.pool
    return number, DIED_TWICE


def _pool_of_one() -> Any:
    # Dask's workers are daemons, which may have no children lest they leave orphans. Ours end too.
    multiprocessing.current_process().daemon = False
    pool = ProcessPoolExecutor(
        1, timeout=IDLE_SECONDS, initializer=serve, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    # A worker that is told to close would otherwise wait for its child, whose queues close at 10.
    Finalize(None, pool.shutdown, kwargs={"kill_workers": True}, exitpriority=20)
    return pool

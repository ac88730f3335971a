"""On a Dask worker, each thread hands its runs to a process of its own.

A fatal run then ends that process alone. Were it to end the worker, Dask would try it on the next.
"""

import multiprocessing
import os
import threading
from multiprocessing.util import Finalize
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from designopt.studies.backends.workers import DIED_TWICE, serve
from designopt.studies.runs import Run, perform

IDLE_SECONDS = 60
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_this_thread = threading.local()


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

"""Where runs are performed: on local cores, or on a Dask cluster."""

import signal
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import joblib
from joblib.externals.loky import BrokenProcessPool

from designopt.core.errors import ProblemError
from designopt.studies.runs import Run, perform

CONNECT_SECONDS = 10
RUNS_AHEAD_PER_THREAD = 4

# Takes numbered runs as it has room for them, and yields numbered outcomes as they finish.
Backend = Callable[[Iterator[tuple[int, Run]]], Iterator[tuple[int, dict[str, Any]]]]


class WorkerDied(Exception):
    """A process ended in the middle of a run."""


@contextmanager
def cores(workers: int) -> Iterator[Backend]:
    def performing(runs: Iterator[tuple[int, Run]]) -> Iterator[tuple[int, dict[str, Any]]]:
        calls = (joblib.delayed(perform)(*numbered) for numbered in runs)
        try:
            yield from joblib.Parallel(return_as="generator_unordered")(calls)
        except BrokenProcessPool as error:
            raise WorkerDied from error

    # Ctrl-C reaches the workers too; it is for this process to stop them.
    ignoring = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    with joblib.parallel_config("loky", n_jobs=workers, inner_max_num_threads=1, **ignoring):
        yield performing


@contextmanager
def cluster(address: str) -> Iterator[Backend]:
    """Not through joblib, which runs everything in this process if the cluster has one thread."""
    with _connected(address) as client:
        from distributed import KilledWorker, as_completed

        def performing(runs: Iterator[tuple[int, Run]]) -> Iterator[tuple[int, dict[str, Any]]]:
            futures = as_completed()

            def submit(count: int) -> None:
                # Bound first, or Dask would look for tasks of its own inside the arguments.
                calls = (partial(perform, *numbered) for numbered in islice(runs, count))
                futures.update([client.submit(call, pure=False) for call in calls])

            submit(RUNS_AHEAD_PER_THREAD * max(sum(client.nthreads().values()), 1))
            try:
                for future in futures:
                    yield future.result()
                    submit(1)
            except KilledWorker as error:
                raise WorkerDied from error
            except (CancelledError, OSError) as error:
                message = f"lost {address}; finished runs are kept, so run the command again"
                raise ProblemError(message, "scheduler") from error

        yield performing


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise ProblemError(
            'needs Dask; in a checkout, pip install ".[cluster]"', "scheduler"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ProblemError(f"cannot reach {address}: {error}", "scheduler") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise ProblemError(
                f"{address} has no workers; start one with `dask worker`", "scheduler"
            ) from None
        yield client

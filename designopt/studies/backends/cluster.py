"""Runs on a Dask cluster. Not through joblib, which would pass over a cluster of one thread."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from itertools import islice
from typing import Any

from designopt.core.errors import ProblemError
from designopt.studies.backends import Outcomes
from designopt.studies.backends.isolation import perform_apart
from designopt.studies.runs import Run

CONNECT_SECONDS = 10
REJOIN_SECONDS = 30
SECONDS_BETWEEN_ROLL_CALLS = 2
RUNS_AHEAD_PER_THREAD = 4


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

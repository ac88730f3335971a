"""Run tasks as Linux SCHED_FIFO processes on one core, and time them. All times are in seconds.

Processes, as threads would also queue for the interpreter's lock. A task serves its own queue in
order, so a semaphore is all the queue that it needs.
"""

import ctypes
import gc
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, MutableSequence, Sequence
from multiprocessing.synchronize import Barrier, Semaphore
from typing import Any, NamedTuple

# The priority of the process that releases jobs. Level n runs n below it, and all of them below
# the kernel's interrupt threads, at 50.
SOURCE_PRIORITY = 40
LEAD_IN = 0.2
# What a process may live beyond the last arrival, to start up and to empty its queue.
GRACE = 30
PR_SET_PDEATHSIG = 1

_PROBE = f"import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param({SOURCE_PRIORITY}))"


class Task(NamedTuple):
    level: int
    """1 is the most urgent."""
    times: list[float]
    """The processor time of each of its runs."""
    releases: list[int]
    """The tasks that each run releases, by position, once for each copy."""


def is_allowed() -> bool:
    if sys.platform != "linux":
        return False
    return subprocess.run([sys.executable, "-c", _PROBE], capture_output=True).returncode == 0


def run(tasks: Sequence[Task], arrivals: Sequence[tuple[float, int]]) -> list[list[float]]:
    """When each run of each task ends, given each job's time and first task in order of time."""
    context = multiprocessing.get_context("spawn")
    queues = [context.Semaphore(0) for _ in tasks]
    ends = [context.RawArray("d", len(task.times)) for task in tasks]
    origin = context.RawValue("d")
    ready = context.Barrier(len(tasks) + 1)
    lifetime = math.ceil(arrivals[-1][0]) + GRACE

    roles: list[tuple] = [(0, _release_jobs, arrivals, queues, origin)]
    for task, queue, record in zip(tasks, queues, ends, strict=True):
        # A more urgent successor preempts at once, so the most urgent must be released first.
        successors = [queues[n] for n in sorted(task.releases, key=lambda n: tasks[n].level)]
        roles.append((task.level, _serve, task.times, queue, successors, record))
    processes = [
        context.Process(target=_in_real_time, args=(ready, lifetime, *role), daemon=True)
        for role in roles
    ]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    if any(process.exitcode for process in processes):
        raise RuntimeError(f"a real-time process failed, or did not finish in {lifetime} s")
    return [[end - origin.value for end in record] for record in ends]


def _in_real_time(
    ready: Barrier, lifetime: int, level: int, work: Callable[..., None], *arguments: Any
) -> None:
    # The kernel ends this process when its time is up or its parent dies, even if it is spinning.
    signal.alarm(lifetime)
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if not multiprocessing.parent_process().is_alive():
        return
    gc.disable()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(SOURCE_PRIORITY - level))
    ready.wait()
    work(*arguments)
    # Otherwise the interpreter's exit would hold up the last jobs.
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def _release_jobs(
    arrivals: Sequence[tuple[float, int]], queues: Sequence[Semaphore], origin: ctypes.c_double
) -> None:
    origin.value = time.monotonic() + LEAD_IN
    for arrival, first_task in arrivals:
        time.sleep(max(origin.value + arrival - time.monotonic(), 0))
        queues[first_task].release()


def _serve(
    times: Sequence[float],
    queue: Semaphore,
    successors: Sequence[Semaphore],
    ends: MutableSequence[float],
) -> None:
    for number, needed in enumerate(times):
        # Waiting takes no processor time, but waking does, and counts towards the task's own.
        done = time.thread_time() + needed
        queue.acquire()
        while time.thread_time() < done:
            pass
        ends[number] = time.monotonic()
        for successor in successors:
            successor.release()

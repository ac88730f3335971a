"""The jobs in the system: a list for each type, and heaps ordered by each job's next event."""

import numpy as np

from designopt.core.arrays import Ints, Records, record_type
from designopt.core.compiling.decorators import kernel

# What a job brings. All times run from its arrival.
ARRIVAL = record_type(
    type=np.int64,
    gap=np.float64,  # until the next arrival
    patience=np.float64,  # it leaves if it has not started by then; if negative, at once
    hold=np.float64,  # how long it holds a server, if nothing cuts that short
    cut=np.float64,  # when it is taken off the server, finished or not
    due=np.float64,  # it succeeds if it starts by then and is not cut short
)

Index = np.uint32
# The first rows are no jobs: row k anchors the circular list of type k.
JOB = record_type(
    type=Index,
    before=Index,
    after=Index,
    place=Index,  # in its heap
    has_started=np.bool_,
    succeeds=np.bool_,
    event=np.float64,  # when it expires or, in service, ends
    arrived=np.float64,
    started=np.float64,
    waited=np.float64,  # until its first start
    patience=np.float64,
    hold=np.float64,
    cut=np.float64,
    due=np.float64,
)


@kernel
def append(jobs: Records, number: int) -> None:
    job, anchor = jobs[number], jobs[number].type
    job.before, job.after = jobs[anchor].before, anchor
    jobs[job.before].after = jobs[anchor].before = number


@kernel
def unlink(jobs: Records, number: int) -> None:
    job = jobs[number]
    jobs[job.before].after, jobs[job.after].before = job.after, job.before


# A heap holds job numbers from place 1 on, and its size at place 0.


@kernel
def next_event(jobs: Records, heap: Ints) -> float:
    return jobs[heap[1]].event if heap[0] else np.inf


@kernel
def push(jobs: Records, heap: Ints, number: int) -> None:
    heap[0] += 1
    _settle(jobs, heap, number, heap[0])


@kernel
def remove(jobs: Records, heap: Ints, number: int) -> None:
    last = heap[heap[0]]
    heap[0] -= 1
    if last != number:
        _settle(jobs, heap, last, jobs[number].place)


@kernel
def _settle(jobs: Records, heap: Ints, number: int, place: int) -> None:
    """Put a job in the heap, starting from an empty place."""
    event = jobs[number].event
    while True:
        other = place // 2
        if other == 0 or jobs[heap[other]].event <= event:
            other = 2 * place
            if other < heap[0] and jobs[heap[other + 1]].event < jobs[heap[other]].event:
                other += 1
            if other > heap[0] or jobs[heap[other]].event >= event:
                break
        heap[place] = heap[other]
        jobs[heap[place]].place = place
        place = other
    heap[place], jobs[number].place = number, place

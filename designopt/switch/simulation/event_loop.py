"""The event loop: one processor, and a linked queue for each level.

Arrivals and service times come in arrays that Python refills, so any law can be simulated.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints, Records, record_type
from designopt.core.compiling.decorators import compiled, kernel
from designopt.switch.simulation.histogram import bin_of

# Why `advance` returned.
BATCH_DONE, NEEDS_ARRIVALS, NEEDS_SERVICE_TIMES, NEEDS_ENTRIES = range(4)
# Where a task of some type joins its queue.
AT_TAIL, BEHIND_OWN_TYPE, BEHIND_LEADING_GROUP = range(3)
NONE = 0  # entries are numbered from 1
UNSTARTED = -1.0

Index = np.uint32
TYPE = record_type(
    level=Index,
    joins=Index,
    copies=Index,
    first_child=Index,  # its children are children[first_child:child_end]
    child_end=Index,
    next_time=Index,  # its unused service times are times[next_time:time_end]
    time_end=Index,
    last_queued=Index,
    finished=np.float64,
    sojourn_sum=np.float64,
    start_sum=np.float64,
    least_sojourn=np.float64,
)
ENTRY = record_type(type=Index, next=Index, arrived=np.float64, remaining=np.float64)
QUEUE = record_type(head=Index, tail=Index)
CLOCK = record_type(
    now=np.float64,  # since the processor was last idle, which keeps rounding small
    until_arrival=np.float64,
    next_arrival=Index,
    level=Index,  # no more urgent level has work
    queued=np.int64,
    free=Index,  # the head of the list of unused entries
    widest_fork=np.int64,
    batch_jobs=np.int64,
    histogram_offset=np.int64,
)


class Machine(NamedTuple):
    clock: Records  # one row
    types: Records
    children: Records
    queues: Records
    entries: Records
    times: Floats
    histograms: Ints


@compiled
def advance(machine: Machine, roots: Ints, gaps: Floats, batch_jobs: int, rng: Generator) -> int:
    """Run until the processor falls idle after `batch_jobs` arrivals, or something runs out.

    Arrival k is a task of type `roots[k]`, and the next one comes `gaps[k]` later. An infinite
    gap ends the stream.
    """
    return _advance(machine, roots, gaps, batch_jobs, rng)


@kernel
def _advance(machine: Machine, roots: Ints, gaps: Floats, batch_jobs: int, rng: Generator) -> int:
    clock = machine.clock[0]
    while clock.queued + clock.widest_fork < len(machine.entries):
        if clock.queued == 0:
            if clock.batch_jobs >= batch_jobs or np.isinf(clock.until_arrival):
                return BATCH_DONE
            clock.now = clock.until_arrival = 0.0
        else:
            while machine.queues[clock.level].head == NONE:
                clock.level += 1
            entry = machine.entries[machine.queues[clock.level].head]
            if entry.remaining == UNSTARTED:
                task = machine.types[entry.type]
                if task.next_time == task.time_end:
                    return NEEDS_SERVICE_TIMES
                entry.remaining = machine.times[task.next_time]
                task.next_time += 1
                task.start_sum += clock.now - entry.arrived
            served = min(entry.remaining, clock.until_arrival)
            clock.now += served
            clock.until_arrival -= served
            entry.remaining -= served
            if entry.remaining == 0:
                _finish(machine, rng)
                continue
        if clock.next_arrival == len(roots):
            return NEEDS_ARRIVALS
        _enqueue(machine, roots[clock.next_arrival], clock.now)
        clock.until_arrival = gaps[clock.next_arrival]
        clock.next_arrival += 1
        clock.batch_jobs += 1
    return NEEDS_ENTRIES


@kernel
def _finish(machine: Machine, rng: Generator) -> None:
    """Take the running task off its queue, record it, and release its children."""
    clock = machine.clock[0]
    queue = machine.queues[clock.level]
    number = queue.head
    entry = machine.entries[number]
    task, arrived = machine.types[entry.type], entry.arrived
    queue.head = entry.next
    if task.last_queued == number:
        task.last_queued = NONE
    entry.next, clock.free = clock.free, number
    clock.queued -= 1

    sojourn = clock.now - arrived
    task.finished += 1
    task.sojourn_sum += sojourn
    task.least_sojourn = min(task.least_sojourn, sojourn)
    machine.histograms[entry.type, bin_of(sojourn, clock.histogram_offset)] += 1

    children = machine.children
    for place in range(task.first_child, task.child_end):
        if place + 1 < task.child_end:  # the branches of a fork enter in random order
            other = place + int(rng.random() * (task.child_end - place))
            children[place], children[other] = children[other], children[place]
        for _ in range(machine.types[children[place]].copies):
            _enqueue(machine, children[place], arrived)


@kernel
def _enqueue(machine: Machine, type_number: int, arrived: float) -> None:
    clock, entries, task = machine.clock[0], machine.entries, machine.types[type_number]
    queue = machine.queues[task.level]
    number = clock.free
    entry = entries[number]
    clock.free = entry.next
    entry.type, entry.arrived, entry.remaining = type_number, arrived, UNSTARTED
    if queue.head == NONE:
        entry.next = NONE
        queue.head = number
    else:
        ahead = queue.tail
        if task.joins == BEHIND_OWN_TYPE and task.last_queued != NONE:
            ahead = task.last_queued
        elif task.joins == BEHIND_LEADING_GROUP and entries[queue.head].type == type_number:
            ahead = queue.head
            while ahead != queue.tail and entries[entries[ahead].next].type == type_number:
                ahead = entries[ahead].next
        entry.next, entries[ahead].next = entries[ahead].next, number
    if entry.next == NONE:
        queue.tail = number
    task.last_queued = number
    clock.level = min(clock.level, task.level)
    clock.queued += 1

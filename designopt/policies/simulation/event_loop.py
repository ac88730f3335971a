"""The event loop: arrivals, expiries and the ends of services.

The tallies have a column for each type and the rows named below. A measure is a ratio of two rows:

    chance of having to wait          FOUND_BUSY / ARRIVED
    mean wait, until served or gone   WAIT_TIME / LEFT
    service level                     STARTED_SOON / LEFT, soon being within the clock's `soon`
    mean number of busy servers       BUSY_TIME / ELAPSED, with ELAPSED summed over the types
"""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints, Records, record_type
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.simulation.histogram import Histograms, record
from designopt.policies.simulation.discipline import CARRY_ON, TABLE, Discipline, look_up, pick
from designopt.policies.simulation.waiting_line import append, next_event, push, remove, unlink

# Fates are counted as a job leaves, so they add up within a batch.
ROWS = 9
ARRIVED, FOUND_BUSY, LEFT, STARTED, SUCCEEDED = range(5)
STARTED_SOON, WAIT_TIME, BUSY_TIME, ELAPSED = range(5, ROWS)
CLOCK = record_type(
    now=np.float64, next_arrival=np.float64, soon=np.float64, servers=np.int64, free=np.int64
)


class System(NamedTuple):
    clock: Records  # one row; `free` heads the list of unused jobs, or is 0
    jobs: Records
    expiries: Ints
    ends: Ints
    waiting: Ints  # by type
    tallies: Floats  # by outcome and type
    waits: Histograms  # of the jobs that were served: one row, or none if nobody asks


@compiled
def advance(system: System, discipline: Discipline, arrivals: Records) -> int:
    """Simulate the arrivals, and return how many: fewer if the array of jobs is full."""
    return _advance(system, discipline, arrivals)


@kernel
def _advance(system: System, discipline: Discipline, arrivals: Records) -> int:
    clock, jobs = system.clock[0], system.jobs
    done = 0
    while True:
        end, expiry = next_event(jobs, system.ends), next_event(jobs, system.expiries)
        clock.now = min(end, expiry, clock.next_arrival)
        if end == clock.now:
            _end_service(system, system.ends[1])
        elif expiry == clock.now:
            _leave_queue(system, system.expiries[1])
            _depart(system, system.expiries[1], system.expiries)
        elif done == len(arrivals) or clock.free == 0:
            return done
        else:
            _arrive(system, arrivals[done])
            done += 1
        if discipline.order == TABLE:
            number, cutoff = _follow_table(system, discipline), np.inf
        elif system.expiries[0] and system.ends[0] < clock.servers:
            number, cutoff = pick(discipline, jobs, system.expiries, system.waiting)
        else:
            continue
        if number:
            _start(system, number, cutoff)


@kernel
def _arrive(system: System, arrival: Records) -> None:
    clock = system.clock[0]
    if system.ends[0] == 0 and system.expiries[0] == 0:
        clock.now = 0.0  # keeps rounding small over a long run
    clock.next_arrival = clock.now + arrival.gap
    system.tallies[ARRIVED, arrival.type] += 1
    system.tallies[ELAPSED, arrival.type] += arrival.gap
    if system.ends[0] == clock.servers:
        system.tallies[FOUND_BUSY, arrival.type] += 1
    if arrival.patience < 0:
        system.tallies[LEFT, arrival.type] += 1
        return
    number = clock.free
    job = system.jobs[number]
    clock.free = job.after
    job.type, job.arrived, job.has_started = arrival.type, clock.now, False
    job.patience, job.hold = arrival.patience, arrival.hold
    job.cut, job.due = arrival.cut, arrival.due
    _join_queue(system, number)


@kernel
def _join_queue(system: System, number: int) -> None:
    job = system.jobs[number]
    job.event, job.succeeds = job.arrived + job.patience, False
    append(system.jobs, number)
    push(system.jobs, system.expiries, number)
    system.waiting[job.type] += 1


@kernel
def _leave_queue(system: System, number: int) -> None:
    unlink(system.jobs, number)
    system.waiting[system.jobs[number].type] -= 1


@kernel
def _start(system: System, number: int, cutoff: float) -> None:
    job, now = system.jobs[number], system.clock[0].now
    _leave_queue(system, number)
    remove(system.jobs, system.expiries, number)
    waited = now - job.arrived
    allowed = min(cutoff, job.cut - waited)
    if not job.has_started:
        job.waited = waited
    job.has_started, job.started = True, now
    job.succeeds = waited <= job.due and job.hold <= allowed
    job.event = now + min(job.hold, allowed)
    push(system.jobs, system.ends, number)


@kernel
def _depart(system: System, number: int, heap: Ints) -> None:
    job, clock = system.jobs[number], system.clock[0]
    remove(system.jobs, heap, number)
    system.tallies[LEFT, job.type] += 1
    if job.has_started:
        _tally_start(system, job)
    else:
        system.tallies[WAIT_TIME, job.type] += clock.now - job.arrived
    if job.succeeds:
        system.tallies[SUCCEEDED, job.type] += 1
    job.after, clock.free = clock.free, number


@kernel
def _tally_start(system: System, job: Records) -> None:
    system.tallies[STARTED, job.type] += 1
    system.tallies[WAIT_TIME, job.type] += job.waited
    if job.waited <= system.clock[0].soon:
        system.tallies[STARTED_SOON, job.type] += 1
    if len(system.waits.least):
        record(system.waits, 0, job.waited)


@kernel
def _end_service(system: System, number: int) -> None:
    job = system.jobs[number]
    system.tallies[BUSY_TIME, job.type] += system.clock[0].now - job.started
    _depart(system, number, system.ends)


@kernel
def _follow_table(system: System, discipline: Discipline) -> int:
    """Stop the one job in service if the table says so. Returns the job to start, or 0."""
    running = system.ends[1] if system.ends[0] else 0
    job = system.jobs[running]
    action = look_up(discipline, system.waiting, job.type if running else len(system.waiting))
    if action == CARRY_ON:
        return 0
    if running and discipline.requeues:
        served = system.clock[0].now - job.started
        job.hold, job.due = job.hold - served, job.due + served
        system.tallies[BUSY_TIME, job.type] += served
        remove(system.jobs, system.ends, running)
        _join_queue(system, running)
    elif running:
        job.succeeds = False
        _end_service(system, running)
    return system.jobs[action].after if action >= 0 else 0

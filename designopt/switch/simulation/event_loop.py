"""The event loop: one processor that runs functions, and a linked queue of tasks for each level.

Arrivals and service times come in arrays that Python refills, so any law can be simulated. Each
function has a stream of its own, and its runs keep their order under any design, so two designs
meet the same jobs.
"""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints, Records, record_type
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.simulation.histogram import Histograms, record

# Why `advance` returned.
BATCH_DONE, NEEDS_ARRIVALS, NEEDS_SERVICE_TIMES, NEEDS_ENTRIES = range(4)
# Where a task of some type joins its queue.
AT_TAIL, BEHIND_OWN_TYPE, BEHIND_LEADING_GROUP = range(3)
NONE = 0  # functions and entries are numbered from 1
UNWATCHED = -1
INTERRUPTS = 0  # their level
UNSTARTED = -1.0

Index = np.uint32
FUNCTION = record_type(
    level=Index,
    parent=Index,
    copies=Index,  # for a job's first function, the burst
    first_child=Index,  # its successors are children[first_child:child_end]
    child_end=Index,
    runs_on_to=Index,  # the successor that can only lengthen it, if they share a level
    joins=Index,
    histogram=np.int32,  # its row, or UNWATCHED
    next_time=Index,  # its unused service times are times[next_time:time_end]
    time_end=Index,
    last_queued=Index,
    starts_task=np.bool_,
    is_held=np.bool_,
    chooses=np.bool_,  # what follows it is drawn: an alternative, or the order of a fork
    least_draw=np.float64,  # it runs if its predecessor's draw is from here up to `draw_end`
    draw_end=np.float64,
    deadline=np.float64,
    finished=np.float64,
    sojourn_sum=np.float64,
    start_sum=np.float64,
    late=np.float64,
)
# A task in a queue. Its type is its first function.
ENTRY = record_type(
    type=Index,
    function=Index,
    next=Index,
    arrived=np.float64,
    remaining=np.float64,
    draw=np.float64,
)
# Row b also counts the tasks in band b of the levels, so that an empty band is passed in one step.
QUEUE = record_type(head=Index, tail=Index, in_band=np.int64)
BAND_BITS = 5
CLOCK = record_type(
    now=np.float64,  # since the processor was last idle, which keeps rounding small
    until_arrival=np.float64,
    next_arrival=Index,
    level=Index,  # no more urgent level has work
    held=Index,  # the level whose head cannot be preempted now, or INTERRUPTS
    starved=Index,  # the function that has run out of service times
    free=Index,  # the head of the list of unused entries
    queued=np.int64,
    widest_fork=np.int64,
    batch_arrivals=np.int64,
    tie=np.float64,  # events closer than this are at one instant, whatever the rounding
    overhead=np.float64,
    holds_tasks=np.bool_,  # a task does not give way between its functions
)


class Machine(NamedTuple):
    clock: Records  # one row
    functions: Records
    firsts: Ints  # by kind of job
    children: Records
    released: Records  # scratch, for the successors that a function releases
    queues: Records
    entries: Records
    histograms: Histograms
    watched: Ints  # by row of the histograms, the position in the file


class Supply(NamedTuple):
    """Arrival k is a job of `kinds[k]`, and the next one comes `gaps[k]` later."""

    kinds: Ints
    gaps: Floats  # an infinite one ends the stream
    ages: Floats  # since each one's tick; empty without jitter
    times: Floats
    draws: Floats  # uniform, beside the times of each function that `chooses`


@compiled
def advance(machine: Machine, supply: Supply, batch_arrivals: int) -> int:
    """Run until the processor falls idle after `batch_arrivals`, or something runs out."""
    return _advance(machine, supply, batch_arrivals)


@kernel
def _advance(machine: Machine, supply: Supply, batch_arrivals: int) -> int:
    clock = machine.clock[0]
    while clock.queued + clock.widest_fork < len(machine.entries):
        if clock.queued == 0:
            if clock.batch_arrivals >= batch_arrivals or np.isinf(clock.until_arrival):
                return BATCH_DONE
            clock.now = clock.until_arrival = 0.0
        if clock.until_arrival > clock.tie:  # all that arrive together queue before one is chosen
            while machine.queues[clock.level].head == NONE:
                if machine.queues[clock.level >> BAND_BITS].in_band == 0:
                    clock.level |= (1 << BAND_BITS) - 1
                clock.level += 1
            is_blocked = clock.held != INTERRUPTS and clock.level != INTERRUPTS
            level = clock.held if is_blocked else clock.level
            entry = machine.entries[machine.queues[level].head]
            if entry.remaining == UNSTARTED and not _start(machine, supply, entry):
                return NEEDS_SERVICE_TIMES
            ends_first = entry.remaining <= clock.until_arrival + clock.tie
            served = entry.remaining if ends_first else clock.until_arrival
            clock.now += served
            clock.until_arrival -= served
            entry.remaining -= served
            if ends_first:
                _end_function(machine, entry, level)
                continue
        if clock.next_arrival == len(supply.kinds):
            return NEEDS_ARRIVALS
        tick = clock.now - (supply.ages[clock.next_arrival] if len(supply.ages) else 0.0)
        _enqueue(machine, machine.firsts[supply.kinds[clock.next_arrival]], tick)
        clock.until_arrival = supply.gaps[clock.next_arrival]
        clock.next_arrival += 1
        clock.batch_arrivals += 1
    return NEEDS_ENTRIES


@kernel
def _start(machine: Machine, supply: Supply, entry: Records) -> bool:
    """Give an entry the time of its function, and of those that only lengthen it."""
    clock, functions = machine.clock[0], machine.functions
    last, level = entry.function, functions[entry.function].level
    while True:
        function = functions[last]
        if function.next_time == function.time_end:
            clock.starved = last
            return False
        if function.runs_on_to == NONE or functions[function.runs_on_to].level != level:
            break
        last = function.runs_on_to
    if function.chooses:
        entry.draw = supply.draws[function.next_time]
    time = 0.0
    if entry.function == entry.type:
        time = clock.overhead
        functions[entry.type].start_sum += clock.now - entry.arrived
    for number in range(entry.function, last + 1):  # a sole successor comes next
        time += supply.times[functions[number].next_time]
        functions[number].next_time += 1
    entry.function, entry.remaining = last, time
    if function.is_held:
        clock.held = level
    return True


@kernel
def _end_function(machine: Machine, entry: Records, level: int) -> None:
    """Go on with the task, or else end it and release the function's successors."""
    clock, functions, released = machine.clock[0], machine.functions, machine.released
    function, arrived = functions[entry.function], entry.arrived
    count = 0
    for place in range(function.first_child, function.child_end):
        child = functions[machine.children[place]]
        if child.least_draw <= entry.draw < child.draw_end:
            released[count] = machine.children[place]
            count += 1
    first = functions[released[0]]
    continues = count > 0 and not first.starts_task and first.level == level
    if function.is_held and not (continues and clock.holds_tasks):
        clock.held = INTERRUPTS
    if continues:
        entry.function, entry.remaining = released[0], UNSTARTED
        return
    draw = entry.draw
    _end_task(machine, entry, level)
    for place in range(count):
        if place + 1 < count:  # the branches of a fork enter in random order
            draw = _next_draw(draw)
            other = place + int(draw * (count - place))
            released[place], released[other] = released[other], released[place]
        _enqueue(machine, released[place], arrived)


@kernel
def _next_draw(draw: float) -> float:
    """Another uniform number, from the later digits of one."""
    return draw * 1_000_003.0 % 1.0


@kernel
def _end_task(machine: Machine, entry: Records, level: int) -> None:
    """Take the running task off its queue, and record it for each function that it ran."""
    clock, queue = machine.clock[0], machine.queues[level]
    number = queue.head
    queue.head = entry.next
    if machine.functions[entry.type].last_queued == number:
        machine.functions[entry.type].last_queued = NONE
    entry.next, clock.free = clock.free, number
    clock.queued -= 1
    machine.queues[level >> BAND_BITS].in_band -= 1

    sojourn, ran = clock.now - entry.arrived, entry.function
    while True:
        function = machine.functions[ran]
        function.finished += 1
        function.sojourn_sum += sojourn
        if function.histogram != UNWATCHED:
            function.late += sojourn > function.deadline
            record(machine.histograms, function.histogram, sojourn)
        if ran == entry.type:
            break
        ran = function.parent


@kernel
def _enqueue(machine: Machine, type_number: int, arrived: float) -> None:
    clock, entries, task = machine.clock[0], machine.entries, machine.functions[type_number]
    queue = machine.queues[task.level]
    for _ in range(task.copies):
        number = clock.free
        entry = entries[number]
        clock.free = entry.next
        entry.type = entry.function = type_number
        entry.arrived, entry.remaining = arrived, UNSTARTED
        if queue.head == NONE:
            entry.next = NONE
            queue.head = number
        else:
            ahead = _place_in_queue(entries, queue, task, type_number)
            entry.next, entries[ahead].next = entries[ahead].next, number
        if entry.next == NONE:
            queue.tail = number
        task.last_queued = number
    clock.level = min(clock.level, task.level)
    clock.queued += task.copies
    machine.queues[task.level >> BAND_BITS].in_band += task.copies


@kernel
def _place_in_queue(entries: Records, queue: Records, task: Records, type_number: int) -> int:
    """The entry that a new task goes behind."""
    if task.joins == BEHIND_OWN_TYPE and task.last_queued != NONE:
        return task.last_queued
    if task.joins == BEHIND_LEADING_GROUP and entries[queue.head].type == type_number:
        ahead = queue.head
        while ahead != queue.tail and entries[entries[ahead].next].type == type_number:
            ahead = entries[ahead].next
        return ahead
    return queue.tail

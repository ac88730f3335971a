"""Response-time analysis of trees of functions on one processor.

For independent tasks this is the exact analysis of Lehoczky (1990), with jitter (Tindell, Burns and
Wellings 1994) and without preemption (Davis and others 2007). A chain is cut into phases of rising
urgency, after González Harbour, Klein and Lehoczky (1994). docs/worst-case.md gives the argument.

A *threshold* is the least urgent level that can still delay the function being judged. A job's
*head* is the work that its arrival releases without passing a level beyond the threshold.
"""

import math
import threading
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints, Records, record_type
from designopt.core.compiling.decorators import compiled, kernel
from designopt.switch.design import Design
from designopt.switch.limits import WITHIN_ROUNDING, limits_of
from designopt.switch.load import FULL_LOAD
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.timers import FOR_EVER, Timers

NONE = -1
INTERRUPTS = 1  # their level; a design's rank r is on level r + 1, and nothing is on level 0
SAME_INSTANT, JUST_BEFORE = 1 + 1e-12, 1 - 1e-12
# What blocks must start first, and so ends a moment sooner than its length says.
A_MOMENT = 1e-7
# A busy period that takes more passes over the jobs than this gets a bound in closed form.
MOST_PASSES = 20_000

_FLAGS = ("interrupt", "starts_task", "is_held", "stays_held", "is_alternative")
_FROM_THE_MODEL: dict[str, type] = {
    **dict.fromkeys(("position", "parent", "gene"), np.int64),
    **dict.fromkeys(_FLAGS, np.bool_),
    "copies": np.float64,
}
FUNCTION = record_type(
    **_FROM_THE_MODEL,
    job=np.int64,
    longest=np.float64,
    blocking=np.float64,
    deadline=np.float64,  # infinite unless it is hard
    # These follow from the design.
    level=np.int64,
    opens=np.bool_,  # it is the first of a task
    may_close=np.bool_,  # it can be the last
    time=np.float64,  # with any overhead
    due=np.float64,  # the earliest deadline that its end must meet
    end=np.float64,
    # These follow from a threshold. Each is work within it.
    reach=np.float64,  # of one run and all that follows
    certain=np.float64,  # released by its end, but for the alternatives
    chosen=np.float64,  # released by the worst alternative
    onward=np.float64,  # brought by the rest of a task that cannot be preempted
)
JOB = record_type(
    first=np.int64,
    end=np.int64,
    rate=np.float64,  # of a timer's ticks; 0 for traffic that has no bound
    period=np.float64,
    jitter=np.float64,
    blocking=np.float64,  # the most that one of its functions beyond the threshold puts in the way
    is_weighed=np.bool_,  # its head and its blocking hold for the threshold
    counted=np.float64,  # its arrivals so far
)
LEVEL = record_type(blocking=np.float64, types=np.int64, is_in_order=np.bool_)
# The wait of a function on the path, or its run. `later` is the head of its own job's later ticks.
PHASE = record_type(
    row=np.int64, threshold=np.int64, work=np.float64, later=np.float64, is_wait=np.bool_
)
TERMS = record_type(
    overhead=np.float64,
    hyperperiod=np.float64,
    jumps=np.bool_,
    reorders=np.bool_,  # on a shared level, a job can pass an earlier one of its own
    holds_tasks=np.bool_,
    slowness=np.float64,
    stops_when_late=np.bool_,
    is_attained=np.bool_,
    only_level=np.int64,
    passes=np.int64,
)


class Tables(NamedTuple):
    terms: Records  # one row
    functions: Records  # depth first
    jobs: Records
    levels: Records
    heads: Floats  # by threshold and job
    phases: Records


class Analysis:
    """The longest sojourns of a problem's designs, at any offsets."""

    def __init__(self, problem: SwitchProblem) -> None:
        switch, scheduler = switch_of(problem), problem.scheduler
        self._encoding, size = switch.encoding, len(switch.functions)
        functions, stated = np.zeros(size, FUNCTION), [each for _, each in problem.functions()]
        for field in _FROM_THE_MODEL:
            functions[field] = switch.functions[field]
        hard = {limit.position: limit.bound for limit in limits_of(problem) if limit.is_hard}
        functions[["longest", "blocking", "deadline"]] = [
            (stated[at].longest_time, stated[at].blocking, hard.get(at, math.inf))
            for at in functions["position"].tolist()
        ]
        functions["job"] = np.cumsum(functions["parent"] == NONE) - 1
        jobs = np.zeros(len(problem.jobs), JOB)
        jobs["first"] = np.flatnonzero(functions["parent"] == NONE)
        jobs["end"] = np.append(jobs["first"][1:], size)
        jobs[["period", "jitter"]] = [(job.period or math.inf, job.jitter) for job in problem.jobs]
        jobs["rate"] = 1 / jobs["period"]
        terms = np.zeros(1, TERMS)
        terms["overhead"], terms["holds_tasks"] = scheduler.overhead, scheduler.preemption == "none"
        terms["hyperperiod"] = float(min(Timers(problem.jobs).hyperperiod, FOR_EVER))
        terms["jumps"] = scheduler.discipline != "fcfs"
        terms["reorders"] = scheduler.discipline == "single-jumping"
        levels, heads = np.zeros(size + 3, LEVEL), np.zeros((size + 3, len(jobs)))
        self._tables = Tables(terms, functions, jobs, levels, heads, np.zeros(2 * size, PHASE))
        self._using_tables = threading.Lock()

    def rows(self, design: Design) -> Ints:
        """One design as `sojourns` takes it."""
        return self._encoding.encode(design)[None]

    def sojourns(
        self,
        rows: Ints,
        slowness: float = 1.0,
        *,
        stops_when_late: bool = False,
        is_attained: bool = False,
        only_rank: int | None = None,
    ) -> Floats:
        """By design, and by function in file order; infinite where there is no bound.

        Args:
            rows: Levels from 1, depth first, and at most one more than there are functions.
            slowness: A factor on every processor time.
            stops_when_late: Judge only hard deadlines, and each only until it is passed.
            is_attained: Give what some offsets surely bring about, or 0, in place of the bound.
            only_rank: Judge only the functions of this rank.
        """
        level = NONE if only_rank is None else only_rank + INTERRUPTS
        asked = slowness, stops_when_late, is_attained, level
        found = np.empty((len(rows), len(self._tables.functions)))
        with self._using_tables:
            self._tables.terms[["slowness", "stops_when_late", "is_attained", "only_level"]] = asked
            analyse_each(self._tables, rows, found)
        return found


@compiled
def analyse_each(tables: Tables, designs: Ints, found: Floats) -> None:
    for row in range(len(designs)):
        _analyse(tables, designs[row], found[row])


@kernel
def _analyse(tables: Tables, design: Ints, found: Floats) -> None:
    terms, functions = tables.terms[0], tables.functions
    depth, is_independent = _place(tables, design)
    if is_independent or not terms.is_attained:
        for threshold in range(INTERRUPTS, depth + 1):
            _weigh(tables, threshold)
        # The order within a level matters only to the functions on it and to their successors.
        for level in range(depth, 0, -1):
            if terms.only_level == NONE or terms.only_level == level:
                _judge_level(tables, level)
    for row in range(len(functions) - 1, -1, -1):
        function = functions[row]
        found[function.position] = function.end
        if not function.opens:
            functions[function.parent].end = max(functions[function.parent].end, function.end)


@kernel
def _place(tables: Tables, design: Ints) -> tuple[int, bool]:
    """Make the tasks. Returns the least urgent level, and whether each job is one task."""
    terms, functions = tables.terms[0], tables.functions
    depth, is_independent = INTERRUPTS, True
    for level in tables.levels:
        level.types, level.is_in_order = 0, True
    for function in functions:
        parent = functions[function.parent]
        function.level = INTERRUPTS + (0 if function.interrupt else design[function.gene])
        function.opens = function.starts_task or function.level != parent.level
        function.time = terms.slowness * (function.longest + function.opens * terms.overhead)
        function.due = function.deadline if function.opens else min(function.deadline, parent.due)
        function.end, function.may_close = 0.0, True
        if not (function.opens or function.is_alternative):
            parent.may_close = False
        tables.levels[function.level].types += function.opens
        depth = max(depth, function.level)
        is_independent &= function.parent == NONE or not function.opens
    return depth, is_independent


@kernel
def _weigh(tables: Tables, threshold: int) -> None:
    """Every job's head, and the worst blocking. The thresholds must be taken in rising order."""
    jobs, heads, blocking = tables.jobs, tables.heads, 0.0
    for function in tables.functions:
        # What cannot be preempted blocks from the first level after the interrupts'.
        if function.level == threshold or threshold <= INTERRUPTS + 1:
            jobs[function.job].is_weighed = False
    for number in range(len(jobs)):
        job, heads[threshold, number] = jobs[number], heads[threshold - 1, number]
        if not job.is_weighed:
            heads[threshold, number] = _head(tables.functions, job, threshold, NONE)
            job.blocking, job.is_weighed = _blocking(tables.functions, job, threshold), True
        blocking = max(blocking, job.blocking)
    tables.levels[threshold].blocking = blocking


@kernel
def _blocking(functions: Records, job: Records, threshold: int) -> float:
    """What a function beyond the threshold holds and then releases. `_head` must come first."""
    blocking = 0.0
    for row in range(job.end - 1, job.first - 1, -1):
        function, parent = functions[row], functions[functions[row].parent]
        if function.level <= threshold:
            continue
        stretch = max(function.certain + function.chosen, function.onward)
        if function.is_held and threshold > INTERRUPTS:
            stretch += function.time
            if function.stays_held and not function.opens:
                parent.onward = max(parent.onward, stretch)
        blocking = max(blocking, stretch)
    return blocking


@kernel
def _head(functions: Records, job: Records, threshold: int, barred: int) -> float:
    """That of a whole burst, leaving out the function in row `barred` and all that follows it."""
    for row in range(job.first, job.end):
        functions[row].certain = functions[row].chosen = functions[row].onward = 0.0
    released = 0.0
    for row in range(job.end - 1, job.first - 1, -1):
        function, parent = functions[row], functions[functions[row].parent]
        runs = function.level <= threshold and row != barred
        function.reach = function.time + function.certain + function.chosen if runs else 0.0
        released = function.copies * function.reach
        if function.is_alternative:
            parent.chosen = max(parent.chosen, released)
        elif row != job.first:
            parent.certain += released
    return released


@kernel
def _judge_level(tables: Tables, number: int) -> None:
    """Under jumping a level is served in order, unless a job is still on it at its next tick."""
    terms, level = tables.terms[0], tables.levels[number]
    can_jump = terms.jumps and level.types > 1
    for _ in range(2):
        is_in_order = True
        for row in range(len(tables.functions)):
            function = tables.functions[row]
            if function.level != number or not function.may_close:
                continue
            period = tables.jobs[function.job].period
            enough = function.due * WITHIN_ROUNDING if terms.stops_when_late else math.inf
            if terms.stops_when_late and math.isinf(enough):
                enough = 0.0
            if can_jump:
                enough = max(enough, period * WITHIN_ROUNDING)
            function.end = _longest_end(tables, row, enough) if enough else 0.0
            # A function of no length ends only after the arrivals of its instant are queued.
            leeway = SAME_INSTANT if function.time else JUST_BEFORE
            if can_jump and (function.end > period * leeway or math.isinf(function.end)):
                is_in_order = False
                if terms.is_attained:  # no earlier task of its own can have helped it this far
                    function.end = min(function.end, period * (1 + A_MOMENT))
        if is_in_order or terms.is_attained or not level.is_in_order:
            return
        level.is_in_order = False


@kernel
def _longest_end(tables: Tables, row: int, enough: float) -> float:
    """From the tick of a function's job to its end. The search stops once it is past `enough`."""
    terms, jobs, own = tables.terms[0], tables.jobs, tables.functions[row].job
    count, locks = _lay_path(tables, row)
    threshold, job = tables.phases[0].threshold, jobs[own]
    heads, blocking = tables.heads[threshold], tables.levels[threshold].blocking
    if terms.holds_tasks or terms.is_attained:  # then no task is preempted with a lock in hand
        blocking = max(blocking, locks) * (1 - A_MOMENT * terms.is_attained)
    else:
        blocking += locks
    load, backlog = 0.0, blocking
    for number in range(len(jobs)):
        if (heads[number] or number == own) and not jobs[number].rate:
            backlog = math.inf
        elif heads[number]:
            load += heads[number] * jobs[number].rate
            backlog += heads[number] * (1 + jobs[number].jitter * jobs[number].rate)
    if math.isinf(backlog):
        return 0.0 if terms.is_attained else math.inf
    if load * FULL_LOAD >= 1:
        return math.inf
    cut_off = _fill_path(tables, count)
    terms.passes = 0
    longest = _try_ticks(tables, own, count, cut_off, blocking, enough)
    if terms.passes < MOST_PASSES or terms.is_attained:
        return longest
    spare = 1 - load + (heads[own] - tables.phases[0].later) * job.rate
    return job.jitter + backlog / spare if spare > 1 - FULL_LOAD else math.inf


@kernel
def _lay_path(tables: Tables, row: int) -> tuple[int, float]:
    """A wait and a run for each function up to this one. Returns their number, and their locks."""
    functions, count, ancestor = tables.functions, 0, row
    while ancestor != NONE:
        count, ancestor = count + 2, functions[ancestor].parent
    threshold, locks = 0, 0.0
    for place in range(count - 2, -1, -2):
        function, wait, run = functions[row], tables.phases[place], tables.phases[place + 1]
        wait.row, wait.is_wait, run.row, run.is_wait = row, True, row, False
        run.threshold = max(threshold, INTERRUPTS if function.is_held else function.level - 1)
        passed_by = INTERRUPTS if function.stays_held else function.level - 1
        wait.threshold = max(run.threshold, function.level if function.opens else passed_by)
        threshold, row = wait.threshold, function.parent
        locks += function.blocking * tables.terms[0].slowness
    return count, locks


@kernel
def _fill_path(tables: Tables, count: int) -> bool:
    """The work of its own job in each phase. True if its level's later arrivals stay behind it."""
    functions, phases = tables.functions, tables.phases
    job, threshold = tables.jobs[functions[phases[0].row].job], phases[0].threshold
    # Later ticks of its own job never get through its last task on the least urgent level.
    barred = NONE
    for place in range(0, count, 2):
        function = functions[phases[place].row]
        if function.opens and function.level == threshold:
            barred = phases[place].row
    can_pass = tables.terms[0].reorders and tables.levels[functions[job.first].level].types > 1
    for place in range(count):
        phase = phases[place]
        function, parent = functions[phase.row], functions[functions[phase.row].parent]
        phase.later = _head(functions, job, phase.threshold, NONE if can_pass else barred)
        phase.work = function.time
        if phase.is_wait:  # for the other copies and branches that are released with it
            _head(functions, job, phase.threshold, NONE)
            phase.work = (function.copies - 1) * function.reach
            if place:
                _head(functions, job, phase.threshold, phase.row)
                phase.work += parent.certain + (0.0 if function.is_alternative else parent.chosen)
    return barred == job.first and tables.levels[threshold].is_in_order


@kernel
def _try_ticks(
    tables: Tables, own: int, count: int, cut_off: bool, blocking: float, enough: float
) -> float:
    """The worst over the latest release times of the job, within a busy period that starts at 0."""
    terms, jobs, phases = tables.terms[0], tables.jobs, tables.phases
    job, threshold = jobs[own], phases[0].threshold
    heads, passing = tables.heads[threshold], tables.heads[threshold - cut_off]
    release, longest, last = 0.0, 0.0, math.nan
    while terms.passes < MOST_PASSES:
        earlier = math.floor(release * job.rate * SAME_INSTANT)
        time, following = blocking + earlier * heads[own], (earlier + 1) * job.period
        for number in range(len(jobs)):
            jobs[number].counted = 0.0
            if number != own and heads[number] > passing[number]:  # queued ahead by `release`
                ahead = _arrivals(jobs[number], release, True)
                time += ahead * (heads[number] - passing[number])
                following = min(following, ahead * jobs[number].period - jobs[number].jitter)
        job.counted = earlier + 1
        for place in range(count):
            phase = phases[place]
            time += phase.work
            within = min(phase.threshold, threshold - cut_off)
            if place + 1 == count or phases[place + 1].threshold < within:
                is_start = phase.is_wait or phase.work == 0
                time = _absorb(tables, tables.heads[within], own, phase.later, time, is_start)
        longest, release = max(longest, time - release + job.jitter), following
        if longest > enough:
            break
        if math.isnan(last):
            last = min(_busy_period(tables, heads, blocking, time) + job.jitter, terms.hyperperiod)
        if release * SAME_INSTANT >= last:
            break
    return longest


@kernel
def _busy_period(tables: Tables, heads: Floats, blocking: float, at_least: float) -> float:
    time = blocking
    for number in range(len(tables.jobs)):
        if heads[number]:
            job = tables.jobs[number]
            job.counted = max(_arrivals(job, at_least, False), 1.0)
            time += job.counted * heads[number]
    return _absorb(tables, heads, NONE, 0.0, time, False)


@kernel
def _absorb(
    tables: Tables, heads: Floats, own: int, own_head: float, time: float, is_start: bool
) -> float:
    """When the work up to `time` is done, with the heads of all that arrives meanwhile.

    A function that is about to start gives way to what arrives at that very instant.
    """
    terms, before = tables.terms[0], -1.0
    # A busy period need be followed only until the timers' pattern repeats.
    horizon = terms.hyperperiod if own == NONE else math.inf
    while before < time < horizon and terms.passes < MOST_PASSES:
        before = time
        terms.passes += 1
        for number in range(len(tables.jobs)):
            job, head = tables.jobs[number], own_head if number == own else heads[number]
            if head and (time + job.jitter) * job.rate * SAME_INSTANT >= job.counted:
                arrived = max(_arrivals(job, time, is_start), job.counted)
                time += (arrived - job.counted) * head
                job.counted = arrived
    return time


@kernel
def _arrivals(job: Records, time: float, is_inclusive: bool) -> float:
    ticks = (time + job.jitter) * job.rate
    return np.floor(ticks * SAME_INSTANT) + 1 if is_inclusive else np.ceil(ticks * JUST_BEFORE)

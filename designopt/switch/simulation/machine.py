"""A problem as the event loop's tables. Only their levels depend on the design."""

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.simulation.histogram import Histograms, first_bin
from designopt.switch.design import Design
from designopt.switch.function import Function
from designopt.switch.limits import WITHIN_ROUNDING
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation import event_loop
from designopt.switch.simulation.arrivals import ArrivalStream
from designopt.switch.simulation.event_loop import Machine, Supply

REPORTED_FRACTIONS = (0.5, 0.95, 0.99)


class Blueprint:
    """Functions are numbered from 1, job by job and depth first."""

    def __init__(self, problem: SwitchProblem) -> None:
        self.problem = problem
        self.stream, self.is_random = ArrivalStream(problem), problem.is_random()
        functions = [function for _, function in problem.functions()]
        size = len(functions)
        self.numbers = np.empty(size, np.int64)  # by position in the file
        self.rates: Floats = np.zeros(size + 1)  # by number
        self._table = np.zeros(size + 1, event_loop.FUNCTION)
        self._fill_table()
        parents = self._table["parent"][1:]
        self.firsts: Ints = 1 + np.flatnonzero(parents == event_loop.NONE)  # by job
        self._children = (1 + np.argsort(parents, kind="stable")).astype(event_loop.Index)
        successors = np.bincount(parents, minlength=size + 1)
        self._table["child_end"] = np.cumsum(successors)
        self._table["first_child"] = self._table["child_end"] - successors
        self._table["chooses"][1:] |= successors[1:] > 1
        self.chooses = self._table["chooses"]
        self._movable = self.numbers[problem.movable()]
        self.laws = dict(
            zip(self.numbers.tolist(), map(Function.service_law, functions), strict=True)
        )
        self.deadlines = np.array([function.deadline or np.inf for function in functions])
        self.with_deadlines = np.flatnonzero(np.isfinite(self.deadlines))
        self._table["deadline"][self.numbers] = self.deadlines * WITHIN_ROUNDING
        self._table["histogram"] = event_loop.UNWATCHED
        self.fractions = np.tile([*REPORTED_FRACTIONS, 0.5], (size, 1))
        percentiles = np.array(problem.percentiles())
        self.fractions[self.with_deadlines, -1] = percentiles[self.with_deadlines] / 100
        longest = problem.scheduler.overhead + sum(each.service_mean for each in functions)
        longest += max(job.jitter for job in problem.jobs)
        self.histogram_offset = first_bin(2**28 * longest)
        self._clock = self._clock_for()

    def _fill_table(self) -> None:
        drawn = np.zeros(len(self.numbers))  # by position, the chances of its alternatives so far
        for number, site in enumerate(self.problem.sites(), start=1):
            row, function = self._table[number], site.function
            self.numbers[site.position], self.rates[number] = number, site.rate
            row.copies, row.draw_end = site.copies, np.inf
            row.starts_task, row.is_held = site.link.starts_task, self.problem.is_held(function)
            if site.parent < 0:
                continue
            row.parent = self.numbers[site.parent]
            if not row.starts_task and self.problem.runs_on(site):
                self._table[row.parent].runs_on_to = number
            if function.probability is not None:
                row.least_draw = drawn[site.parent]
                row.draw_end = drawn[site.parent] = row.least_draw + function.probability
                self._table[row.parent].chooses = True

    def _clock_for(self) -> np.ndarray:
        scheduler, clock = self.problem.scheduler, np.zeros(1, event_loop.CLOCK)
        clock["overhead"], clock["holds_tasks"] = scheduler.overhead, scheduler.preemption == "none"
        clock["widest_fork"] = 1 + np.bincount(self._table["parent"], self._table["copies"]).max()
        clock["tie"] = self.stream.tie
        return clock

    def jobs_in(self, kinds: Ints) -> int:
        bursts = self.stream.bursts
        return len(kinds) if bursts.max() == 1 else int(bursts[kinds].sum())

    def compile(self) -> None:
        """Now, while Ctrl-C still acts at once and no clock or thread is running."""
        machine = self.machine(Design.on_one_level(len(self._movable)), np.empty(0, np.int64))
        event_loop.advance(machine, Supply(np.empty(0, np.int64), *np.empty((4, 0))), 0)
        machine.histograms.percentiles(self.fractions[:0])
        machine.histograms.absorb(machine.histograms)

    def machine(self, design: Design, watched: Ints) -> Machine:
        """An empty machine that keeps a histogram for the function at each `watched` position."""
        functions = self._table.copy()
        functions["level"][self._movable] = design.levels()
        functions["histogram"][self.numbers[watched]] = np.arange(len(watched))
        discipline = self.problem.scheduler.discipline
        if discipline == "jumping":
            functions["joins"] = event_loop.BEHIND_OWN_TYPE
        elif discipline == "single-jumping":
            on_top = functions["level"][self.firsts] == functions["level"][1:].min()
            functions["joins"][self.firsts[on_top]] = event_loop.BEHIND_LEADING_GROUP
        return Machine(
            clock=self._clock.copy(),
            functions=functions,
            firsts=self.firsts,
            children=self._children,
            released=np.zeros(len(functions), event_loop.Index),
            queues=np.zeros(len(functions), event_loop.QUEUE),
            entries=np.zeros(1, event_loop.ENTRY),
            histograms=Histograms.empty(len(watched), self.histogram_offset),
            watched=watched,
        )


def with_more_entries(machine: Machine) -> Machine:
    old, clock = machine.entries, machine.clock[0]
    entries = np.zeros(4 * len(old) + 256, event_loop.ENTRY)
    entries[: len(old)] = old
    entries["next"][len(old) :] = np.arange(len(old) + 1, len(entries) + 1)
    entries["next"][-1], clock.free = clock.free, len(old)
    return machine._replace(entries=entries)

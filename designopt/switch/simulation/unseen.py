"""How much delay a run may have missed, as it has seen some of the work too seldom.

Batches show only the scatter of what happened, and the laws say what else can. A time of x keeps
the levels that it delays busy for about x/(1 − load), and makes tasks late if it uses their slack.
"""

from fractions import Fraction

import numpy as np

from designopt.core.arrays import Floats
from designopt.switch.jobs import Job
from designopt.switch.simulation.length import FEWEST_PATTERNS
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.tasks import tasks_of
from designopt.switch.timers import as_written

OFTEN = 10  # batches can be trusted with what they have seen this many times
MOST_TICKS = 10_000
GRID = 2 ** np.arange(-10, 100, 1 / 8)  # the times at which a law is read, over its mean


class Unseen:
    """Arrays have an entry for each function, in file order. `finished` counts a run's tasks."""

    def __init__(self, blueprint: Blueprint) -> None:
        problem, tasks = blueprint.problem, tasks_of(blueprint.problem)
        functions = [function for _, function in problem.functions()]
        ranks, levels = np.empty((2, len(functions)))
        for task in tasks:
            ranks[task.positions], levels[task.positions] = task.rank, task.path_rank
        blocks = np.outer(levels > 0, [problem.is_held(each) for each in functions])
        self._delayed_by = (ranks <= levels[:, None]) | blocks
        loads = np.array([task.load for task in tasks])
        self._spare = np.maximum(1 - ([t.rank for t in tasks] <= levels[:, None]) @ loads, 1e-3)
        laws, rates = [each.service_law() for each in functions], blueprint.rates[blueprint.numbers]
        self._means, variances = np.transpose([(x.expectation(), x.variance()) for x in laws])
        self._survival = np.array([law.survival(law.expectation() * GRID) for law in laws])
        self._groups, self._lumps = np.hstack([_groups_and_lumps(job) for job in problem.jobs])
        self._loads, self._arrivals = rates * self._means, rates / self._groups
        squares = self._delayed_by @ (rates * variances + self._loads * self._lumps)
        # The tasks that one long queue makes late, by the rule of `memory_jobs`.
        self.clusters = np.maximum(rates * squares / ((loads.sum() or 1) * self._spare) ** 2, 1)
        self._periods = np.array([job.period or 0 for job, _ in problem.functions()])
        # Among timers, regular work is no matter of chance once the pattern has come round.
        stream = blueprint.stream
        is_regular = [job.is_regular and stream.is_periodic for job, _ in problem.functions()]
        in_a_pattern = rates * stream.pattern_jobs / stream.job_rate
        self._known_after = np.where(is_regular, FEWEST_PATTERNS * in_a_pattern, np.inf)
        self._repeats, self.edges = np.zeros((2, len(functions)))

    def sample_in(self, length: Fraction) -> None:
        """Timers drift, and the run is made of stretches of this length.

        A stretch starts empty, which misleads one task of each function: a share `edges`. It also
        repeats itself, as many of a timer's ticks may find another at one and the same phase.
        """
        self.edges = np.minimum(1 / (self._arrivals * float(length)), 1)
        periods = {each: as_written(each) for each in np.setdiff1d(self._periods, 0).tolist()}
        for stated, period in periods.items():
            count = length / period
            # Two timers come back to one phase after as many ticks as their ratio's denominator.
            ratios = (period / other for other in periods.values())
            drifting = [float(ratio) for ratio in ratios if ratio.denominator > count]
            ticks = np.arange(min(int(count) + 1, MOST_TICKS))
            phases = np.outer(drifting, ticks)
            shares = np.mean(np.abs(phases - phases.round()) * len(ticks) < 1, axis=1)
            self._repeats[self._periods == stated] = float(count) * shares.max(initial=0)

    def delay(self, finished: Floats, sojourns: Floats) -> Floats:
        """In each mean: by the queue behind a long time, by meeting one at once, and by drift."""
        tails, lengths, phases = self._rare(finished)
        queued = self._delayed_by @ (lengths * (tails @ GRID)) / self._spare
        at_once = self._delayed_by / np.maximum.outer(self._arrivals, self._arrivals)
        others = self._delayed_by @ (self._groups * self._means) - self._means
        # An empty start misleads the first task and those that would have been under way.
        misled = np.fmin(others * (1 / self._spare - 1), sojourns * (1 + sojourns * self._arrivals))
        rare = queued + at_once @ tails.sum(axis=1) + phases * others
        return rare / self._spare + self.edges * misled

    def share(self, finished: Floats, times: Floats, sojourns: Floats) -> Floats:
        """In the share of each function's tasks that take longer than a time, given their mean."""
        tails, lengths, phases = self._rare(finished)
        usual = self._means * GRID[(self._survival * finished[:, None] < OFTEN).argmax(axis=1)]
        share = phases * (self._delayed_by @ (self._groups * usual) > times * self._spare)
        slack = np.maximum(times - sojourns, 0) * self._spare
        for at in np.flatnonzero(tails.any(axis=1)):
            beyond = np.interp(slack, GRID * lengths[at], tails[at, ::-1].cumsum()[::-1])
            share += self._delayed_by[:, at] * beyond / self._spare
        return share

    def _rare(self, finished: Floats) -> tuple[Floats, Floats, Floats]:
        """The load at each point of the grid that is seen too seldom, the grid's unit, and the
        share of phases that may be unseen. All that comes with a rare function counts as one time.
        """
        is_seldom = finished < OFTEN * self._groups
        is_rare = is_seldom[:, None] | (self._survival * finished[:, None] < OFTEN)
        is_rare[finished >= self._known_after] = False
        tails = is_rare * self._survival * np.outer(self._loads, GRID * (GRID[1] / GRID[0] - 1))
        phases = np.minimum(3 * self._repeats / np.maximum(finished, 1), 1)
        return tails, np.where(is_seldom, self._lumps, self._means), phases


def _groups_and_lumps(job: Job) -> Floats:
    """For each function, the runs that come together, and the mean work of their burst."""
    chances, runs = np.transpose([(link.chance, link.runs) for link in job.links()])
    works = runs * [each.service_mean for each in job.functions]
    return job.burst * np.array([runs / chances, 1 / np.maximum.outer(chances, chances) @ works])

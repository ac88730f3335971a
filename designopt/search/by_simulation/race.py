"""Scoring by simulation: designs race on common random numbers, and drop out once clearly beaten.

All figures are logarithms. A short sample misleads about every design in much the same way, so each
stage is corrected by what it made of the incumbent, the best design to have finished.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.process.cores import thread_map
from designopt.search.by_simulation import parameters
from designopt.search.by_simulation.calibration import Calibration, calibrated
from designopt.search.objective import Aim, Objective
from designopt.search.space.space import Space
from designopt.switch.design import Design
from designopt.switch.limits import SOJOURN, WITHIN_ROUNDING
from designopt.switch.load import FULL_LOAD
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.lane import Key
from designopt.switch.simulation.length import (
    jobs_for_late_tasks,
    jobs_needed,
    runs_per_job,
    usual_jobs,
)
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.simulation.sample import Sample
from designopt.switch.timers import Timers

TINY = 1e-12
Entrant = tuple[int, ...]  # a row of the space, as a key


class Sampled(NamedTuple):
    """Logarithms for one case: of the objective, then of the share used of each limit."""

    logs: Floats
    sojourns: Floats
    is_broken: bool  # surely, if nothing is random and the sample is whole
    noise: Floats | None = None  # the half-widths of `logs`


class Samples:
    def __init__(self, aim: Aim, key: Key, effort: float) -> None:
        """`effort` is 1 for a search of the usual length."""
        self._aim, self._weights = aim, np.array(aim.cases[0].weights())
        blueprints = [Blueprint(case) for case in aim.cases]
        self.is_random = any(blueprint.is_random for blueprint in blueprints)
        longest, is_whole = _longest(aim, effort)
        # The longest sample then shows just what `evaluate` would.
        self.are_whole = is_whole and not any(each.chooses.any() for each in blueprints)
        shorter = (
            longest // parameters.STAGE_RATIO**step for step in range(1, parameters.MOST_STAGES)
        )
        lengths = sorted([longest, *(jobs for jobs in shorter if jobs >= parameters.FEWEST_JOBS)])
        # A shorter sample is the beginning of a longer, as they share their streams.
        self._samples = [
            [
                Sample(each, key, jobs, stays=at in aim.variants)
                for at, each in enumerate(blueprints)
            ]
            for jobs in lengths
        ]
        self.jobs = [stage[0].jobs for stage in self._samples]

    def cost(self, stage: int, case: int) -> int:
        return parameters.CALL_COST + self._samples[stage][case].runs

    def read(self, design: Design, stage: int, case: int, *, with_noise: bool = False) -> Sampled:
        """A function that never ran has no delay."""
        measured = self._samples[stage][case].run(
            design, parameters.NOISE_BATCHES if with_noise else 1
        )
        limits, sojourns = self._aim.limits[case], np.nan_to_num(measured.delays[SOJOURN])
        at = [each.delay for each in limits], [each.position for each in limits]
        bounds = np.array([1.0, *(each.bound for each in limits)])
        values = np.append(sojourns @ self._weights, np.nan_to_num(measured.delays[at]))
        shares, is_hard = values / bounds, np.array([False, *(each.is_hard for each in limits)])
        is_broken = (shares > WITHIN_ROUNDING)[1:][~is_hard[1:]].any()
        if guarantee := self._aim.guarantees.get(case):
            is_last = stage == len(self.jobs) - 1
            jobs = math.inf if is_last and self.are_whole else self.jobs[stage]
            worst = guarantee.worst_case(design, jobs)
            seen = worst.least if worst.pattern else np.fmax(worst.least, measured.worst)
            is_broken |= (guarantee.used(seen) > 1).any()
            shares[is_hard] = self._aim.hard_shares(case, worst.most)
        reading = Sampled(np.log(np.maximum(shares, TINY)), sojourns, bool(is_broken))
        if not with_noise:
            return reading
        widths = np.append(measured.sojourns.weighted(self._weights).ci95, measured.scatter[at])
        noise = widths / np.maximum(values, TINY * bounds)
        noise = np.nan_to_num(noise, nan=parameters.UNKNOWN_NOISE)
        return reading._replace(noise=np.where(is_hard, 0, np.minimum(noise, 1)))


def _longest(aim: Aim, effort: float) -> tuple[int, bool]:
    """The jobs in the longest sample, and whether they show all that can happen."""
    base = aim.cases[0]
    size = len(base.weights())
    most_runs = min(
        parameters.RUNS_PER_CASE * max(size / parameters.SIZE_OF_A_CASE, 1),
        parameters.MOST_RUNS_HELD / len(aim.cases),
    )
    most = most_runs * min(math.sqrt(effort), 1) / runs_per_job(base)
    if not any(case.is_random() for case in aim.cases):
        whole = max(map(_whole_length, aim.cases))
        return int(min(whole, most)), whole <= most
    wanted = max(
        jobs_for_late_tasks(case, parameters.LATE_TASKS) for case in aim.cases if case.is_random()
    )
    return int(
        max(min(max(wanted, parameters.FEWEST_LONGEST_JOBS), most), parameters.FEWEST_JOBS)
    ), False


def _whole_length(case: SwitchProblem) -> int:
    """Timers that start apart begin untypically, so their means depend a little on the length."""
    needed = jobs_needed(case, 0)
    starts_together = len(set(Timers(case.jobs).offsets.values())) <= 1
    return needed if starts_together else max(usual_jobs(case, needed), needed)


class Race:
    def __init__(
        self,
        aim: Aim,
        space: Space,
        key: Key,
        effort: float,
        start: Ints,
        *,
        level_with_start: bool = False,
    ) -> None:
        """With `level_with_start`, it is enough to use no more of the limits than `start` does."""
        self._is_wary = not level_with_start
        self.aim, self._space, self.samples = aim, space, Samples(aim, key, effort)
        self._last = len(self.samples.jobs) - 1
        self._readings: dict[tuple[Entrant, int, int], Sampled] = {}  # by design, stage and case
        self._processor = Objective(aim.cases[0], Aim(aim.cases, [[]] * len(aim.cases), True))
        self._loads: dict[Entrant, float] = {}  # in the case where it is highest
        self.finishers: list[Entrant] = []
        self.settled: set[Entrant] = set()  # finished, or clearly beaten
        self.spent = 0  # in functions run
        sizes = np.cumsum([1, *map(len, aim.limits)])
        self._places = [slice(first, end) for first, end in pairwise(sizes)]
        self._is_hard = np.array([False, *(each.is_hard for own in aim.limits for each in own)])
        self._bias = np.zeros(sizes[-1])  # of the longest sample, once a longer run has shown it
        self._caution = np.zeros(sizes[-1])
        self.incumbent: Entrant = ()
        self._make_incumbent(tuple(start.tolist()))
        if level_with_start:
            self._bias[1:] -= self._estimate(self.incumbent, self._last)[1:].max()
            self._make_incumbent(self.incumbent)

    @property
    def designs_simulated(self) -> int:
        return len({design for design, _, _ in self._readings})

    def standing(self) -> tuple[float, float]:
        """The incumbent's violation and log objective."""
        return self._standing_of(self.incumbent)

    def _standing_of(self, design: Entrant) -> tuple[float, float]:
        return self._judged(self._estimate(design, self._last))

    def enter(self, designs: Ints) -> None:
        """Race them against the incumbent."""
        keys = [tuple(design) for design in designs.tolist()]
        self.settled.update(key for key in keys if not self._is_stable(key))
        running = [key for key in dict.fromkeys(keys) if self._is_stable(key)]
        for stage in range(self._last + 1):
            if stage:
                running = running[: parameters.PLACES[stage - self._last - 1]]
            running = self._survivors(running, stage)
        self.finishers += [design for design in running if design not in self.finishers]
        self.settled.update(running)
        self._choose()

    def calibration(self, design: Entrant) -> Calibration:
        """From the best figures that are to hand for a design, or cheap to get."""
        stage = self._last if design in self.finishers else max(self._last - 1, 0)
        self._simulate([design], stage)
        used = np.exp((self._estimate(design, stage) + self._margin)[1:])
        sojourns = self._readings[design, stage, 0].sojourns
        return calibrated(self.aim, self._space.encoding.decode(design), used, sojourns)

    def correct(self, used: Floats, is_met: list[bool]) -> None:
        """Learn from a longer run of the incumbent, in which some limits were not met."""
        logs = np.log(np.maximum(np.nan_to_num(used, nan=1.0), TINY))
        self._bias[1:] += logs - self._estimate(self.incumbent, self._last)[1:]
        needed = np.where(
            is_met, 0, np.maximum(-logs, self._margin[1:]) + 2 * parameters.INDIFFERENCE
        )
        self._caution[1:] = np.maximum(self._caution[1:], needed)
        self.settled = set(self.finishers)
        self._make_incumbent(self.incumbent)
        self._choose()

    def finish(self, designs: list[Entrant]) -> bool:
        """Run them all on the longest sample. True if each is surely no better than the best."""
        designs = [design for design in designs if self._is_stable(design)]
        self._simulate(designs, self._last)
        self.finishers += sorted(designs, key=self._standing_of)[:1]
        self._choose()
        violation, best = self.standing()
        return all(
            any(self._readings[each, self._last, at].is_broken for at in range(len(self._places)))
            or (violation == 0 and self._raw(each, self._last)[0] > best - 1e-9)
            for each in designs
        )

    def _survivors(self, designs: list[Entrant], stage: int) -> list[Entrant]:
        """Those that may yet beat the incumbent, the likeliest first."""
        for case in self._order:
            self._simulate(designs, stage, [case])
            beaten = [design for design in designs if self._is_beaten(design, stage)]
            self.settled.update(beaten)
            designs = [design for design in designs if design not in beaten]

        def promise(design: Entrant) -> float:
            violation, objective = self._judged(self._estimate(design, stage))
            return (
                violation if self.standing()[0] else objective + parameters.RACED_PRICE * violation
            )

        return sorted(designs, key=promise)

    def _is_beaten(self, design: Entrant, stage: int) -> bool:
        """Even with the benefit of the doubt. A near miss finishes, as a fallback."""
        doubt = self._noise * math.sqrt(self.samples.jobs[-1] / self.samples.jobs[stage])
        doubt[0] *= parameters.PAIRED_OBJECTIVE
        doubt[1:] *= parameters.PAIRED_LIMIT
        if stage == self._last and not self.samples.is_random:
            doubt[:] = 0
        violation, objective = self._judged(self._estimate(design, stage) - doubt)
        best_violation, best_objective = self.standing()
        if best_violation > 0:
            return violation >= best_violation
        indifference = parameters.INDIFFERENCE if self.samples.is_random else 1e-9
        return violation > 0 or objective > best_objective - indifference

    def _judged(self, logs: Floats) -> tuple[float, float]:
        """Violation and log objective. A case that is not yet simulated counts for nothing."""
        if self.aim.is_minimax:
            return 0.0, float(logs.max())
        return float(np.maximum(logs[1:] + self._margin[1:] - 1e-9, 0).sum()), float(logs[0])

    def _estimate(self, design: Entrant, stage: int) -> Floats:
        return self._raw(design, stage) + self._shifts[stage]

    def _raw(self, design: Entrant, stage: int) -> Floats:
        logs = np.full(len(self._bias), -math.inf)
        for case, place in enumerate(self._places):
            if reading := self._readings.get((design, stage, case)):
                logs[place] = reading.logs[1:]
                if case == 0:
                    logs[0] = reading.logs[0]
        if self.aim.is_minimax:  # the processor is one more limit, and the objective is none
            logs[0] = math.log(max(self._load(design), TINY))
        return logs

    def _is_stable(self, design: Entrant) -> bool:
        return self._load(design) < FULL_LOAD

    def _load(self, design: Entrant) -> float:
        if design not in self._loads:
            self._loads[design] = self._processor.worth(np.array([design])).objective[0]
        return self._loads[design]

    def _choose(self) -> None:
        best = min(self.finishers, key=self._standing_of)
        if best != self.incumbent:
            self._make_incumbent(best)

    def _make_incumbent(self, design: Entrant) -> None:
        for stage in range(self._last + 1):
            self._simulate([design], stage)
        if design not in self.finishers:
            self.finishers.append(design)
            self.settled.add(design)
        self.incumbent, truth = design, self._raw(design, self._last) + self._bias
        self._shifts = [truth - self._raw(design, stage) for stage in range(self._last + 1)]
        for shift in self._shifts:  # a short sample can only understate a worst case
            shift[self._is_hard] = self._bias[self._is_hard]
        readings = [self._readings[design, self._last, case] for case in range(len(self._places))]
        noises = [np.asarray(reading.noise) for reading in readings]
        self._noise = np.concatenate([noises[0][:1], *(noise[1:] for noise in noises)])
        if self.aim.is_minimax:
            self._noise[0] = 0
        # A limit must be met by enough that the confirming run can show it.
        is_noisy = self._is_wary and self.samples.is_random
        margin = self._noise / parameters.CONFIRMING_PRECISION if is_noisy else 0
        self._margin = np.maximum(self._caution, margin)
        tightness = [truth[place].max(initial=-math.inf) for place in self._places]
        self._order = np.argsort(tightness, kind="stable")[::-1].tolist()

    def _simulate(self, designs: list[Entrant], stage: int, cases: list[int] | None = None) -> None:
        def read(run: tuple[Entrant, int, int]) -> Sampled:
            design = self._space.encoding.decode(run[0])
            return self.samples.read(design, stage, run[2], with_noise=stage == self._last)

        cases = cases or list(range(len(self._places)))
        runs = [(design, stage, case) for design in designs for case in cases]
        if runs := [run for run in runs if run not in self._readings]:
            self._readings.update(zip(runs, thread_map(read, runs), strict=True))
            self.spent += sum(self.samples.cost(stage, case) for _, _, case in runs)

"""Samples of rising length on which the designs of a search are simulated."""

import math
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.search.by_simulation import parameters
from designopt.search.objective import Aim
from designopt.switch.design import Design
from designopt.switch.limits import SOJOURN, WITHIN_ROUNDING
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
        noise = np.nan_to_num(widths / np.maximum(values, TINY * bounds), nan=0.1)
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

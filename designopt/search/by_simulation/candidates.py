"""The designs that are worth simulating next, in the model's opinion."""

import math

import numpy as np

from designopt.core.arrays import Ints
from designopt.search.by_simulation import parameters
from designopt.search.by_simulation.race import Race
from designopt.search.objective import Objective
from designopt.search.proposer import Proposer
from designopt.search.space.enumeration import count_designs, every_design
from designopt.switch.limits import limits_of
from designopt.switch.model.tuned.evaluator import UNSTABLE_VIOLATION


class Candidates:
    def __init__(self, proposer: Proposer) -> None:
        self._proposer, self._space = proposer, proposer.space
        self._is_poisson = all(job.is_poisson for job in proposer.problem.jobs)
        most = parameters.MOST_RACED_WHOLE
        self.is_whole = count_designs(self._space.rules, most) <= most
        self.every = list(every_design(self._space.rules)) if self.is_whole else []

    def by_deadline(self) -> Ints:
        """The deadline-monotonic order, which a mean cannot see the point of."""
        space, problem = self._space, self._proposer.problem
        due = np.full(len(problem.weights()), math.inf)
        for limit in limits_of(problem):
            due[limit.position] = min(due[limit.position], limit.bound)
        due = due[problem.movable()][space.encoding.places]
        for row in np.flatnonzero(space.rules.genes["parent"] >= 0)[::-1]:
            parent = space.rules.genes["parent"][row]
            due[parent] = min(due[parent], due[row])
        order = np.unique(due, return_inverse=True)[1]
        design = 1 + order[None] * min(space.levels, order.max() + 1) // (order.max() + 1)
        return space.repair(design, self._proposer.start)[0]

    def ranked(self, race: Race, neighbours: int) -> Ints:
        """All designs, or else some near the incumbent, less those that cannot beat it."""
        incumbent = np.array([race.incumbent])
        designs = np.vstack([incumbent, *(self.every or [self._near(incumbent, neighbours)])])
        calibration, problem = race.calibration(race.incumbent), self._proposer.problem
        aim = calibration.on_means(race.aim)
        seeks_room = aim.is_minimax or race.standing()[0] > 0
        evened = aim._replace(is_minimax=True, guarantees=aim.guarantees if seeks_room else {})
        used = Objective(problem, evened).worth(designs).objective
        is_kept = used < UNSTABLE_VIOLATION
        used = np.log(np.maximum(used, 1e-300))
        objective_doubt, limit_doubt = (
            parameters.POISSON_DOUBT if self._is_poisson else parameters.OTHER_DOUBT
        )
        if self.is_whole and not race.samples.is_random:
            objective_doubt = limit_doubt = math.inf
        if seeks_room:
            promise, is_kept = used, is_kept & (used < used[0] + limit_doubt)
        else:
            first = aim._replace(cases=aim.cases[:1], limits=[[]])
            worth = Objective(problem, first, calibration.sojourns).worth(designs)
            objective = np.log(np.maximum(worth.objective, 1e-300))
            is_kept &= worth.violation == 0
            is_kept &= (objective < objective[0] + objective_doubt) & (used < limit_doubt)
            promise = objective + parameters.MODELLED_PRICE * np.maximum(used, 0)
        order = np.flatnonzero(is_kept)[np.argsort(promise[is_kept], kind="stable")]
        if self._is_poisson:  # designs that the model cannot tell apart are alike
            alike = np.column_stack([promise, used]).round(10)
            order = order[np.sort(np.unique(alike[order], axis=0, return_index=True)[1])]
            order = order[(alike[order] != alike[0]).any(axis=1)]
        return designs[order]

    def _near(self, incumbent: Ints, neighbours: int) -> Ints:
        """One move away, and two."""
        near = self._space.mutate(np.repeat(incumbent, neighbours, axis=0))
        return np.unique(np.vstack([near, self._space.mutate(near)]), axis=0)

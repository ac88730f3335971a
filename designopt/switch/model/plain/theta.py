"""Who jumps whom within a level, for the plain equations."""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.switch.model.pieces import BURST_LEVEL
from designopt.switch.model.plain.forest import Forest
from designopt.switch.scheduler import Scheduler


class Jumps(NamedTuple):
    """Matrices over pairs (i, j) of tasks; all zero under first come, first served."""

    theta: Floats  # Θ: the weight of i passing a task j of an earlier job that it finds queued
    theta_back: Floats  # the weight of that j passing i, where i was released first
    offset: Floats  # a constant added to E[i][j]/a_j


def jumps_of(forest: Forest, scheduler: Scheduler) -> Jumps:
    """The jumps of the thesis. Those of the refined Θ are added to none, level by level."""
    nothing = np.zeros((forest.size, forest.size))
    if scheduler.discipline == "single-jumping":
        # (2.3), (2.6): a root passes the waiting roots when its own type is in service.
        starts_task = ~forest.continues & (forest.priority > BURST_LEVEL)
        on_top = forest.opens_job & (forest.priority == forest.priority[starts_task].min())
        theta = np.outer(on_top * forest.task_load, on_top)
        np.fill_diagonal(theta, 0)
        return Jumps(theta, nothing, -theta * forest.mean)
    if scheduler.discipline == "jumping" and scheduler.theta == "martens":
        return Jumps(martens_theta(forest), nothing, nothing)
    return Jumps(nothing, nothing, nothing)


def martens_theta(forest: Forest) -> Floats:
    """Θ_ij = (ρ_i + (R − ρ_i − ρ_j) a_i/(a_i + a_j))/R, the closed form of (2.10).

    The first group is drawn by load and the others by rate. R is the load of the level's
    competitors; when it is 0, the rates alone decide.
    """
    theta = np.zeros((forest.size, forest.size))
    for priority in np.unique(forest.priority):
        rivals = np.flatnonzero(forest.competes & (forest.priority == priority))
        rate, load = forest.rate[rivals], forest.task_load[rivals]
        first = load / load.sum() if load.any() else load
        others_first = 1 - np.add.outer(first, first)
        wins_race = rate[:, None] / np.add.outer(rate, rate)
        theta[np.ix_(rivals, rivals)] = first[:, None] + others_first * wins_race
    np.fill_diagonal(theta, 0)
    return theta

"""The speed baseline: the equations for chains put straight into numba.

E and L are carried as dense vectors and the system goes to LAPACK, at O(n³) a design.
"""

import numpy as np
from numba import njit

import designopt

Array = np.ndarray


def arrays_of(problem: designopt.Problem) -> tuple[Array, ...]:
    rows = [
        (index == 0, job.arrival_rate(), f.service_mean, f.service_variance, f.cost)
        for job in problem.jobs
        for index, f in enumerate(job.functions)
    ]
    return tuple(map(np.array, zip(*rows, strict=True)))


@njit
def objectives(designs: Array, functions: tuple[Array, ...]) -> Array:
    return np.array([_objective(design, *functions) for design in designs])


@njit
def _objective(
    design: Array, starts_job: Array, rates: Array, means: Array, variances: Array, costs: Array
) -> float:
    starts = starts_job.copy()
    starts[1:] |= design[1:] != design[:-1]
    task_of = np.cumsum(starts) - 1
    mean, cost = np.bincount(task_of, means), np.bincount(task_of, costs)
    second_moment = np.bincount(task_of, variances) + mean**2
    level, rate, root = design[starts], rates[starts], starts_job[starts]
    size, load = len(level), rate * mean

    ceiling, own, competes = level.copy(), mean.copy(), root.copy()
    for i in range(size):
        if not root[i]:
            ceiling[i] = max(level[i], ceiling[i - 1])
            own[i] += own[i - 1]
            competes[i] = level[i] > level[i - 1]
    omega, theta = np.empty(size), np.zeros((size, size))
    for i in range(size):
        sigma = rivals = 0.0
        for j in range(size):
            sigma += load[j] * (ceiling[j] < level[i])
            rivals += load[j] * (competes[j] and level[j] == level[i])
        omega[i] = rate[i] * (second_moment[i] / 2 - mean[i] ** 2) / (1 - sigma)
        for j in range(size):
            if i != j and level[i] == level[j] and competes[i] and competes[j]:
                race = rate[i] / (rate[i] + rate[j])
                theta[i, j] = (load[i] + (rivals - load[i] - load[j]) * race) / rivals
    return np.sum(cost * _sojourns(level, root, rate, mean, ceiling, own, omega, theta))


@njit
def _sojourns(
    level: Array,
    root: Array,
    rate: Array,
    mean: Array,
    ceiling: Array,
    own: Array,
    omega: Array,
    theta: Array,
) -> Array:
    size = len(level)
    earlier, later = np.zeros((size + 1, size + 1, size)), np.zeros((size + 1, size + 1, size))
    for j in range(size):
        earlier[size, j, j] = rate[j]
    system, right = np.eye(size), own.copy()
    for i in range(size):
        pi = size if root[i] else i - 1
        for j in range(size):
            pj = size if root[j] else j - 1
            if root[j]:
                later[i, size, i] = rate[j]
                if pi < size:
                    later[pi, size, pi] = rate[j]
            for k in range(size):
                if level[j] > level[i]:
                    left, done = earlier[pi, j, k], later[pi, j, k]
                elif level[j] < level[i]:
                    left, done = earlier[i, pj, k], later[i, pj, k]
                else:
                    left = theta[i, j] * earlier[pi, j, k] + (1 - theta[i, j]) * earlier[pi, pj, k]
                    done = theta[j, i] * later[i, pj, k] + (1 - theta[j, i]) * later[pi, pj, k]
                earlier[i, j, k], later[i, j, k] = left, done
                system[i, k] -= mean[j] * (earlier[size, j, k] - left + done)
            right[i] += omega[j] * (level[j] <= ceiling[i])
    return np.linalg.solve(system, right)

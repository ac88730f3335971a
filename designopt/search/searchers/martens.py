"""The annealing of Martens (1996), §4.4. Its proposals ignore the current design."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Ints
from designopt.core.options import one_of, positive, whole
from designopt.search.interface import Search, state_of
from designopt.search.searchers.cooling import COOLINGS
from designopt.search.searchers.searcher import Searcher

# A rise of 7 temperatures is accepted once in a thousand times, which the thesis takes as never.
NEGLIGIBLE = 7


def martens(
    search: Search,
    *,
    cooling: str = "geometric",
    temperatures: int = 300,
    epoch: int = 50,
    priority_num: int = 20,
    group_num: int = 10,
    final_delta: float = 1.0,
    epsilon: float = 0.1,
) -> None:
    """One run of the thesis's algorithm or, given a budget, as many as it pays for."""
    temperature_at = COOLINGS[one_of("cooling", cooling, COOLINGS)]
    fractions = np.linspace(0, 1, whole("temperatures", temperatures, least=2, most=10**6))
    epoch = whole("epoch", epoch, most=10**6)
    last = positive("final_delta", final_delta) / NEGLIGIBLE
    epsilon = positive("epsilon", epsilon)
    proposals = _proposals(
        search,
        whole("priority_num", priority_num, most=1000),
        whole("group_num", group_num, most=1000),
    )
    while True:
        current = float(search.score(next(proposals))[0])
        first = max(0.1 * current / NEGLIGIBLE, last)
        for fraction in fractions:
            temperature = temperature_at(first, last, fraction)
            ends: list[float] = []
            while not any(abs(end - current) <= epsilon * current for end in ends[:-1]):
                scores = search.score(list(islice(proposals, epoch)))
                rises = search.rng.exponential(temperature, epoch)  # Metropolis's test
                for score, rise in zip(scores.tolist(), rises.tolist(), strict=True):
                    current = score if score - current < rise else current
                ends.append(current)
        budget = state_of(search).budget
        if math.isinf(budget.evaluations) and math.isinf(budget.seconds):
            return


def _proposals(search: Search, priority_num: int, group_num: int) -> Iterator[Ints]:
    """Cuts change every trial, priorities every `group_num`, task counts every block."""
    sizes = np.unique(state_of(search).space.genes["job_end"], return_counts=True)[1].tolist()
    while True:
        counts = [int(search.rng.integers(1, size + 1)) for size in sizes]
        blocks = [
            _job_designs(size, count, search.levels, priority_num, group_num, search.rng)
            for size, count in zip(sizes, counts, strict=True)
        ]
        yield from search.repair(np.hstack(blocks))


def _job_designs(
    size: int, tasks: int, levels: int, priority_num: int, group_num: int, rng: Generator
) -> Ints:
    choices = min(tasks, levels)
    # A step of 1 to choices − 1 around the circle keeps consecutive tasks on different levels.
    steps = rng.integers(1, max(choices, 2), (priority_num, tasks))
    steps[:, 0] = rng.integers(choices, size=priority_num)
    priorities = np.repeat(steps.cumsum(axis=1) % choices + 1, group_num, axis=0)
    cuts = rng.random((len(priorities), size - 1)).argsort(axis=1) < tasks - 1
    task_of = np.insert(cuts.cumsum(axis=1), 0, 0, axis=1)
    return np.take_along_axis(priorities, task_of, axis=1)


SEARCHER = Searcher(martens, lambda space: math.inf, compiles=())

"""The annealing of Martens (1996), §4.4. Its proposals ignore the current design."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Ints
from designopt.search.scorer import Scorer
from designopt.search.searchers.annealing import COOLINGS
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.space import Space

# A rise of 7 temperatures is accepted once in a thousand times, which the thesis takes as never.
NEGLIGIBLE = 7


def martens(
    space: Space,
    scorer: Scorer,
    *,
    cooling: str,
    temperatures: int,
    epoch: int,
    priority_num: int,
    group_num: int,
    final_delta: float,
    epsilon: float,
) -> None:
    """One run of the thesis's algorithm or, given a budget, as many as it pays for."""
    temperature_at, fractions = COOLINGS[cooling], np.linspace(0, 1, temperatures)
    last, proposals = final_delta / NEGLIGIBLE, _proposals(space, scorer, priority_num, group_num)
    while True:
        current = float(scorer.score(next(proposals)[None])[0])
        first = max(0.1 * current / NEGLIGIBLE, last)
        for fraction in fractions:
            temperature = temperature_at(first, last, fraction)
            ends: list[float] = []
            while not any(abs(end - current) <= epsilon * current for end in ends[:-1]):
                scores = scorer.score(np.array(list(islice(proposals, epoch))))
                rises = space.rng.exponential(temperature, epoch)  # Metropolis's test
                for score, rise in zip(scores.tolist(), rises.tolist(), strict=True):
                    current = score if score - current < rise else current
                ends.append(current)
        if math.isinf(scorer.affordable(per_second=1)):
            return


def _proposals(space: Space, scorer: Scorer, priority_num: int, group_num: int) -> Iterator[Ints]:
    """Cuts change every trial, priorities every `group_num`, task counts every block."""
    sizes = np.unique(space.rules.genes["job_end"], return_counts=True)[1].tolist()
    while True:
        counts = [int(space.rng.integers(1, size + 1)) for size in sizes]
        blocks = [
            _job_designs(size, count, space.levels, priority_num, group_num, space.rng)
            for size, count in zip(sizes, counts, strict=True)
        ]
        yield from space.repair(space.encoding.from_file(np.hstack(blocks)), scorer.best)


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

"""The paths that a job's requests took, as a tree of functions."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.files.traces.trace import Requests, new_name

_Path = tuple[tuple[str, ...], Floats]  # its functions, and a row of their times for each request


class Measured(NamedTuple):
    """A function at one place in the tree."""

    name: str
    after: str | None
    probability: float
    samples: Floats
    pooled: tuple[str, ...] = ()  # the first functions of the paths that it stands for


def tree_of(requests: Requests, min_share: float, longest: int) -> list[Measured]:
    """Each function before its successors, the likeliest first.

    Where paths part, those rarer than `min_share` become one function that takes all their
    remaining time. So does whatever follows the first `longest` functions of a path.
    """
    paths = [(path, np.reshape(times, (-1, len(path)))) for path, times in requests.paths.items()]
    fewest, taken = min_share * _count(paths), set[str]()

    def successors(paths: list[_Path], depth: int, after: str | None) -> Iterator[Measured]:
        branches: dict[str, list[_Path]] = defaultdict(list)
        for path, times in paths:
            if len(path) > depth:
                branches[path[depth]].append((path, times))
        rare, total = [], _count(paths)
        for function, branch in sorted(branches.items(), key=lambda item: -_count(item[1])):
            if _count(branch) < fewest or depth >= longest:
                rare.append(function)
                continue
            name = new_name(function, taken)
            samples = np.concatenate([times[:, depth] for _, times in branch])
            yield Measured(name, after, len(samples) / total, samples)
            yield from successors(branch, depth + 1, name)
        if rare:
            rest = [times[:, depth:].sum(axis=1) for first in rare for _, times in branches[first]]
            samples = np.concatenate(rest)
            yield Measured(new_name("other", taken), after, len(samples) / total, samples, (*rare,))

    tree = list(successors(paths, 0, None))
    if tree[0].probability == 1:
        return tree
    # A job has one first function.
    root = Measured(new_name("start", taken), None, 1.0, np.zeros(_count(paths)))
    return [root, *(each._replace(after=each.after or root.name) for each in tree)]


def _count(paths: list[_Path]) -> int:
    return sum(len(times) for _, times in paths)

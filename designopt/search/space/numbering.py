"""From a design's levels, which have no gaps, to ranks that a scheduler can be given."""

from collections import Counter

from designopt.switch.problem import SwitchProblem


def numbered(problem: SwitchProblem, levels: list[int]) -> list[int]:
    """Ranks in the order of `levels` that keep the pins.

    In a user's own range, as many functions as possible also keep the number that they have.
    """
    scheduler = problem.scheduler
    wishes: Counter[tuple[int, int]] = Counter()  # by level, and the ranks left empty above it
    for level, (_, function) in zip(levels, problem.functions(), strict=True):
        if function.pin is not None:
            wishes[level, scheduler.rank(function.pin) - level] += len(levels) + 1
        if function.priority is not None and scheduler.span:
            wishes[level, scheduler.rank(function.priority) - level] += 1
    spare = (scheduler.last_rank or 2**62) - max(levels)
    possible = {wish: weight for wish, weight in wishes.items() if 0 <= wish[1] <= spare}
    gaps = _heaviest_chain(possible)
    ranks, gap = {}, 0
    for level in range(1, max(levels) + 1):
        gap = gaps.get(level, gap)
        ranks[level] = level + gap
    return [ranks[level] for level in levels]


def _heaviest_chain(wishes: dict[tuple[int, int], int]) -> dict[int, int]:
    """The best wishes that go together: one to a level, and gaps that never shrink."""
    chains: list[tuple[int, tuple[tuple[int, int], ...]]] = [(0, ((0, 0),))]
    for level, gap in sorted(wishes):
        weight, chain = max(
            (weight, chain)
            for weight, chain in chains
            if chain[-1][0] < level and chain[-1][1] <= gap
        )
        chains.append((weight + wishes[level, gap], (*chain, (level, gap))))
    return dict(max(chains)[1])

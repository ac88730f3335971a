"""The best span and interruption rate where there is no formula."""

from itertools import product

import numpy as np

from designopt.policies.by_simulation import Found, SimulatedSearch
from designopt.policies.processor_sharing.bistability import two_states
from designopt.policies.processor_sharing.counts import counts_of
from designopt.policies.processor_sharing.tuning import promising_spans, rates_to_try
from designopt.policies.trials import Standings

Design = tuple[int, float]  # span and interruption rate
FIRST_SPANS = 9
# Rounds whose designs swap more often than this per job are shortened, to take as long as others.
EVENTS_PER_JOB = 6


class SpanSearch(SimulatedSearch):
    """Races a grid of designs, and adds finer steps around the leader after each round."""

    def best_design(self) -> Found:
        terminals = self.problem.terminals
        grid = np.geomspace(1, terminals, FIRST_SPANS).round().astype(int).tolist()
        spans = sorted({*grid, *promising_spans(self.problem)}, reverse=True)
        rates = rates_to_try(self.problem).tolist()
        designs = [
            self.problem.deciding(span=s, interrupt_rate=r).design()
            for s, r in product(spans, rates)
        ]
        if self.problem.span and not self.problem.interrupt_rates:
            designs.append(self.problem.design())
        return self._race(self._steady(designs) or designs, self._refined)

    def _steady(self, designs: list[Design]) -> list[Design]:
        """A trial would flatter a design with two stable states, by staying in the calm one."""
        return [design for design in designs if not two_states(counts_of(self.problem, *design))]

    def _refined(self, standings: Standings) -> list[Design]:
        span, rate = standings.leader()
        if span == self.problem.terminals:
            return standings.contenders()
        tried = [design for earlier in self._rounds for design in earlier.decisions]
        spans, rates = zip(*tried, strict=True)
        nearby = [(int(middle), rate) for middle in _halfway(span, spans)]
        if not self.problem.interrupt_rates:
            nearby += [(span, float(f"{middle:.3g}")) for middle in _halfway(rate, rates)]
        return list(dict.fromkeys(standings.contenders() + self._steady(nearby)))

    def _round(self, number: int, share: float, decisions: list[Design]) -> Standings:
        events = np.mean(
            [counts_of(self.problem, *design).events_per_job() for design in decisions]
        )
        return super()._round(number, share * min(EVENTS_PER_JOB / float(events), 1), decisions)


def _halfway(value: float, tried: tuple[float, ...]) -> list[float]:
    """From a value that was tried to its neighbour on each side."""
    grid = sorted(set(tried))
    place = grid.index(value)
    neighbours = grid[max(place - 1, 0) : place + 2]
    return [(value + other) / 2 for other in neighbours if other != value]

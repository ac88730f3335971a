"""The span and interruption rate with the least bounded slowdown, by formula or by a race."""

from collections.abc import Iterable
from functools import cache, partial
from itertools import product

import numpy as np

from designopt.core.laws.continuous import Exponential
from designopt.core.numerics.scalar import peak_near
from designopt.core.process.progress import report_progress
from designopt.policies.by_simulation import Found, Round, SimulatedSearch
from designopt.policies.processor_sharing.counts import counts_of, two_states
from designopt.policies.processor_sharing.model import Sharing
from designopt.policies.processor_sharing.problem import SharingProblem

# Per mean service time. There must be a cap, as free interruptions never stop helping.
USUAL_RATES = np.array([0, 0.5, 1, 2.5, 5, 10, 25, 50])
EVERY_SPAN_UP_TO, SPANS_OF_MORE, DIPS = 100, 24, 5
# The objective is flat near full sharing, which wins a tie as it needs no tuning.
TIE = 1e-6
FIRST_SPANS = 9
# Rounds whose designs swap more often than this per job are shortened, to take as long as others.
EVENTS_PER_JOB = 6
Design = tuple[int, float]  # span and interruption rate


def rates_to_try(problem: SharingProblem) -> np.ndarray:
    if problem.interrupt_rates:
        return np.unique(problem.interrupt_rates)
    usual = USUAL_RATES / problem.work.expectation()
    return np.union1d(usual, [max(usual[-1], problem.interrupt_rate or 0)])


def promising_spans(problem: SharingProblem) -> list[int]:
    """The deepest dips of approximation (6.2), which is cheap enough to take at every span."""
    if not problem.capacity:  # overhead changes smoothly
        return []
    work = Exponential(mean=problem.work.expectation())
    rough, rates = problem.deciding(method="approximate", work=work), rates_to_try(problem)
    spans = range(1, problem.terminals + 1)
    curve = np.array(
        [min(Sharing(rough, span, rate).bounded_slowdown() for rate in rates) for span in spans]
    )
    padded = np.pad(curve, 1, constant_values=np.inf)
    dips = (curve * (1 + TIE) < padded[:-2]) & (curve <= padded[2:] * (1 + TIE))
    return np.array(spans)[dips][np.argsort(curve[dips])[:DIPS]].tolist()


def spans_to_try(problem: SharingProblem) -> set[int]:
    """A grid alone would step over a sharp peak in the capacity."""
    terminals = problem.terminals
    if terminals <= EVERY_SPAN_UP_TO:
        return set(range(1, terminals + 1))
    grid = np.geomspace(1, terminals, SPANS_OF_MORE).astype(int).tolist()
    return {*grid, *promising_spans(problem), min(problem.span or 1, terminals)}


def tune(problem: SharingProblem) -> tuple[int, float, dict[int, tuple[float, float]]]:
    """The best span and rate, and for each span tried its least slowdown and the rate for it."""
    terminals, rates = problem.terminals, rates_to_try(problem)

    @cache
    def slowdown(span: int, rate: float) -> float:
        return Sharing(problem, span, rate).bounded_slowdown()

    def merit(span: int, rate: float) -> float:
        return -slowdown(span, rate)

    tried = {terminals: (slowdown(terminals, 0.0), 0.0)}
    pending = spans_to_try(problem)
    while pending := pending - tried.keys():
        for done, span in enumerate(sorted(pending)):
            report_progress("Trying spans", done / len(pending))
            tried[span] = min((slowdown(span, rate), rate) for rate in rates.tolist())
        pending = set(map(int, _halfway(min(sorted(tried), key=tried.__getitem__), tried)))
    if not problem.interrupt_rates:
        for span in sorted(tried.keys() - {terminals}, key=tried.__getitem__)[:5]:
            top = int(np.searchsorted(rates, tried[span][1]))
            rate = peak_near(partial(merit, span), rates, top, 1e-4)
            tried[span] = slowdown(span, rate), rate

    def handicapped(span: int) -> float:
        """Full sharing wins a tie."""
        return tried[span][0] * (1 + TIE) if span < terminals else tried[span][0]

    best = min(tried, key=handicapped)
    return best, tried[best][1], dict(sorted(tried.items()))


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

    def _refined(self, standings: Round) -> list[Design]:
        span, rate = standings.leader()
        if span == self.problem.terminals:
            return standings.contenders()
        tried = [design for earlier in self._rounds for design in earlier.decisions]
        spans, rates = zip(*tried, strict=True)
        nearby = [(int(middle), rate) for middle in _halfway(span, spans)]
        if not self.problem.interrupt_rates:
            nearby += [(span, float(f"{middle:.3g}")) for middle in _halfway(rate, rates)]
        return list(dict.fromkeys(standings.contenders() + self._steady(nearby)))

    def _round(self, number: int, share: float, decisions: list[Design]) -> Round:
        events = np.mean(
            [counts_of(self.problem, *design).events_per_job() for design in decisions]
        )
        return super()._round(number, share * min(EVENTS_PER_JOB / float(events), 1), decisions)


def _halfway(value: float, tried: Iterable[float]) -> list[float]:
    """From a value that was tried to its neighbour on each side."""
    grid = sorted(set(tried))
    place = grid.index(value)
    neighbours = grid[max(place - 1, 0) : place + 2]
    return [(value + other) / 2 for other in neighbours if other != value]

"""The span and interruption rate with the least bounded slowdown."""

from functools import cache, partial

import numpy as np

from designopt.core.laws.continuous import Exponential
from designopt.core.numerics.scalar import peak_near
from designopt.core.process.progress import report_progress
from designopt.policies.processor_sharing.model import Sharing
from designopt.policies.processor_sharing.problem import SharingProblem

# Per mean service time. There must be a cap, as free interruptions never stop helping.
USUAL_RATES = np.array([0, 0.5, 1, 2.5, 5, 10, 25, 50])
EVERY_SPAN_UP_TO, SPANS_OF_MORE, DIPS = 100, 24, 5
# The objective is flat near full sharing, which wins a tie as it needs no tuning.
TIE = 1e-6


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
        spans = sorted(tried)
        place = spans.index(min(spans, key=tried.__getitem__))
        pending = {(spans[place] + other) // 2 for other in spans[max(place - 1, 0) : place + 2]}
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

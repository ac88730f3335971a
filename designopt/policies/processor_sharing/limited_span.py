"""At most c jobs share the processor, and interruptions at rate ν swap one for the next in line."""

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import newton_cotes
from scipy.linalg import expm
from scipy.special import exp1

from designopt.core.arrays import Floats
from designopt.core.compiling.decorators import compiled
from designopt.policies.processor_sharing.counts import Counts

STEPS_PER_PANEL = 16
_EIGHT = newton_cotes(8)[0]
_WEIGHTS = np.append(_EIGHT, np.zeros(8)) + np.append(np.zeros(8), _EIGHT)


class Tagged(NamedTuple):
    """A tagged job's mean response, m(t) = w₀ + a·∫₀ᵗ e^(Gu) b du, with its waits folded into b."""

    on_arrival: Floats  # q, which averages the next two into w₀ and a
    first_waits: Floats  # by the count on arrival
    entries: Floats  # by the count on arrival, the law of the count as service starts
    bordered: Floats  # [[G, b], [0, 0]], whose exponential holds the integral: G is singular

    def responses(self, size: float) -> Floats:
        """(2.3) and (6.1): the mean for a job that finds 0, 1, ... others present."""
        doublings = max(math.ceil(math.log2(size * (np.abs(self.bordered).max()))), 0)
        step = expm(size / 2**doublings * self.bordered)
        for _ in range(doublings):
            step = _squared(step)
        return self.first_waits + self.entries @ step[:-1, -1]

    def bounded_slowdown(self, mean_work: float, floor: float) -> float:
        """E[m(T)/max(T, floor)], on panels that double in width, for one squaring each."""
        fastest = max(np.abs(np.diag(self.bordered)).max(), 1 / mean_work)
        width = floor / 2 ** max(math.ceil(math.log2(floor * fastest)), 0)
        step = expm(width / STEPS_PER_PANEL * self.bordered)
        state, start, total = np.append(self.on_arrival @ self.entries, 0), 0.0, 0.0
        while start < 30 * mean_work:
            responses = [state[-1]]
            for _ in range(STEPS_PER_PANEL):
                state = state @ step
                responses.append(state[-1])
            sizes = np.linspace(start, start + width, STEPS_PER_PANEL + 1)
            density = np.exp(-sizes / mean_work) / mean_work / np.maximum(sizes, floor)
            total += width / STEPS_PER_PANEL * _WEIGHTS @ (density * responses)
            if start > 0:
                step = _squared(step)
            start = width = start + width
        first_wait = float(self.on_arrival @ self.first_waits)
        return total + first_wait * mean_inverse_size(mean_work, floor)


def _squared(step: Floats) -> Floats:
    """A step twice as long. Its chances are kept adding up to 1, or rounding would compound."""
    step = step @ step
    step[:-1, :-1] /= step[:-1, :-1].sum(axis=1, keepdims=True)
    step[-1] = np.arange(len(step)) == len(step) - 1
    return step


def mean_inverse_size(mean_work: float, floor: float) -> float:
    """E[1/max(T, floor)] for exponential work."""
    return -math.expm1(-floor / mean_work) / floor + exp1(floor / mean_work) / mean_work


def tagged(counts: Counts) -> Tagged:
    size, span, interrupt_rate = len(counts.births), counts.span, counts.interrupt_rate
    queued, sharing = counts.queued(), np.minimum(np.arange(1, size + 1), span)
    advance = interrupt_rate + counts.deaths[-1]  # the rate at which the line moves
    reentry = _reentry(counts.births, counts.deaths[-1], interrupt_rate, span)
    interrupted = np.where(queued > 0, interrupt_rate / span, 0.0)
    generator = interrupted[:, None] * reentry
    others_leave = counts.deaths * (1 - 1 / sharing)
    generator += np.diag(counts.births[:-1], 1) + np.diag(others_leave[1:], -1)
    generator -= np.diag(generator.sum(axis=1))
    bordered = np.zeros((size + 1, size + 1))
    bordered[:-1] = (
        np.column_stack([generator, 1 + interrupted * queued / advance]) / counts.shares[:, None]
    )
    return Tagged(counts.on_arrival, queued / advance, reentry, bordered)


@compiled
def _reentry(births: Floats, completions: float, interruptions: float, span: int) -> Floats:
    """Row i: the law of the count when the last in line, among i + 1 jobs, enters service."""
    size = len(births)
    result, ahead, here = np.eye(size), np.eye(size + 1, size), np.zeros((size + 1, size))
    for place in range(1, size - span + 1):
        for row in range(size - 1, span + place - 2, -1):
            scale = 1 / (births[row] + completions + interruptions)
            target, born, ended, swapped = here[row], here[row + 1], ahead[row - 1], ahead[row]
            for column in range(size):
                chance = (
                    births[row] * born[column]
                    + completions * ended[column]
                    + interruptions * swapped[column]
                )
                # Subnormal numbers would slow every later product a hundredfold.
                target[column] = chance * scale if chance * scale > 1e-100 else 0.0
        result[span + place - 1] = here[span + place - 1]
        ahead, here = here, ahead
    return result


def frozen_count(counts: Counts) -> tuple[Floats, Floats]:
    """(6.2), corrected: by the count on arrival, the response as a wait plus a slope × work."""
    waits = counts.queued() / (counts.interrupt_rate + counts.deaths)
    slopes = (1 + waits * counts.interrupt_rate / counts.span) / counts.shares
    return waits, slopes

"""The myopic rule (3.5): the most reward gained for the reward lost while the server is held."""

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import compiled
from designopt.core.numerics.quadrature import running_integral
from designopt.policies.simulation.discipline import MYOPIC, OLDEST, Discipline, best_cutoff
from designopt.policies.time_critical.dispatch.problem import DispatchProblem, TaskType

CUTOFFS = 160


def myopic_discipline(problem: DispatchProblem) -> Discipline:
    """The terms of (3.1) and (3.2) on a grid of cut-offs τ, for a myopic or smart-FIFO policy."""
    terms = [
        _terms(problem, kind, expiry)
        for kind, expiry in zip(problem.types, problem.expiries(), strict=True)
    ]
    contenders = [_contenders(*term[1:]) for term in terms]
    width = max(map(len, contenders))
    kept = np.array([np.pad(row, (width - len(row), 0), mode="edge") for row in contenders])
    by_type = np.arange(len(terms))[:, None]
    cutoffs, gain, loss, loss_each = (
        np.array(term)[by_type, kept] for term in zip(*terms, strict=True)
    )
    order = MYOPIC if problem.policy.rule in ("myopic", "myopic-printed") else OLDEST
    return Discipline(order, np.zeros(len(terms), np.int64), cutoffs, gain, loss, loss_each)


def _contenders(gain: Floats, loss: Floats, loss_each: Floats) -> Ints:
    """The last cut-off, and any that may be best. The rest need not be tried at each decision.

    A cut-off that loses more for its gain than some rival, in every term, loses in every state.
    """
    losses = np.column_stack([loss, loss_each])
    own = losses[:, None] * gain[None, :, None]  # by cut-off, rival and term
    rivals = own.transpose(1, 0, 2)
    beaten = np.all(own >= rivals * (1 + 1e-9), axis=2) & np.any(own > rivals, axis=2)
    return np.append(np.flatnonzero(~np.any(beaten[:-1], axis=1)), len(gain) - 1)


def _terms(problem: DispatchProblem, kind: TaskType, expiry: float) -> tuple[Floats, ...]:
    """With the server held for a time D: A(θ) = E[1 − e^(−θD)] and B(θ) = E[D] − A(θ)/θ."""
    service, expiries, rewards = kind.service, problem.expiries(), problem.rewards()
    as_printed = problem.policy.rule in ("myopic-printed", "smart-fifo-printed")
    cutoffs = _cutoffs(kind, expiry)

    def held_beyond(times: Floats) -> Floats:
        """P(D > t) before the cut-off. As printed, D is the cut-off whatever happens."""
        if as_printed:
            return np.ones_like(times)
        if problem.truncated:
            return service.survival(times) * np.exp(-expiry * times)
        return service.survival(times)

    edges = service.panels(cutoffs[-1], finest=1 / expiries.max())

    def discounted_hold(rate: float) -> Floats:
        return running_integral(lambda t: np.exp(-rate * t) * held_beyond(t), edges)(cutoffs)

    spans = np.column_stack([discounted_hold(rate) for rate in expiries])  # A(θ)/θ
    newcomers = np.maximum(discounted_hold(0)[:, None] - spans, 0) @ (rewards * problem.rates())
    gain = kind.reward * service.discounted_cdf(expiry, cutoffs)
    if not as_printed:
        cutoffs[-1] = np.inf
    return cutoffs, gain, kind.reward + newcomers, spans * expiries * rewards


def _cutoffs(kind: TaskType, expiry: float) -> Floats:
    """Rising, and ending with one that as good as every service reaches."""
    marks = kind.service.landmarks()
    if kind.service.atoms():
        return marks[np.linspace(0, len(marks) - 1, CUTOFFS).round().astype(int)]
    scale = kind.service.typical() or kind.service.expectation()
    grid = np.geomspace(min(scale, 1 / expiry) / 300, min(6 * scale, marks[-1]), CUTOFFS - 1)
    return np.append(grid, max(marks[-1], grid[-1]))


@compiled
def cutoffs_for(discipline: Discipline, states: Ints) -> Floats:
    """By state (the counts that wait) and type: the ratio, or −1 if none waits, and the cut-off."""
    choices = np.full((*states.shape, 2), -1.0)
    for row in range(len(states)):
        for kind in range(states.shape[1]):
            if states[row, kind]:
                choices[row, kind, 0], choices[row, kind, 1] = best_cutoff(
                    discipline, kind, states[row]
                )
    return choices

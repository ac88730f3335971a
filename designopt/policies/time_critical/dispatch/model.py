"""What a dispatch policy achieves, where that can be computed, and its queue discipline."""

from functools import cached_property

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.errors import ProblemError
from designopt.policies.problem import no_formula
from designopt.policies.simulation.discipline import NEWEST, OLDEST, TABLE, Discipline
from designopt.policies.time_critical import several_types
from designopt.policies.time_critical.dispatch import markov
from designopt.policies.time_critical.dispatch.myopic import myopic_discipline
from designopt.policies.time_critical.dispatch.problem import DispatchProblem

FREEDOMS = {
    "optimal-work-conserving": markov.CHOOSE,
    "optimal": markov.DROP,
    "optimal-preemptive": markov.PREEMPT,
}
_FIFO_METHODS = {
    "exact": several_types.exact,
    "self-thinning": several_types.self_thinning,
    "busy-period": several_types.busy_period,
}


class Dispatcher:
    """The policy in a problem. Each part is computed when first asked for."""

    def __init__(self, problem: DispatchProblem) -> None:
        self.problem, self.name = problem, problem.policy.rule

    @cached_property
    def reward_fraction(self) -> float:
        if self.name != "fifo":
            return min(self._solved[2], 1.0)
        pairs = zip(self.problem.types, self.problem.expiries(), strict=True)
        in_time = [kind.service.discounted_cdf(rate, np.array([np.inf]))[0] for kind, rate in pairs]
        return min(float(self.problem.reward_weights() @ (self._fifo_started * in_time)), 1.0)

    @cached_property
    def started(self) -> list[float | None]:
        if self.name == "fifo":
            return self._fifo_started.tolist()
        chain, actions, _ = self._solved
        if self.name == "optimal-preemptive":  # the state does not tell a restart from a start
            return [None] * len(chain.caps)
        nothing = np.zeros(len(chain.caps))
        return [
            min(markov.long_run(chain, actions, markov.FIXED, nothing, counted) / arrives, 1.0)
            for counted, arrives in zip(np.eye(len(nothing)), chain.arrives, strict=True)
        ]

    @cached_property
    def discipline(self) -> Discipline:
        policy, level = self.problem.policy, np.zeros(len(self.problem.types), np.int64)
        if self.name in FREEDOMS:
            chain, actions, _ = self._solved
            requeues = self.name == "optimal-preemptive"
            return Discipline(TABLE, level, actions=actions, caps=chain.caps, requeues=requeues)
        if self.name == "priority":
            return Discipline(
                NEWEST if policy.within == "lcfs" else OLDEST, np.array(self.problem.ranks())
            )
        if self.name in ("fifo", "lcfs"):
            return Discipline(NEWEST if self.name == "lcfs" else OLDEST, level)
        self._require_exponential("deadline")
        return myopic_discipline(self.problem)

    @cached_property
    def _fifo_started(self) -> Floats:
        return _FIFO_METHODS[self.problem.method](mix_of(self.problem))

    @cached_property
    def _solved(self) -> tuple[markov.Chain, Ints, float]:
        problem, freedom = self.problem, FREEDOMS.get(self.name, markov.FIXED)
        if freedom == markov.FIXED and self.name != "priority":
            raise no_formula(f"the {self.name} policy", "policy")
        if freedom != markov.FIXED:
            self._require_exponential("deadline", "service")
        if freedom >= markov.DROP and not problem.truncated:
            raise ProblemError(
                f"{self.name} needs to see expiries in service; set truncated = true, "
                "or use optimal-work-conserving",
                "policy",
            )
        chain = markov.chain_of(problem)
        actions = markov.priority_actions(chain, problem.ranks())
        rewards = problem.rewards() / problem.rewards().max()
        per_step = markov.long_run(chain, actions, freedom, rewards, np.zeros(len(rewards)))
        return chain, actions, per_step / (rewards @ chain.arrives)

    def _require_exponential(self, *fields: str) -> None:
        for kind in self.problem.types:
            for field in fields:
                if getattr(kind, field).exponential_mean() is None:
                    raise ProblemError(
                        f"must be exponential for the {self.name} policy; "
                        "fifo, lcfs and priority work with any law",
                        f"types.{kind.name}.{field}",
                    )


def mix_of(problem: DispatchProblem) -> several_types.Mix:
    """Truncation (A1-10, A1-11) turns g(s) into g(s + θ), and the mean into g(θ)."""
    rates, expiries = problem.rates(), problem.expiries()
    laws = [kind.service for kind in problem.types]
    shifts = expiries if problem.truncated else np.zeros_like(expiries)

    def offered(points: Floats) -> Floats:
        tails = [
            law.discounted_tail(points + shift) for law, shift in zip(laws, shifts, strict=True)
        ]
        return rates * np.stack(tails, axis=-1)

    loads = (
        offered(np.zeros(1))[0]
        if problem.truncated
        else rates * [law.expectation() for law in laws]
    )
    return several_types.Mix(rates, expiries, loads, offered)

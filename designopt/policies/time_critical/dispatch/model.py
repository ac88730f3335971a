"""What a dispatch policy achieves, where that can be computed, and its queue discipline."""

from functools import cached_property

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.policies.problem import no_formula
from designopt.policies.simulation.discipline import NEWEST, OLDEST, TABLE, Discipline
from designopt.policies.time_critical import several_types
from designopt.policies.time_critical.dispatch import markov
from designopt.policies.time_critical.dispatch.chain import (
    CHOOSE,
    DROP,
    FIXED,
    PREEMPT,
    MarkovChain,
    Plan,
    chain_of,
    priority_actions,
)
from designopt.policies.time_critical.dispatch.myopic import myopic_discipline
from designopt.policies.time_critical.dispatch.problem import DispatchProblem
from designopt.policies.time_critical.dispatch.sweep import STARTS, SUCCESSES

FREEDOMS = {
    "optimal-work-conserving": CHOOSE,
    "optimal": DROP,
    "optimal-preemptive": PREEMPT,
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
        return min(float(self.problem.reward_weights() @ self._fates[SUCCESSES]), 1.0)

    @property
    def started(self) -> list[float | None]:
        if self.name == "optimal-preemptive":  # the state does not tell a restart from a start
            return [None] * len(self.problem.types)
        return [float(share) for share in self._fates[STARTS]]

    @property
    def completed(self) -> list[float]:
        """The share of each type that finishes before its deadline."""
        return [float(share) for share in self._fates[SUCCESSES]]

    @cached_property
    def discipline(self) -> Discipline:
        policy, level = self.problem.policy, np.zeros(len(self.problem.types), np.int64)
        if self.name in FREEDOMS:
            chain, plan, _ = self._solved
            requeues = self.name == "optimal-preemptive"
            return Discipline(
                TABLE, level, actions=plan.actions, caps=chain.caps, requeues=requeues
            )
        if self.name == "priority":
            return Discipline(
                NEWEST if policy.within == "lcfs" else OLDEST, np.array(self.problem.ranks())
            )
        if self.name in ("fifo", "lcfs"):
            return Discipline(NEWEST if self.name == "lcfs" else OLDEST, level)
        self._require_exponential("deadline")
        return myopic_discipline(self.problem)

    @cached_property
    def _fates(self) -> Floats:
        if self.name != "fifo":
            chain, plan, _ = self._solved
            return markov.fates(chain, plan)
        started = _FIFO_METHODS[self.problem.method](_mix_of(self.problem))
        pairs = zip(self.problem.types, self.problem.expiries(), strict=True)
        in_time = [kind.service.discounted_cdf(rate, np.array([np.inf]))[0] for kind, rate in pairs]
        return np.array([started, started * in_time])

    @cached_property
    def _solved(self) -> tuple[MarkovChain, Plan, float]:
        problem, freedom = self.problem, FREEDOMS.get(self.name, FIXED)
        if freedom == FIXED and self.name != "priority":
            raise no_formula(f"the {self.name} policy", "policy")
        if freedom != FIXED:
            self._require_exponential("deadline", "service")
        if freedom >= DROP and not problem.truncated:
            raise ProblemError(
                f"{self.name} needs to see expiries in service; set truncated = true, "
                "or use optimal-work-conserving",
                "policy",
            )
        chain = chain_of(problem)
        plan = Plan(priority_actions(chain, problem.ranks()), freedom)
        rewards = problem.rewards() / problem.rewards().max()
        per_arrival = markov.long_run(chain, plan, rewards)
        return chain, plan, per_arrival / (rewards @ chain.arrives)

    def _require_exponential(self, *fields: str) -> None:
        for kind in self.problem.types:
            for field in fields:
                if getattr(kind, field).exponential_mean() is None:
                    raise ProblemError(
                        f"must be exponential for the {self.name} policy; "
                        "fifo, lcfs and priority work with any law",
                        f"types.{kind.name}.{field}",
                    )


def _mix_of(problem: DispatchProblem) -> several_types.Mix:
    """Truncation (A1-10, A1-11) turns g(s) into g(s + θ), and the mean into g(θ)."""
    rates, expiries = problem.rates(), problem.expiries()
    laws = [kind.service for kind in problem.types]
    shifts = expiries if problem.truncated else np.zeros_like(expiries)

    def offered(points: Floats) -> Floats:
        tails = [
            law.discounted_tail(points + shift) for law, shift in zip(laws, shifts, strict=True)
        ]
        return rates * np.stack(tails, axis=-1)

    if problem.truncated:
        loads = offered(np.zeros(1))[0]
    else:
        loads = rates * [law.expectation() for law in laws]
    return several_types.Mix(rates, expiries, loads, offered)

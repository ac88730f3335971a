"""Where a dispatch chain goes from one arrival to the next: `sweep`, run forward in time."""

from designopt.core.arrays import Floats
from designopt.core.compiling.decorators import compiled, kernel
from designopt.policies.time_critical.dispatch.chain import Chain, Plan, outcome

STARTS, SUCCESSES = range(2)


@compiled
def flow(chain: Chain, plan: Plan, old: Floats, new: Floats, after: Floats, tally: Floats) -> None:
    """From the chances just after an arrival, `old`, add those after the next to `new`.

    `old` and `after` gather the chances of a visit before and after a decision, and `tally` the
    mean STARTS and SUCCESSES by type.
    """
    idle = len(chain.caps)
    for total in range(len(chain.firsts) - 2, -1, -1):
        states = chain.by_total[chain.firsts[total] : chain.firsts[total + 1]]
        for state in states:
            for serving in range(idle):
                _act(chain, plan, old, after, tally, state, serving)
        for state in states:
            leaving = 1.0
            for kind in range(idle):
                leaving += chain.counts[state, kind] * chain.expires[kind]
            for serving in range(idle):
                stay = after[state, serving] / (leaving + chain.frees[serving])
                old[state, idle] += stay * chain.frees[serving]
                tally[SUCCESSES, serving] += stay * chain.succeeds[serving]
                _leave(chain, old, new, state, serving, stay)
            _act(chain, plan, old, after, tally, state, idle)
            _leave(chain, old, new, state, idle, after[state, idle] / leaving)


@kernel
def _act(
    chain: Chain, plan: Plan, old: Floats, after: Floats, tally: Floats, state: int, serving: int
) -> None:
    action = plan.actions[state, serving]
    after[outcome(chain, plan, state, serving, action)] += old[state, serving]
    if action >= 0:
        tally[STARTS, action] += old[state, serving]


@kernel
def _leave(chain: Chain, old: Floats, new: Floats, state: int, serving: int, stay: float) -> None:
    """Pass on the arrivals and expiries that end a mean time `stay` in a state."""
    if stay == 0:
        return
    for kind in range(len(chain.caps)):
        count, stride = chain.counts[state, kind], chain.strides[kind]
        more = state + stride if count < chain.caps[kind] else state
        new[more, serving] += stay * chain.arrives[kind]
        if count:
            old[state - stride, serving] += stay * count * chain.expires[kind]

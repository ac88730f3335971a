"""Searches that the model alone can decide."""

from designopt.core.arrays import Ints
from designopt.search.objective import INFEASIBLE, Objective, least_delay, most_room
from designopt.search.proposer import Outcome, Proposer
from designopt.search.scorer import COMPLETE
from designopt.switch.model.delays import headroom
from designopt.switch.problem import Case
from designopt.switch.scenarios import Growth
from designopt.switch.tasks import is_stable

# The budget is shared among so many. More follow while they gain and it lasts.
CAPACITY_ROUNDS, MOST_ROUNDS = 6, 40
# Designs whose headrooms are this close are equally good, and the objective decides.
SAME_HEADROOM = 1e-7


def for_delay(proposer: Proposer, cases: list[Case], outcome: Outcome) -> None:
    try:
        proposer.propose(Objective(proposer.problem, least_delay(cases)), proposer.start)
    finally:
        for scorer in proposer.rounds:
            outcome.best, outcome.proof = scorer.best, scorer.proof
            outcome.was_scored = bool(scorer.trace)
            outcome.trace = [step for step in scorer.trace if step[1] < INFEASIBLE]


def for_room(proposer: Proposer, cases: list[Case], outcome: Outcome, growth: Growth) -> None:
    """Dinkelbach's rounds: at the best headroom so far, find the design with the most to spare."""
    problem, share = proposer.problem, 2 / CAPACITY_ROUNDS

    def headroom_of(row: Ints) -> float:
        designed = [case.with_design(proposer.space.design(row)) for case in cases]
        return headroom(designed, growth).factor if is_stable(designed) else 0.0

    best, is_proven = headroom_of(outcome.best), False
    for number in range(MOST_ROUNDS):
        factor, left = max(best * (1 - SAME_HEADROOM), 1e-6), max(CAPACITY_ROUNDS - number, 2)
        objective = Objective(problem, most_room(cases, growth, factor))
        scorer = proposer.propose(objective, outcome.best, rounds_left=left, share=share / 2)
        outcome.was_scored |= bool(scorer.trace)
        found = headroom_of(scorer.best)
        if has_gained := found > best * (1 + SAME_HEADROOM):
            best, outcome.best = found, scorer.best
        elif best == 0:
            outcome.best = scorer.best
        elif is_proven := scorer.proof in COMPLETE:
            break
        # A limit that no design affects hides how much the others gain, which slows the rounds.
        if left == 2 and not (has_gained and proposer.can_afford(2 * scorer.evaluations)):
            break
    if best > 0:
        objective = Objective(problem, least_delay(cases, growth, best * (1 - SAME_HEADROOM)))
        scorer = proposer.propose(objective, outcome.best, share=share / 2)
        if scorer.best_score < INFEASIBLE:
            outcome.best = scorer.best
        outcome.proof = scorer.proof if is_proven else None

"""Searches that the model alone can decide."""

from designopt.core.arrays import Ints
from designopt.search.proof import COMPLETE
from designopt.search.scoring.aim import least_delay, most_room
from designopt.search.scoring.model import ModelScorer
from designopt.search.scoring.scorer import INFEASIBLE
from designopt.search.strategies.outcome import Outcome
from designopt.search.strategies.proposer import Proposer
from designopt.switch.design import UnstableDesign
from designopt.switch.model.delays import headroom
from designopt.switch.scenarios import Case, Growth

# The budget is shared among so many. More follow while they gain and it lasts.
CAPACITY_ROUNDS, MOST_ROUNDS = 6, 40
# Designs whose headrooms are this close are equally good, and the objective decides.
SAME_HEADROOM = 1e-7


def for_delay(proposer: Proposer, cases: list[Case], outcome: Outcome) -> None:
    try:
        proposer.propose(ModelScorer(proposer.problem, least_delay(cases)), proposer.start)
    finally:
        for state in proposer.rounds:
            outcome.design, outcome.proof = state.incumbent, state.proof
            outcome.was_scored = bool(state.trace)
            outcome.trace = [step for step in state.trace if step[1] < INFEASIBLE]


def for_room(proposer: Proposer, cases: list[Case], outcome: Outcome, growth: Growth) -> None:
    """Dinkelbach's rounds: at the best headroom so far, find the design with the most to spare."""
    problem, share = proposer.problem, 2 / CAPACITY_ROUNDS

    def headroom_of(design: Ints) -> float:
        ranks = proposer.space.to_ranks(design)
        try:
            return headroom([case.with_design(ranks) for case in cases], growth).factor
        except UnstableDesign:
            return 0.0

    best, is_proven = headroom_of(outcome.design), False
    for number in range(MOST_ROUNDS):
        factor, left = max(best * (1 - SAME_HEADROOM), 1e-6), max(CAPACITY_ROUNDS - number, 2)
        scorer = ModelScorer(problem, most_room(cases, growth, factor))
        state = proposer.propose(scorer, outcome.design, rounds_left=left, share=share / 2)
        outcome.was_scored |= bool(state.trace)
        found = headroom_of(state.incumbent)
        if has_gained := found > best * (1 + SAME_HEADROOM):
            best, outcome.design = found, state.incumbent
        elif best == 0:
            outcome.design = state.incumbent
        elif is_proven := state.proof in COMPLETE:
            break
        # A limit that no design affects hides how much the others gain, which slows the rounds.
        if left == 2 and not (has_gained and proposer.can_afford(2 * state.evaluations)):
            break
    if best > 0:
        scorer = ModelScorer(problem, least_delay(cases, growth, best * (1 - SAME_HEADROOM)))
        state = proposer.propose(scorer, outcome.design, share=share / 2)
        if state.best_score < INFEASIBLE:
            outcome.design = state.incumbent
        outcome.proof = state.proof if is_proven else None

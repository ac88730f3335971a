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

CAPACITY_ROUNDS = 6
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
    for left in range(CAPACITY_ROUNDS, 1, -1):
        scorer = ModelScorer(
            problem, most_room(cases, growth, max(best * (1 - SAME_HEADROOM), 1e-6))
        )
        state = proposer.propose(scorer, outcome.design, rounds_left=left, share=share / 2)
        outcome.was_scored |= bool(state.trace)
        if (found := headroom_of(state.incumbent)) > best * (1 + SAME_HEADROOM) or best == 0:
            best, outcome.design = found, state.incumbent
        elif is_proven := state.proof in COMPLETE:
            break
    if best > 0:
        scorer = ModelScorer(problem, least_delay(cases, growth, best * (1 - SAME_HEADROOM)))
        state = proposer.propose(scorer, outcome.design, share=share / 2)
        if state.best_score < INFEASIBLE:
            outcome.design = state.incumbent
        outcome.proof = state.proof if is_proven else None

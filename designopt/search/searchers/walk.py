"""The compiled steps of one Metropolis chain.

Most moves are refused, so a step does as little as it can to find that out. A chain remembers the
designs that it has met, and a rough score screens the others.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Ints, Records, record_type
from designopt.core.compiling.decorators import compiled, kernel
from designopt.search.objective import IMPROVEMENT, score_of
from designopt.search.space.moves import propose
from designopt.search.space.rules import Rules, copy
from designopt.switch.model.tuned.evaluator import evaluate, rough_objective
from designopt.switch.model.tuned.layout import Evaluator

MOST_STEPS = 1_000
REMEMBERED = 1 << 12
# A move is screened out if this share of its rough rise, less this many times the usual error of a
# rough rise, would still be refused.
TRUSTED_SHARE, ERROR_MARGIN = 0.7, 1.0
ERROR_MEMORY = 0.98
SAME_ROUGH_SCORE = 1e-13

STANDING = record_type(
    log_objective=np.float64,  # of the current design; NaN until it is scored
    violation=np.float64,
    log_rough=np.float64,
    rough_error=np.float64,
    best_score=np.float64,
    evaluations=np.int64,  # these two count from the start of its turn
    improvements=np.int64,
)
IMPROVED = record_type(evaluations=np.int64, score=np.float64)
# The log objective is NaN for a design that has only been screened.
MEMORY = record_type(
    key=np.int64, log_rough=np.float64, log_objective=np.float64, violation=np.float64
)


class Chain(NamedTuple):
    design: Ints
    candidate: Ints
    best: Ints
    standing: Records  # one row
    improved: Records
    memory: Records
    key_weights: Ints  # a design's key is its product with these

    @classmethod
    def at(cls, design: Ints) -> "Chain":
        return cls(
            design.copy(),
            design.copy(),
            design.copy(),
            np.array([(math.nan, math.nan, math.nan, 0, math.inf, 0, 0)], STANDING),
            np.zeros(MOST_STEPS, IMPROVED),
            np.zeros(REMEMBERED, MEMORY),
            np.random.default_rng(0).integers(1 << 40, size=len(design)),
        )

    def energy(self, penalty: float) -> float:
        return self.standing["log_objective"][0] + penalty * self.standing["violation"][0]

    def become(self, other: "Chain") -> None:
        self.design[:], self.memory[:] = other.design, other.memory
        for field in ("log_objective", "violation", "log_rough"):
            self.standing[field] = other.standing[field]


@compiled
def walk(
    rules: Rules,
    evaluator: Evaluator,
    chain: Chain,
    temperature: float,
    penalty: float,
    steps: int,
    rng: Generator,
) -> bool:
    """Metropolis steps, in place. False if the design has no neighbour."""
    return _walk(rules, evaluator, chain, temperature, penalty, steps, rng)


@kernel
def _walk(
    rules: Rules,
    evaluator: Evaluator,
    chain: Chain,
    temperature: float,
    penalty: float,
    steps: int,
    rng: Generator,
) -> bool:
    standing = chain.standing[0]
    for _ in range(steps):
        is_new = math.isnan(standing.log_objective)
        if not (is_new or propose(rules, chain.design, chain.candidate, rng)):
            return False
        standing.evaluations += 1
        # Metropolis's test is drawn first, so that scoring can stop once it is failed.
        highest = standing.log_objective + penalty * standing.violation
        highest = math.inf if is_new else highest - temperature * math.log(1 - rng.random())
        met = _recall(chain, evaluator)
        if math.isnan(met.log_objective):
            rough_rise = met.log_rough - standing.log_rough
            # Many moves only renumber levels that never meet. The chain takes those unscored.
            if abs(rough_rise) < SAME_ROUGH_SCORE and len(evaluator.limits) == 0:
                copy(chain.candidate, chain.design)
                continue
            least_rise = TRUSTED_SHARE * rough_rise - ERROR_MARGIN * standing.rough_error
            if highest - standing.log_objective < least_rise < math.inf:
                continue
            _score(chain, evaluator, met, highest)
        if met.log_objective + penalty * met.violation <= highest:
            copy(chain.candidate, chain.design)
            standing.log_objective, standing.violation = met.log_objective, met.violation
            standing.log_rough = met.log_rough
    return True


@kernel
def _recall(chain: Chain, evaluator: Evaluator) -> Records:
    """The candidate's entry in the memory. A new one replaces whatever stood in its place."""
    key = 0
    for row in range(len(chain.candidate)):
        key += chain.candidate[row] * chain.key_weights[row]
    met = chain.memory[key & (REMEMBERED - 1)]
    if met.key != key:
        met.key, met.log_objective, met.log_rough = key, math.nan, math.nan
        if not evaluator.is_minimax:  # whose objective has no rough form
            met.log_rough = _logarithm(rough_objective(evaluator, chain.candidate))
    return met


@kernel
def _score(chain: Chain, evaluator: Evaluator, met: Records, highest: float) -> None:
    standing = chain.standing[0]
    objective, violation = evaluate(evaluator, chain.candidate, math.exp(highest))
    if math.isinf(violation):  # it was refused before its limits were known
        return
    met.log_objective, met.violation = _logarithm(objective), violation
    error = (met.log_objective - standing.log_objective) - (met.log_rough - standing.log_rough)
    if math.isfinite(error):
        standing.rough_error = ERROR_MEMORY * standing.rough_error + (1 - ERROR_MEMORY) * abs(error)
    score = score_of(objective, violation)
    if score < standing.best_score * IMPROVEMENT:
        standing.best_score = score
        copy(chain.candidate, chain.best)
        entry = chain.improved[standing.improvements]
        entry.evaluations, entry.score = standing.evaluations, score
        standing.improvements += 1


@kernel
def _logarithm(objective: float) -> float:
    return math.log(max(objective, 1e-300))

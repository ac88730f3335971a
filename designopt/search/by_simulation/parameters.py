"""Every number that steers the search by simulation, and what they allow for one problem.

docs/requirements.md describes the method, and results/search-ablation.md what each stage is worth.
Work is counted in functions run and never by the clock, so that a seed gives one answer.
"""

import math
from dataclasses import dataclass

import numpy as np

from designopt.search.objective import Aim
from designopt.search.proposer import Proposer
from designopt.search.searchers.searcher import usual_evaluations
from designopt.switch.rules import rules_of

# Effort, which is 1 by default and otherwise in proportion to the budget.
EFFORT_RANGE, SECONDS_OF_FULL_EFFORT = (0.01, 8), 10
# The functions simulated at an effort of 1. Beyond the usual size they grow by this power of it.
USUAL_RUNS, USUAL_SIZE, SIZE_POWER = 200_000_000, 25, 1.3
# The searcher's share in each round: of its default budget, and of a budget in seconds.
SEARCHER_SHARE, SEARCHER_SHARE_OF_TIME = 1 / 10, 1 / 30

# Rounds. A calibrating round follows the model's winner, feasible or not, and moves the model's
# scales this share of the way to what was measured there.
CALIBRATING_ROUNDS, FIRST_STEP, CALIBRATING_STEP = 3, 0.5, 0.7
# Others start from the incumbent with the limits so relaxed, as means foretell them only roughly.
RELAXATIONS = (1.0, 1.1, 0.95, 1.25)
# A restart calibrates from far looser limits, to reach designs whose tails are unlike its own.
RESTART_ROUNDS, RESTART_RELAXATION = 3, 3.0
MOST_VARIANTS = 2  # of each case: the worst offsets for a first design, which every design meets

# Capacity and margin: the races, the calibrating rounds in each, and the room that is as good.
ROOM_ROUNDS, ROOM_CALIBRATING_ROUNDS, SAME_ROOM = 4, 2, 0.005
LEAST_SHARE_OF_FULL = 1 / 20  # below this share of a full processor, designs look alike
MOST_GROWTH = 1e9  # where there is no work to fill the processor

# Hard deadlines. Where the bound judges every limit no room is noisy, and runs only compare
# objectives. For independent tasks without rules, Audsley's order is nearly the best already.
MOST_BOUNDED_ROUNDS, SAME_BOUNDED_ROOM = 20, 1e-7
BOUNDED_EFFORT, AUDSLEYS_EFFORT = 0.25, 0.001
# The bound costs as much as the pairs of functions, and a default round may spend so many on it.
BOUNDED_PAIRS, CALL_IN_PAIRS = 5e7, 1_000

# Candidates: every design if they are few, and otherwise neighbours of the incumbent.
MOST_RACED_WHOLE, NEIGHBOURS = 5_000, 1_500
# How far the model may be wrong about a change: in log objective, and in the log use of a limit.
POISSON_DOUBT, OTHER_DOUBT = (0.003, 0.35), (0.25, 1.5)
MODELLED_PRICE, RACED_PRICE = 0.3, 1.0  # of a violation in log objective, in ordering designs
BATCH, PATIENCE = 32, 3  # designs that race at once, and the batches in a row that may fail

# Samples: how many there are, the ratio of their lengths, and the fewest jobs in any.
MOST_STAGES, STAGE_RATIO, FEWEST_JOBS = 3, 8, 2_000
# The longest allows each deadline this many late tasks, within bounds on the functions run. That
# for each case grows beyond the given size.
LATE_TASKS, FEWEST_LONGEST_JOBS = 6_000, 300_000
RUNS_PER_CASE, SIZE_OF_A_CASE, MOST_RUNS_HELD = 2_000_000, 40, 16_000_000
NOISE_BATCHES = 32  # from which its intervals are found
UNKNOWN_NOISE = 0.1  # as a share of a figure that has no interval
CALL_COST = 8_000  # what starting a simulation costs, in functions run

# The race. So many of a batch go on to each later stage, whatever the number of cores.
PLACES = (8, 2)
# On common random numbers two designs differ by this share of the noise of one.
PAIRED_OBJECTIVE, PAIRED_LIMIT = 0.25, 0.6
INDIFFERENCE = 1e-3  # a gain in log objective that is not worth telling apart
PROOF_OVERRUN = 1.5  # the share of the simulations allowed that a proof may go up to

# The confirming run is about this many times as precise as the longest sample. If it fails, the
# allowance grows by a factor, and at least a share of it is spent on racing again.
CONFIRMING_PRECISION = 2.5
RECOVERY_GROWTH, RECOVERY_SHARE = 1.15, 0.1
SHORTEST_CONFIRMATION = 0.1  # under a small budget, as a share of the usual run


@dataclass
class Allowance:
    effort: float
    runs: float  # the functions that may be simulated
    seconds: float
    searcher_share: float
    neighbours: int


def allowance(proposer: Proposer, aim: Aim, *, is_whole: bool) -> Allowance:
    """`is_whole` says that every design is a candidate."""
    space, budget, usual = proposer.space, proposer.budget, usual_evaluations(proposer.space)
    effort, share, neighbours = 1.0, SEARCHER_SHARE, NEIGHBOURS
    if not budget and aim.is_all_bounded() and not is_whole:
        rules = {rule.form for rule in rules_of(space.problem)}
        is_free = space.levels == space.size and rules <= {"levels"}
        is_independent = all(len(job.functions) == 1 for job in space.problem.jobs)
        effort = AUDSLEYS_EFFORT if is_free and is_independent else BOUNDED_EFFORT
    if any(not each.may_settle for each in aim.guarantees.values()):
        pairs = BOUNDED_PAIRS * math.sqrt(effort) / len(aim.guarantees)
        affordable = pairs / (space.size**2 + CALL_IN_PAIRS)
        share *= min(affordable / usual / SEARCHER_SHARE, 1)
        neighbours = int(np.clip(affordable / 10, BATCH, NEIGHBOURS))
    if budget and math.isinf(budget.evaluations):
        effort = min(budget.seconds / SECONDS_OF_FULL_EFFORT, 1)
        return Allowance(effort, math.inf, budget.seconds, SEARCHER_SHARE_OF_TIME, neighbours)
    if budget:
        effort = float(np.clip(budget.evaluations / usual, *EFFORT_RANGE))
        share = SEARCHER_SHARE_OF_TIME
    runs = USUAL_RUNS * effort * max(space.size / USUAL_SIZE, 1) ** SIZE_POWER
    return Allowance(effort, runs, budget.seconds if budget else math.inf, share, neighbours)

"""Optuna tunes annealing and tabu search, on problems that are no part of the benchmark."""

import math
from typing import Any, NamedTuple

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution

import designopt
from experiments.common import compared, publish, table
from experiments.generator import Shape, generate

SHAPES = [
    Shape(40, 5, overhead=0.2, preemption="none"),
    Shape(50, 5, limits=6),
    Shape(60, 8, overhead=0.1, forks=0.2, rules=True),
    Shape(70, 3),
    Shape(80, None, overhead=0.3),
]
TRAINING_SEED, HELD_OUT_SEED = 100, 200
TRAINING_EVALUATIONS = 10_000
SEEDS_BY_EVALUATIONS = {10_000: 3, 50_000: 2}  # on the held-out problems
WORST_GAP = 0.05  # of a larger gap, or a missed limit, so that one run cannot decide a mean
Settings = dict[str, Any]


class Tuning(NamedTuple):
    trials: int
    untuned: Settings
    ranges: dict[str, BaseDistribution]


TUNINGS = {
    "annealing": Tuning(
        40,
        {"chains": 8, "first_temperature": 3e-3, "last_temperature": 3e-6},
        {
            "chains": IntDistribution(1, 16, log=True),
            "first_temperature": FloatDistribution(1e-4, 3e-2, log=True),
            "last_temperature": FloatDistribution(1e-7, 1e-4, log=True),
        },
    ),
    "tabu": Tuning(
        18,
        {"tenure": 10, "neighbours": 40},
        {
            "tenure": IntDistribution(2, 40, log=True),
            "neighbours": IntDistribution(20, 160, log=True),
        },
    ),
}


def drawn(first_seed: int) -> list[designopt.Problem]:
    return [designopt.load(generate(seed, shape)) for seed, shape in enumerate(SHAPES, first_seed)]


def tune(searcher: str, tuning: Tuning, problems: list[designopt.Problem]) -> Settings:
    """The settings of least mean gap to what the untuned ones reach."""

    def objectives(settings: Settings) -> np.ndarray:
        options = {"evaluations": TRAINING_EVALUATIONS, "workers": 1, "verify": False} | settings
        results = [designopt.optimize(each, searcher=searcher, **options) for each in problems]
        return np.array([result.objective if result.feasible else math.inf for result in results])

    untuned = objectives(tuning.untuned)
    sampler = optuna.samplers.TPESampler(seed=0, multivariate=True, n_startup_trials=6)
    study = optuna.create_study(sampler=sampler)
    for _ in range(tuning.trials):
        trial = study.ask(tuning.ranges)
        study.tell(trial, np.fmin(objectives(trial.params) / untuned - 1, WORST_GAP).mean())
    return {
        name: float(f"{value:.1g}") if isinstance(value, float) else value
        for name, value in study.best_params.items()
    }


def held_out(searcher: str, untuned: Settings, tuned: Settings) -> tuple[list[str], bool]:
    """The mean gaps at each budget, and whether the tuned settings win."""
    cells, leads, is_significant = [], True, False
    for evaluations, seeds in SEEDS_BY_EVALUATIONS.items():
        result = compared(
            drawn(HELD_OUT_SEED),
            searchers=[(searcher, untuned), (searcher, tuned)],
            evaluations=evaluations,
            seeds=seeds,
            workers=1,
        )
        (pair,) = result.pairs
        before, after = (
            np.mean(
                [min(row.gap_to_best, WORST_GAP) for row in result.rows if row.searcher == name]
            )
            for name in (pair.first, pair.second)
        )
        cells.append(f"{before:.2%} → {after:.2%} (p = {pair.p:.2g})")
        leads &= bool(after < before)
        is_significant |= pair.better == pair.second
    return cells, leads and is_significant


def written(settings: Settings) -> str:
    return ", ".join(f"`{name}` {value:g}" for name, value in settings.items())


def main() -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    training, rows = drawn(TRAINING_SEED), []
    for searcher, tuning in TUNINGS.items():
        tuned = tune(searcher, tuning, training)
        cells, wins = held_out(searcher, tuning.untuned, tuned)
        settings = written(tuning.untuned), written(tuned)
        rows.append([f"`{searcher}`", tuning.trials, *settings, *cells, "yes" if wins else "no"])
    budgets = [f"{amount:,} evaluations, {n} seeds" for amount, n in SEEDS_BY_EVALUATIONS.items()]
    publish(
        __file__,
        "Tuning the searchers",
        f"Optuna's TPE sampler chooses settings on {len(SHAPES)} training problems of 40 to 80 "
        f"functions, at {TRAINING_EVALUATIONS:,} evaluations. The choice then meets the untuned "
        f"settings on {len(SHAPES)} held-out problems of the same shapes. Neither set is in the "
        "[benchmark](../docs/benchmark.md).",
        "Cells are mean gaps to the best of both on the held-out problems, untuned → tuned, with "
        f"Wilcoxon's p. A gap counts as {WORST_GAP:.0%} at most. Tuned settings win, and are the "
        "defaults, if they lead at both budgets and significantly at one.",
        table(["Searcher", "Trials", "Untuned", "Tuned", *budgets, "Wins"], rows),
    )


if __name__ == "__main__":
    main()

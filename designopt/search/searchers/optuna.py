"""Optuna's samplers, by ask and tell, on one integer level per function."""

from collections.abc import Iterator
from contextlib import contextmanager

import optuna
from optuna.samplers import BaseSampler, NSGAIISampler, RandomSampler, TPESampler

from designopt.core.options import one_of
from designopt.search.interface import Search, state_of
from designopt.search.searchers.searcher import Searcher

SAMPLERS = ("tpe", "nsga2", "random")
STARTS = 20
MOST_REPEATS = 50  # in a row; the space is then as good as exhausted


def optuna_search(search: Search, *, sampler: str = "tpe") -> None:
    """Begin with cuts of the index order, and repair what the sampler proposes.

    A design seen before gets its old score, and a neighbour of it is tried next.
    """
    level = optuna.distributions.IntDistribution(1, search.levels)
    space: dict[str, optuna.distributions.BaseDistribution] = {
        str(function): level for function in range(search.size)
    }
    seed = int(search.rng.integers(2**31))
    queued = [search.best, *search.starts(STARTS)]
    scores: dict[bytes, float] = {}
    repeats = 0
    with _quiet():
        study = optuna.create_study(sampler=_sampler(one_of("sampler", sampler, SAMPLERS), seed))
        while repeats < MOST_REPEATS:
            state_of(search).require_budget()
            if queued:
                study.enqueue_trial(dict(zip(space, queued.pop(0).tolist(), strict=True)))
            trial = study.ask(space)
            design = search.repair([trial.params[name] for name in space])[0]
            if (key := design.tobytes()) in scores:
                repeats += 1
                queued.append(search.mutate(design)[0])
            else:
                repeats, scores[key] = 0, float(search.score(design)[0])
            study.tell(trial, scores[key])


def _sampler(name: str, seed: int) -> BaseSampler:
    if name == "tpe":
        return TPESampler(
            seed=seed, multivariate=True, constant_liar=False, n_startup_trials=STARTS
        )
    if name == "nsga2":
        return NSGAIISampler(seed=seed, population_size=STARTS)
    return RandomSampler(seed=seed)


@contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)


SEARCHER = Searcher(optuna_search, lambda space: max(min(300, 6000 // len(space.genes)), 25))

"""Optuna's samplers, by ask and tell, on one integer level per function."""

from collections.abc import Iterator
from contextlib import contextmanager

import optuna
from optuna.samplers import BaseSampler, NSGAIISampler, RandomSampler, TPESampler

from designopt.search.scorer import Scorer
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.space import Space

STARTS = 20
MOST_REPEATS = 50  # in a row; the space is then as good as exhausted


def optuna_search(space: Space, scorer: Scorer, *, sampler: str) -> None:
    """Begin with cuts of the index order, and repair what the sampler proposes.

    A design seen before gets its old score, and a neighbour of it is tried next.
    """
    encoding = space.encoding
    parameters: dict[str, optuna.distributions.BaseDistribution] = {
        str(place): optuna.distributions.IntDistribution(1, most)
        for place, most in enumerate(encoding.to_file(space.choices).tolist())
    }
    seed = int(space.rng.integers(2**31))
    queued = [scorer.best, *space.starts(STARTS, scorer.best)]
    scores: dict[bytes, float] = {}
    repeats = 0
    with _quiet():
        study = optuna.create_study(sampler=_sampler(sampler, seed))
        while repeats < MOST_REPEATS:
            scorer.require_budget()
            if queued:
                values = encoding.to_file(queued.pop(0)).tolist()
                study.enqueue_trial(dict(zip(parameters, values, strict=True)))
            trial = study.ask(parameters)
            asked = encoding.from_file([trial.params[name] for name in parameters])
            design = space.repair(asked, scorer.best)
            if (key := design.tobytes()) in scores:
                repeats += 1
                queued.append(space.mutate(design)[0])
            else:
                repeats, scores[key] = 0, float(scorer.score(design)[0])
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


SEARCHER = Searcher(optuna_search, lambda space: max(min(300, 6000 // space.size), 25))

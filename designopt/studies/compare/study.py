"""Problems × searchers × seeds, at one budget."""

import math
import os
from collections.abc import Iterable, Mapping
from itertools import chain, product
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError, listed, unknown
from designopt.core.options import positive, whole
from designopt.core.results.result import Result
from designopt.core.schema import Problem, notices_of
from designopt.files.loading import Source, load
from designopt.files.measured.arrivals import fingerprinted
from designopt.files.notices import reading
from designopt.kinds import assumptions_in
from designopt.studies.columns import GOALS, search_record
from designopt.studies.compare.benchmark import stored_best, with_benchmark
from designopt.studies.compare.standings import Standings
from designopt.studies.compare.views import describe
from designopt.studies.contenders import contenders
from designopt.studies.dispatch import complete, worker_count
from designopt.studies.folder.beginning import Beginning
from designopt.studies.folder.store import opened
from designopt.studies.runs import DONE, Run, require_size
from designopt.studies.values import seeds_from

USUAL_EVALUATIONS = 20_000
TABLES = {"results.csv": "rows", "summary.csv": "summary", "pairs.csv": "pairs"}  # from these keys


def compare(
    problems: Source | Iterable[Source],
    *,
    out: str | os.PathLike[str],
    searchers: Any = ("annealing", "tabu", "genetic", "martens"),
    seeds: int | str | Iterable[int] = 10,
    evaluations: int | None = None,
    seconds: float | None = None,
    target: float = 0.001,
    best_known: Mapping[str, float] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Result:
    """Run each searcher on each switch problem with each seed, and test who is better.

    Args:
        problems: One or several of: a problem, anything else that `load` takes, a name from the
            benchmark, or "benchmark" for all of those.
        out: The folder for the runs, tables and plots. Runs already there are not repeated.
        searchers: Each is a name, "name(setting=value)", a function, or a pair of one and a dict
            of its settings.
        seeds: How many seeds, or which.
        evaluations: Each run's budget in scored designs; 20,000 if no budget is given.
        seconds: Each run's budget in time, in place of `evaluations`.
        target: A run succeeds if it ends within this fraction of the best known objective.
        best_known: Objectives by problem name, which count if the study finds none better.
        workers: The number of processes; by default, one for each core.
        scheduler: The address of a dask scheduler, to run on its cluster.
        set: Fields to override in every problem, as in `load`.
        encoding: The code page of files that are not Unicode.
        columns: The field that each heading means, as in `load`.

    Returns:
        The study, with its `summary`, the tests of `pairs`, and `rows` for the runs. Its verdicts
        hold for the problems compared.

    Raises:
        ProblemError: A problem is not a switch, an argument is invalid, or `out` holds another
            study.

    Example:
        >>> import designopt
        >>> problem, rivals = designopt.example("martens-1"), ["tabu", "genetic"]
        >>> study = designopt.compare(
        ...     problem, searchers=rivals, seeds=2, evaluations=100, out="race", workers=1
        ... )
        >>> study.runs, [entry.searcher for entry in study.summary]
        (4, ['tabu', 'genetic'])
    """
    begun, entries = Beginning(Path(out)), contenders(searchers)
    with reading(columns):
        loaded = _named(problems, set, encoding, begun)
    named = {name: problem.to_dict() for name, problem in loaded.items()}
    seed_list, budget = seeds_from(seeds), _budget(evaluations, seconds)
    target, workers = 0.0 if target == 0 else positive("target", target), worker_count(workers)
    known = {name: positive("best_known", value) for name, value in (best_known or {}).items()}
    for name in known.keys() - named.keys():
        raise ProblemError(unknown("problem", name, named), "best_known")
    require_size(len(named) * len(entries) * len(seed_list))
    known = stored_best(loaded, begun.theta) | known
    # Seeds vary slowest, so that a busy spell of the machine falls on all searchers alike.
    runs = [
        Run(
            {"problem": name, "searcher": label, "seed": seed},
            "optimize",
            named[name],
            {},
            entries[label].options() | budget | {"seed": seed},
            search_record,
            begun.theta,
        )
        for name, seed, label in product(named, seed_list, entries)
    ]
    fingerprints = {label: entry.fingerprint for label, entry in entries.items()}
    stored = {
        name: begun.as_stored(fingerprinted(named[name], loaded[name]), name) for name in named
    }
    inputs = {"study": "compare", "budget": budget, "problems": stored, "searchers": fingerprints}
    with opened(Path(out), inputs, {"seeds": seed_list, "default_theta": begun.theta}) as store:
        outcomes, reused = complete(runs, store, workers, scheduler)
        records = [{**run.labels, **outcome} for run, outcome in zip(runs, outcomes, strict=True)]
        standings = Standings(records, budget, target, known)
        values = standings.values()
        for name, key in TABLES.items():
            store.write_table(name, [_finite(row) for row in values[key]])
        store.write_rows("traces.csv", standings.trace_rows())
    about = {
        "kind": "switch",
        "out": str(out),
        "budget": budget,
        "target": target,
        "seeds": seed_list,
        "runs": len(runs),
        "reused": reused,
        "failed": sum(outcome["status"] != DONE for outcome in outcomes),
    }
    warnings = list(dict.fromkeys(chain(*map(notices_of, loaded.values()))))
    warnings += store.warnings + begun.theta_warnings(named.values()) + standings.warnings()
    for goal, (measure, is_more_better) in GOALS.items():
        if names := [name for name in named if named[name].get("goal") == goal]:
            warnings.append(
                f"On {listed(names)} the searchers are ranked by {goal}: the objective, the best "
                f"known and the gaps are those of {'1 / ' if is_more_better else ''}{measure}."
            )
    about["assumptions"] = list(chain(*map(assumptions_in, loaded.values())))
    return Result(None, about | values, describe, warnings)


def _finite(row: dict[str, Any]) -> dict[str, Any]:
    return {key: None if value == math.inf else value for key, value in row.items()}


def _budget(evaluations: int | None, seconds: float | None) -> dict[str, float]:
    if seconds is None:
        most = USUAL_EVALUATIONS if evaluations is None else evaluations
        return {"evaluations": whole("evaluations", most)}
    if evaluations is not None:
        raise ProblemError("a fair comparison has one budget; give `evaluations` or `seconds`")
    return {"seconds": positive("seconds", seconds)}


def _named(
    problems: Source | Iterable[Source],
    overrides: Mapping[str, Any] | None,
    encoding: str | None,
    begun: Beginning,
) -> dict[str, Problem]:
    """By the file's stem, or else the problem's `name`."""
    is_single = isinstance(problems, str | os.PathLike | Mapping | Problem)
    sources: list[Any] = [problems] if is_single else list(problems)  # type: ignore[arg-type]
    named: dict[str, Problem] = {}
    for number, source in enumerate(with_benchmark(sources), start=1):
        if begun.is_named_by(source):
            named |= {name: begun.load(source, name, overrides, None) for name in begun.stored}
            continue
        if isinstance(source, str | os.PathLike):
            name = Path(source).stem
        else:
            name = load(source, set=overrides).name or f"problem{number}"
        name = f"{name} ({number})" if name in named else name
        problem = begun.load(source, name, overrides, encoding)
        if problem.kind != "switch":
            raise ProblemError(
                f"searchers compete on switch problems, not {problem.kind!r}; use sweep", name
            )
        named[name] = problem
    if not named:
        raise ProblemError("there is nothing to compare; give at least one problem")
    return named

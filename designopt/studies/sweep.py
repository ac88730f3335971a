"""A verb over a grid of problem fields and options."""

import math
import os
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from designopt import kinds
from designopt.core.errors import ProblemError, unknown
from designopt.core.options import keywords_of, one_of
from designopt.core.result import Result
from designopt.core.schema import Problem
from designopt.files.loading import Source, load
from designopt.files.overrides import replaces
from designopt.files.samples import with_samples
from designopt.search.searchers import find_searcher
from designopt.studies.columns import row_of
from designopt.studies.contenders import Contender, contender, contenders
from designopt.studies.engine import complete, worker_count
from designopt.studies.runs import DONE, Run, require_size
from designopt.studies.store import opened
from designopt.studies.sweep_views import describe
from designopt.studies.values import plain, seeds_from, values_from


def sweep(
    problem: Source,
    *,
    vary: Mapping[str, Any],
    out: str | os.PathLike[str],
    verb: str = "optimize",
    seeds: int | str | Iterable[int] = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Result:
    """Apply `verb` at every combination of the values in `vary`, once for each seed.

    Keys are dotted paths of the problem or options of the verb; values are iterables, or text such
    as `"0.5:0.9:0.1"`. Other keyword arguments go to every run. Runs are kept in the folder `out`,
    and those already there are not repeated. The result's `rows` are those of its `results.csv`.
    """
    base = load(problem, set=set, encoding=encoding)
    verb, workers = one_of("verb", verb, kinds.VERBS), worker_count(workers)
    if not isinstance(vary, Mapping):
        raise ProblemError('must map keys to values, as in {"scheduler.levels": [2, 3]}', "vary")
    options = {name: value for name, value in options.items() if value is not None}
    fixed = contender(options.pop("searcher")) if "searcher" in options else None
    options = plain(options, "options")
    axes, searchers = _axes(vary, base)
    seed_list = seeds_from(seeds)
    require_size(math.prod(map(len, axes.values())) * len(seed_list))
    # General paths before specific ones, so that the order of the keys changes nothing.
    fields = sorted(
        (key for key in axes if _is_field(key, base)),
        key=lambda key: ("*" not in key, key.count("."), key),
    )
    _check_fields(base, {key: axes[key] for key in fields})
    chosen = [*searchers.values(), *filter(None, [fixed])]
    names = [*options, *(key for key in axes if key not in fields), *["searcher"] * bool(fixed)]
    _check_options(base, verb, names, chosen)

    data, runs = base.to_dict(), []
    for mix, seed in product(product(*axes.values()), seed_list):
        labels = dict(zip(axes, mix, strict=True)) | {"seed": seed}
        changes = {key: labels[key] for key in fields}
        settings = options | {key: labels[key] for key in labels if key not in changes}
        if searcher := searchers.get(str(labels.get("searcher"))) or fixed:
            settings |= searcher.options()
        runs.append(Run(labels, verb, data, changes, settings, row_of))
    inputs = {
        "study": "sweep",
        "verb": verb,
        "problem": data,
        "options": options | ({"searcher": [fixed.label, fixed.fingerprint]} if fixed else {}),
        "searchers": {label: entry.fingerprint for label, entry in searchers.items()},
    }
    with opened(Path(out), inputs, {"vary": axes, "seeds": seed_list}) as store:
        outcomes, reused = complete(runs, store, workers, scheduler)
        rows = [_row(run, outcome) for run, outcome in zip(runs, outcomes, strict=True)]
        store.write_table("results.csv", rows)
    failed = [row for row in rows if row["status"] != DONE]
    values = {
        "verb": verb,
        "out": str(out),
        "vary": axes,
        "seeds": seed_list,
        "measure": kinds.KINDS[base.kind].measure(verb),
        "runs": len(rows),
        "reused": reused,
        "failed": len(failed),
        "rows": rows,
    }
    warnings = list(store.warnings)
    if failed:
        warnings.append(f"{len(failed):,} runs failed, the first with: {failed[0]['message']}")
    for key in fields if verb == "optimize" else ():
        if any(f"result.{key}" in row for row in rows):
            warnings.append(
                f"optimize chooses {key} itself; to see its effect, use --verb evaluate."
            )
    return Result(base, values, describe, warnings)


def _row(run: Run, outcome: dict[str, Any]) -> dict[str, Any]:
    """Where a result has another value for a label, that goes under `result.`."""
    row = dict(run.labels)
    for key, value in outcome.items():
        if row.setdefault(key, value) != value:
            row[f"result.{key}"] = value
    return row


def _is_field(key: str, problem: Problem) -> bool:
    # On its own, `jobs` is the length of a simulation, not a switch's list of jobs.
    return "." in key or (key in type(problem).model_fields and key != "jobs")


def _axes(
    vary: Mapping[str, Any], problem: Problem
) -> tuple[dict[str, list[Any]], dict[str, Contender]]:
    axes: dict[str, list[Any]] = {}
    searchers: dict[str, Contender] = {}
    for key, given in vary.items():
        key = str(key) if "." in str(key) else str(key).replace("-", "_")
        if key == "searcher":
            searchers = contenders(given)
            axes[key] = list(searchers)
        elif key.endswith(".file"):
            raise ProblemError(
                'vary the whole law instead, as { law = "empirical", file = ... }', key
            )
        else:  # sample files are read here, as a worker may not see them
            axes[key] = [with_samples(value, Path()) for value in values_from(given, key)]
    return axes, searchers


def _check_fields(problem: Problem, axes: dict[str, list[Any]]) -> None:
    """A value that does not work becomes a failed row, but a misspelt key would fail them all."""
    for key, values in axes.items():
        for other in axes:
            if replaces(key, other):
                raise ProblemError(f"would replace {other}; vary one of them", f"--vary {key}")
        try:
            load(problem, set={key: values[0]})
        except ProblemError as error:
            is_law_field = isinstance(values[0], dict) or key.endswith(".law")
            if error.place.startswith("--set") or (
                error.message.startswith("unknown key") and not is_law_field
            ):
                raise ProblemError(error.message, f"--vary {key}") from None


def _check_options(
    problem: Problem, verb: str, names: list[str], searchers: list[Contender]
) -> None:
    function = kinds.function_for(verb, problem.kind)
    known, takes_any = list(keywords_of(function) or ()), False
    if keywords_of(function) is None:  # it passes settings on to its searcher
        known = ["searcher", "evaluations", "seconds", "verify"]
        for searcher in [entry.searcher for entry in searchers] or ["auto"]:
            settings = keywords_of(find_searcher(searcher)[1].run)
            known, takes_any = known + list(settings or ()), takes_any or settings is None
    for name in names:
        if names.count(name) > 1 or any(name in entry.settings for entry in searchers):
            raise ProblemError("is given twice; fix it or vary it, but not both", name)
        if name == "seed":
            raise ProblemError("is set for each run; use `seeds`", name)
        if name not in known and not takes_any:
            raise ProblemError(_unknown_key(name, known, problem))


def _unknown_key(name: str, options: list[str], problem: Problem) -> str:
    fields = [field for field in type(problem).model_fields if field != "jobs"]
    for field in fields:
        if name in getattr(type(getattr(problem, field)), "model_fields", ()):
            return f"{name!r} needs its whole path; did you mean '{field}.{name}'?"
    return unknown("field or option", name, [*options, *fields])

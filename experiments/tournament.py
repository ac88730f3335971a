"""The searchers against each other on the benchmark, at equal evaluations and at equal seconds."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np

import designopt
from designopt.files.examples import benchmark
from designopt.studies.compare.statistics import tests
from experiments.common import compared, example, picture, publish, table

QUICK = ["auto", "annealing", "tabu", "genetic", "martens"]
EVERY = [*QUICK, "optuna", "cpsat"]
PROBLEMS = list(benchmark())
SMALL = [name for name in PROBLEMS[:7] if name != "rules-50"]  # where CP-SAT is slowest
NOTABLE_GAP = 0.001


class Heat(NamedTuple):
    title: str
    problems: list[str]
    options: dict[str, Any]


HEATS = [
    Heat("80 evaluations", SMALL, {"searchers": EVERY, "evaluations": 80}),
    Heat("5,000 evaluations", PROBLEMS, {"searchers": QUICK, "evaluations": 5_000}),
    Heat("0.5 seconds", PROBLEMS, {"searchers": EVERY, "seconds": 0.5}),
]


def gaps_of(result: designopt.Result) -> dict[str, np.ndarray]:
    """Each searcher's gaps by problem and seed, whether or not its runs kept to the budget."""
    gaps: dict[str, list[float]] = {}
    for row in result.rows:
        gaps.setdefault(row.searcher, []).append(row.gap_to_best)
    return {name: np.reshape(each, (-1, len(result.seeds))) for name, each in gaps.items()}


def medians_of(result: designopt.Result) -> dict[str, dict[str, float]]:
    medians: dict[str, dict[str, float]] = {}
    for row in result.summary:
        medians.setdefault(row.problem, {})[row.searcher] = row.median_gap
    return medians


def percent(gap: float) -> str:
    return f"{gap:z.2%}" if math.isfinite(gap) else "missed"


def standings(result: designopt.Result) -> list[str]:
    """A cell for each searcher: its mean rank, and the number of rivals that it beats."""
    verdicts = tests(gaps_of(result))
    cells = dict.fromkeys(EVERY, "too slow")
    for name, rank in verdicts["mean_ranks"].items():
        wins = sum(pair["better"] == name for pair in verdicts["pairs"])
        cells[name] = f"{rank:.2f} ({wins}){' †' if name in result.unranked else ''}"
    return list(cells.values())


def details(heat: Heat, result: designopt.Result) -> list[str]:
    rows = [[name, *map(percent, gaps.values())] for name, gaps in medians_of(result).items()]
    columns = ["Problem", *(f"`{name}`" for name in heat.options["searchers"])]
    unequal = [f"- † `{name}`: {reason}." for name, reason in result.unranked.items()]
    parts = [f"## {heat.title}", table(columns, rows)]
    return [*parts, "\n".join(unequal)] if unequal else parts


def where_auto_trails(result: designopt.Result) -> str:
    behind = []
    for problem, gaps in medians_of(result).items():
        leader = min(gaps, key=gaps.get)
        if gaps["auto"] > gaps[leader] + NOTABLE_GAP:
            figures = f"{percent(gaps['auto'])} against {percent(gaps[leader])}"
            behind.append(f"{problem} ({figures} for `{leader}`)")
    return (
        f"`auto` trails the leader's median by over {NOTABLE_GAP:.1%} on "
        f"{', '.join(behind) or 'no problem'}."
    )


def main(seeds: int = 2) -> None:
    results = [
        compared(list(map(example, heat.problems)), seeds=seeds, workers=1, **heat.options)
        for heat in HEATS
    ]
    _, by_evaluations, by_seconds = results
    ranks = zip((f"`{name}`" for name in EVERY), *map(standings, results), strict=True)
    publish(
        __file__,
        "Tournament of searchers",
        f"On the [benchmark](../docs/benchmark.md), with one core to a run and {seeds} "
        f"seed{'s' if seeds > 1 else ''}. A cell is the mean rank and, in brackets, the number of "
        "rivals that the searcher beats (Wilcoxon tests at 5% with Holm's correction). The "
        "verdicts hold for these problems and budgets.",
        table(["Searcher", *(heat.title for heat in HEATS)], ranks),
        "Optuna and CP-SAT take from milliseconds to a second for one proposal, so they meet the "
        f"others at a small number of evaluations on {len(SMALL)} of the smaller problems, and at "
        "equal seconds on all. † marks a searcher with runs that did not keep to the budget. "
        "`compare` would not rank it; here it is ranked, with the benefit of any extra time.",
        "The tables below give median gaps to the best known design; *missed* means a broken "
        "limit. Gaps on deadlines-20 include the noise of a short simulation.",
        *(part for pair in zip(HEATS, results, strict=True) for part in details(*pair)),
        where_auto_trails(by_seconds),
        "## Progress at equal evaluations",
        picture(by_evaluations, "ecdf", "tournament-ecdf"),
        picture(
            by_evaluations,
            f"convergence-{PROBLEMS.index('levels-80') + 1}",
            "tournament-convergence",
        ),
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

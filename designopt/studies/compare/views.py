"""How a comparison describes itself."""

import math
from functools import partial

from designopt.core.errors import listed
from designopt.core.results.charts import Chart, Curves, Series
from designopt.core.results.keys.studies import Pair
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, View, text
from designopt.studies.compare.statistics import EXACT_UP_TO, EXACT_WITH_TIES_UP_TO

MOST_CURVES = 12


def describe(result: Result) -> View:
    ((unit, amount),) = result.budget.items()
    facts: list[tuple[str, Cell]] = [
        ("Runs", f"{result.runs:,} ({result.reused:,} reused), each of {amount:,} {unit}"),
    ]
    if result.friedman_p is not None:
        facts.append(("Friedman test", f"p = {result.friedman_p:.2g}"))
    summary = [
        (
            row.problem,
            f"{row.searcher}*" if row.searcher in result.unranked else row.searcher,
            _gap(row.median_gap),
            Figure(f"{_gap(row.lower_quartile)} to {_gap(row.upper_quartile)}"),
            _gap(row.median_gap_to_bound),
            Figure(f"{row.success_rate:.0%}"),
            Figure(f"{row.expected_evaluations:,.0f}" if row.success_rate else "-"),
        )
        for row in result.summary
    ]
    columns = (
        "Problem",
        "Searcher",
        "Median gap",
        "Quartiles",
        "To bound",
        "Success",
        "Expected evaluations",
    )
    tables = [Table("Gaps to the best known", columns, summary)]
    if result.pairs:
        ranks = sorted(result.mean_ranks.items(), key=lambda entry: entry[1])
        tables.append(
            Table(
                "Ranks",
                ("Searcher", "Mean rank"),
                [(name, Figure(f"{rank:.2f}")) for name, rank in ranks],
            )
        )
        tables.append(
            Table(
                "Pairs",
                ("First", "Second", "p (Holm)", "A12", "Better"),
                list(map(_pair, result.pairs)),
            )
        )
    notes = [
        f"A success ends within {_gap(result.target)} of the best known. A12 is the chance "
        "that a run of the first beats one of the second.",
        f"The tests speak of these problems only. Every run is in {result.out}/results.csv.",
    ]
    if result.pairs:
        notes.append(
            f"p is from Wilcoxon's signed-rank test, without zero differences: exact for up to "
            f"{EXACT_UP_TO} ({EXACT_WITH_TIES_UP_TO} if some tie), and else by the normal law."
        )
    if result.unranked:
        notes.append("* is not ranked: its runs failed, or did not use the same budget.")
    return View(_verdict(result), facts, tables, notes, partial(_charts, result))


def _gap(gap: float) -> Figure:
    return Figure("-" if math.isinf(gap) else f"{gap:z.3%}")


def _pair(pair: Pair) -> tuple[Cell, ...]:
    return (
        pair.first,
        pair.second,
        Figure(text(pair.p_holm, 2)),
        Figure(f"{pair.a12:.2f}"),
        pair.better or "cannot tell",
    )


def _verdict(result: Result) -> str:
    if not result.pairs:
        return "Fewer than two searchers can be ranked"
    leader = min(result.mean_ranks, key=result.mean_ranks.__getitem__)
    rivals = [
        pair.first if pair.second == leader else pair.second
        for pair in result.pairs
        if leader in (pair.first, pair.second) and pair.better != leader
    ]
    if rivals:
        return f"{leader} ranks first, but the data cannot separate it from {listed(rivals)}"
    return f"{leader} beats every other ranked searcher"


def _charts(result: Result) -> list[Chart]:
    def percents(gaps: tuple[float, ...]) -> list[float | None]:
        return [100 * gap if math.isfinite(gap) else None for gap in gaps]

    charts: list[Chart] = [_share_solved(result)]
    for number, problem in enumerate(list(result.best_known)[:MOST_CURVES], start=1):
        series = [
            Series(
                curve.searcher,
                curve.evaluations,
                percents(curve.median),
                band=(percents(curve.lower), percents(curve.upper)),
            )
            for curve in result.convergence
            if curve.problem == problem
        ]
        title = f"{problem}: median and quartiles"
        charts.append(
            Curves(
                f"convergence-{number}",
                title,
                "Evaluations",
                "Gap to the best known (%)",
                series,
                log_x=True,
                log_y_from=0.01,
            )
        )
    return charts


def _share_solved(result: Result) -> Curves:
    """The empirical distribution of the evaluations needed to reach the target."""
    series = []
    for searcher in dict.fromkeys(row.searcher for row in result.rows):
        runs = [row for row in result.rows if row.searcher == searcher]
        hits = sorted(filter(None, (run.evaluations_to_target for run in runs)))
        shares = [100 * count / len(runs) for count in range(len(hits) + 1)]
        end = max(max(run.get("evaluations", 1) for run in runs), 1)
        series.append(Series(searcher, [1, *hits, end], [*shares, shares[-1]], "steps"))
    title = f"Runs within {_gap(result.target)} of the best known"
    return Curves("ecdf", title, "Evaluations", "Share of runs (%)", series, log_x=True)

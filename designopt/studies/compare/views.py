"""How a comparison describes itself."""

import math
from functools import partial

from designopt.core.errors import listed
from designopt.core.results.charts import Chart, Curves, Series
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
    notes = [
        f"A success ends within {_gap(result.target)} of the best known. A12 is the chance "
        "that a run of the first beats one of the second.",
        f"The tests speak of these problems only. Every run is in {result.out}/results.csv.",
    ]
    if result.pairs:
        tables += _test_tables(result)
        notes.append(
            f"p is from Wilcoxon's signed-rank test, without zero differences: exact for up to "
            f"{EXACT_UP_TO} ({EXACT_WITH_TIES_UP_TO} if some tie), and else by the normal law."
        )
    if result.unranked:
        notes.append("* is not ranked: its runs failed, or did not use the same budget.")
    return View(_verdict(result), facts, tables, notes, partial(_charts, result))


def _gap(gap: float) -> Figure:
    return Figure("-" if math.isinf(gap) else f"{gap:z.3%}")


def _test_tables(result: Result) -> list[Table]:
    ranked = sorted(result.mean_ranks.items(), key=lambda entry: entry[1])
    ranks = [(name, Figure(f"{rank:.2f}")) for name, rank in ranked]
    pairs = []
    for pair in result.pairs:
        figures = Figure(text(pair.p_holm, 2)), Figure(f"{pair.a12:.2f}")
        pairs.append((pair.first, pair.second, *figures, pair.better or "cannot tell"))
    return [
        Table("Ranks", ("Searcher", "Mean rank"), ranks),
        Table("Pairs", ("First", "Second", "p (Holm)", "A12", "Better"), pairs),
    ]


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
    problems = enumerate(list(result.best_known)[:MOST_CURVES], start=1)
    return [_share_solved(result), *(_convergence(result, *problem) for problem in problems)]


def _convergence(result: Result, number: int, problem: str) -> Curves:
    def percents(gaps: tuple[float, ...]) -> list[float | None]:
        return [100 * gap if math.isfinite(gap) else None for gap in gaps]

    series = []
    for curve in result.convergence:
        if curve.problem == problem:
            median, band = percents(curve.median), (percents(curve.lower), percents(curve.upper))
            series.append(Series(curve.searcher, curve.evaluations, median, band=band))
    name, title = f"convergence-{number}", f"{problem}: median and quartiles"
    axis = "Gap to the best known (%)"
    return Curves(name, title, "Evaluations", axis, series, log_x=True, log_y_from=0.01)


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

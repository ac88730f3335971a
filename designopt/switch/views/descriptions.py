"""How switch results describe themselves."""

import math
from collections.abc import Sequence
from functools import partial

from designopt.core.results.keys.switch import Baseline
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Table, View, interval, percent, text
from designopt.core.simulation.verdicts import Verdict
from designopt.switch.function import HARD
from designopt.switch.limits import Source
from designopt.switch.model.claims import has_model
from designopt.switch.rules import rules_of
from designopt.switch.views.capacity import (
    capacity_headline,
    headroom_words,
    rounded_up,
    speed_words,
)
from designopt.switch.views.charts import charts
from designopt.switch.views.notes import notes
from designopt.switch.views.requirements import all_limits, check_of, is_measured
from designopt.switch.views.tables import design_tables, simulation_tables

Fact = tuple[str, Cell]
LOOSE_GAP = 0.02
# By the proofs that cover every design.
_VERDICTS = {
    "all designs": "optimal",
    "all designs, as the model approximates them": "optimal by the model",
    "all designs, as simulated": "optimal as simulated",
}


def describe_evaluation(result: Result) -> View:
    facts = _load_facts(result)
    if is_measured(result):
        facts.append(_run(result))
    headline = f"{_caution(result)}Objective {_design_summary(result)}"
    return _view(result, headline, facts, design_tables(result))


def describe_optimum(result: Result) -> View:
    for_delay = result.problem.goal == "delay"
    facts: list[Fact] = [("Lower bound", against_bound(result))] if for_delay else []
    if result.proof and result.feasible:
        facts.append(("Proven", f"unbeaten among {result.proof}"))
    if for_delay and (check := check_of(result)):
        facts.append(("Simulated", interval(check.objective, check.ci95.objective)))
    if result.baseline is not None and result.gain is not None:
        facts.append(("Your design", _against_baseline(result, result.baseline, result.gain)))
    facts += [*_load_facts(result), ("Search", _search(result))]
    opening = "Best"
    if caution := _caution(result):
        opening = f"{caution}{'Closest' if _is_broken(result) else 'This'} design has"
    headline = f"{opening} objective {_design_summary(result)}"
    return _view(result, headline, facts, design_tables(result))


def describe_simulation(result: Result) -> View:
    facts, more_notes = [*_load_facts(result), _run(result)], []
    if has_model(result.problem):
        model = result.model.objective
        difference = model / result.objective - 1 if result.objective else None
        facts.insert(0, ("Model", f"{text(model, 7)}, off by {percent(difference, signed=True)}"))
        more_notes.append("~ marks a model value that is approximate.")
    objective = text(interval(result.objective, result.ci95.objective))
    headline = f"{_caution(result)}Simulated objective {objective}"
    return _view(result, headline, facts, simulation_tables(result), more_notes)


def _view(
    result: Result,
    headline: str,
    facts: list[Fact],
    tables: list[Table],
    more_notes: Sequence[str] = (),
) -> View:
    """A goal other than delay takes the headline, and the objective becomes a fact."""
    if result.problem.goal == "capacity":
        headline = _caution(result, " at the file's rates") + capacity_headline(result)
    elif result.problem.goal == "margin":
        headline = f"{_caution(result, ' at this speed')}Least speed {speed_words(result)}"
    if result.problem.goal != "delay":
        facts = [*facts, ("Objective", _design_summary(result))]
    facts = [*_guarantee(result), *facts]
    return View(headline, facts, tables, [*notes(result), *more_notes], partial(charts, result))


def _is_broken(result: Result) -> bool:
    return any(limit.verdict == Verdict.BROKEN for limit in all_limits(result))


def _caution(result: Result, where: str = "") -> str:
    if _is_broken(result):
        return f"Limits not met{where}. "
    if any(limit.verdict == Verdict.UNSETTLED for limit in all_limits(result)):
        return f"Limits in doubt{where}. "
    return ""


def _design_summary(result: Result) -> str:
    tasks, levels = len(result.tasks), len(set(result.priorities) - {None})
    shape = f"{_counted(tasks, 'task')} on {_counted(levels, 'level')}"
    if None in result.priorities:
        shape += " and the interrupt level"
    ci95 = result.ci95.objective if is_measured(result) else None
    source = "" if result.source == Source.EXACT else f" ({result.source})"
    return f"{text(interval(result.objective, ci95), 7)}{source}: {shape}"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _load_facts(result: Result) -> list[Fact]:
    facts: list[Fact] = [("Load", result.load)]
    if result.binding:
        facts.append(("Headroom", headroom_words(result)))
    if result.least_speed and all_limits(result) and result.problem.goal != "margin":
        facts.append(("Least speed", speed_words(result)))
    return facts


def _guarantee(result: Result) -> list[Fact]:
    hard = [limit for limit in all_limits(result) if limit.percentile == HARD]
    if not hard or any(limit.verdict != Verdict.MET or limit.worst_case is None for limit in hard):
        return []
    # A scenario with something random lowers the default percentile of the base's deadlines.
    soft = {
        each.name.rpartition(" (")[0]
        for each in all_limits(result)
        if (each.percentile or HARD) < HARD
    }
    if any(limit.name.rpartition(" (")[0] in soft for limit in hard):
        return []
    where = "any" if all(limit.source != Source.SIMULATED for limit in hard) else "the stated"
    return [("Guaranteed", f"no task misses a hard deadline, at {where} offsets")]


def _run(result: Result) -> Fact:
    return "Run", f"seed {result.seed}, {result.arrivals:,} jobs in {result.seconds:.2f} s"


def _search(result: Result) -> str:
    designs = _counted(result.evaluations, "design")
    if result.simulated_designs:
        designs += f" modelled and {result.simulated_designs:,} simulated"
    return f"{result.searcher}, seed {result.seed}, {designs} in {result.seconds:.2f} s"


def _against_baseline(result: Result, baseline: Baseline, gain: float) -> str:
    if result.problem.goal == "capacity":
        is_exact = all(limit.source == Source.EXACT for limit in all_limits(result))
        about = "" if is_exact and baseline.source == Source.EXACT else "about "
        return f"carries {about}{text(baseline.headroom, 3)} × the arrival rates"
    if result.problem.goal == "margin":
        if math.isinf(baseline.least_speed or 0):
            return "is not sure to meet the limits at any speed"
        about = "about " * any(
            not limit.exact and limit.percentile != HARD for limit in all_limits(result)
        )
        return f"needs {about}{text(rounded_up(baseline.least_speed or 0), 4)} × this speed"
    before = text(baseline.objective, 7)
    if baseline.source == Source.SIMULATED:
        before = f"{text(baseline.objective, 4)} (simulated)"
    if baseline.verdict == Verdict.BROKEN:
        before += ", breaking a rule or limit"
    elif baseline.verdict == Verdict.UNSETTLED:
        before += ", with a limit in doubt"
    if abs(gain) < 1e-9:
        if result.feasible and not baseline.feasible:
            return f"{before}; this one meets them all, at the same objective"
        return f"{before}; nothing better was found"
    change = "lower" if gain > 0 else "higher"
    return f"{before}; this one is {percent(abs(gain))} {change}"


def against_bound(result: Result) -> str:
    if result.lower_bound is None:
        return "none is known for this kind of problem"
    bound = text(result.lower_bound, 7)
    if result.gap is None:
        return bound
    if result.gap < -1e-9:
        return f"{bound}; the {result.source} objective dips below it, which a true one cannot"
    if result.feasible and result.proof in _VERDICTS:
        return f"{bound}; this design is {_VERDICTS[result.proof]}"
    words = f"{bound}; this design is {percent(result.gap)} above it"
    if result.gap > LOOSE_GAP and (causes := _undercounted(result)):
        words += f" (the bound undercounts {', '.join(causes)})"
    return words


def _undercounted(result: Result) -> list[str]:
    problem = result.problem
    functions = [function for _, function in problem.functions()]
    levels = len(set(result.priorities) - {None})
    applies = {
        "few levels": levels == problem.scheduler.level_limit and levels < len(problem.movable()),
        "overhead": problem.scheduler.overhead > 0,
        "variable service": any(f.service_variance > 1.001 * f.service_mean**2 for f in functions),
        "limited preemption": any(f.interrupt or problem.is_held(f) for f in functions),
        "limits": bool(all_limits(result)),
        "rules": any(rule.form != "levels" for rule in rules_of(problem)),
    }
    return [cause for cause, is_present in applies.items() if is_present]

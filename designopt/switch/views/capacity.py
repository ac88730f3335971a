"""How much traffic a design carries, in words and figures."""

import math

from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, interval, percent, text
from designopt.core.units import is_real_time, ratio
from designopt.switch.views.sources import approximate

MOST_RATES_IN_A_HEADLINE = 3


def headroom_words(result: Result) -> str:
    if result.binding is None:
        return "unlimited: timers keep their periods, and no other traffic brings work"
    if not result.headroom:
        return f"none: {_binding(result)} is broken at any rate"
    event = "is just met" if result.binding.limit else "is unstable"
    return f"at {text(_at_capacity(result, 1.0))} × the arrival rates, {_binding(result)} {event}"


def capacity_headline(result: Result) -> str:
    """The rates, the gain over the design in the file, and the limit that binds."""
    if result.binding is None or not result.headroom:
        return f"Capacity {headroom_words(result)}"
    rates = {job.name: job.capacity / result.headroom for job in result.jobs if job.capacity}
    if len(rates) > MOST_RATES_IN_A_HEADLINE:
        rates = {"jobs": sum(rates.values())}
    factor, per = _rate_units(result)[-1]
    carried = (f"{text(_at_capacity(result, factor * rate))} {job}" for job, rate in rates.items())
    limit = f"{_binding(result)} binds" if result.binding.limit else "the processor is then full"
    return f"Capacity {per}: {', '.join(carried)}{_gain(result)}; {limit}"


def capacity_table(result: Result) -> Table:
    title, units = "Arrivals that the design can carry", _rate_units(result)
    if result.problem.goal != "capacity" or result.binding is None:
        return Table(title, (), [])
    rates = {job.name: job.arrival_rate() for job in result.problem.jobs if not job.period}
    return Table(
        title,
        ("Job", f"In the file, {units[0][1]}", *(f"Capacity {per}" for _, per in units)),
        [
            (job, rate, *(_at_capacity(result, factor * rate) for factor, _ in units))
            for job, rate in rates.items()
        ],
    )


def _rate_units(result: Result) -> list[tuple[float, str]]:
    """Factors on a rate, with their names: the file's own unit, then a second if that is known."""
    unit = result.problem.time_unit
    own = (1.0, f"per {unit or 'unit of time'}")
    if not is_real_time(unit):
        return [own]
    per_second = (float(ratio("s", unit)), "per second")
    return [per_second] if per_second[0] == 1 else [own, per_second]


def _at_capacity(result: Result, rate: float) -> Cell:
    """A rate in the file times the headroom, and as sure as that is."""
    value = rate * result.headroom
    if result.headroom_ci95:
        return interval(value, rate * result.headroom_ci95)
    return Figure(text(value, 4)) if _is_exact(result) else approximate(value, 4)


def _is_exact(result: Result) -> bool:
    if result.binding is None or result.binding.limit is None:
        return True
    scenarios = {each.name: each.limits for each in result.scenarios}
    limits = scenarios[result.binding.scenario] if result.binding.scenario else result.limits
    return all(limit.exact for limit in limits if limit.name == result.binding.limit)


def _binding(result: Result) -> str:
    assert result.binding
    name = result.binding.limit or "the queue"
    return f"{name} in {result.binding.scenario}" if result.binding.scenario else name


def _gain(result: Result) -> str:
    gain = getattr(result, "gain", None)
    if gain is None:
        return ""
    if math.isinf(gain):
        return ", where your design carries none"
    if abs(gain) < 1e-6:
        return ", the same as your design"
    return f", {percent(abs(gain))} {'more' if gain > 0 else 'less'} than your design"

"""How much traffic a design carries and what speed it needs, in words and figures."""

import math

from designopt.core.results.keys import switch as keys
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, interval, percent, text
from designopt.core.units import is_real_time, ratio
from designopt.switch.function import HARD
from designopt.switch.limits import WITHIN_ROUNDING, Source
from designopt.switch.model.claims import needs_simulation
from designopt.switch.problem import cases_of
from designopt.switch.views.requirements import approximate

MOST_RATES_IN_A_HEADLINE = 3


def headroom_words(result: Result) -> str:
    if result.binding is None:
        return "unlimited: timers keep their periods, and no other traffic brings work"
    name, factor = _named(result.binding), text(_at_capacity(result, 1.0))
    if not result.headroom:
        return f"none: {name} is not met at any rate"
    if _is_unsettled(result, result.binding, result.headroom_ci95):
        return f"unsettled: the runs are too short to tell at what traffic {name} breaks"
    event = "is just met" if result.binding.limit else "is unstable"
    return f"at {factor} × the arrival rates, {name} {event}"


def rounded_up(speed: float) -> float:
    """To four digits, so that the speed that is shown will do."""
    digit = 10.0 ** (math.floor(math.log10(speed or 1)) - 3)
    return digit * math.ceil(speed / digit / WITHIN_ROUNDING**3)


def speed_words(result: Result) -> str:
    speed, ci95, binding = result.least_speed, result.least_speed_ci95, result.speed_binding
    if speed is None:
        return "unknown: the limits are met at this speed, but less work could make a task late"
    if not (speed and binding):
        return "any, as there is no work"
    name = _named(binding)
    if math.isinf(speed):
        return f"none: no processor is fast enough to make sure of {name}"
    if _is_unsettled(result, binding, ci95):
        return f"unsettled: the runs are too short to tell at what speed {name} breaks"
    speed = speed if ci95 else rounded_up(speed)
    limit = _limit(result, binding)
    is_rough = limit is not None and limit.source == Source.APPROXIMATE
    shown = text(approximate(speed, 4) if is_rough else interval(float(speed), ci95), 4)
    meaning = "this one only just meets the limits"
    if speed - (ci95 or 0) > 1:
        meaning = f"one {percent(speed - 1)} faster would meet the limits"
    elif speed + (ci95 or 0) < 1:
        meaning = f"there is room for {percent(1 / speed - 1)} more work"
    elif ci95 or not result.feasible:
        meaning = "this one is at the edge"
    event = f"{name} binds" if binding.limit else "it is then full"
    return f"{shown} × this processor's: {meaning}; {event}"


def capacity_headline(result: Result) -> str:
    """The rates, the gain over the design in the file, and the limit that binds."""
    is_unsettled = result.binding and _is_unsettled(result, result.binding, result.headroom_ci95)
    if result.binding is None or is_unsettled or not result.headroom:
        return f"Capacity {headroom_words(result)}"
    rates = {job.name: job.capacity / result.headroom for job in result.jobs if job.capacity}
    if len(rates) > MOST_RATES_IN_A_HEADLINE:
        rates = {"jobs": sum(rates.values())}
    factor, per = _rate_units(result)[-1]
    carried = (f"{text(_at_capacity(result, factor * rate))} {job}" for job, rate in rates.items())
    limit = (
        f"{_named(result.binding)} binds" if result.binding.limit else "the processor is then full"
    )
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
    limit = result.binding and _limit(result, result.binding)
    return approximate(value, 4) if limit and not limit.exact else Figure(text(value, 4))


def _limit(result: Result, binding: keys.Binding) -> keys.LimitEntry | None:
    scenarios = {each.name: each.limits for each in result.scenarios}
    limits = scenarios[binding.scenario] if binding.scenario else result.limits
    return next((limit for limit in limits if limit.name == binding.limit), None)


def _is_unsettled(result: Result, binding: keys.Binding, ci95: float | None) -> bool:
    """A factor that only random runs can give is no figure without its interval."""
    limit, cases = _limit(result, binding), cases_of(result.problem)
    if ci95 is not None or limit is None or limit.percentile == HARD:
        return False
    return needs_simulation(cases) and any(case.problem.is_random() for case in cases)


def _named(binding: keys.Binding) -> str:
    name = binding.limit or "the queue"
    return f"{name} in {binding.scenario}" if binding.scenario else name


def _gain(result: Result) -> str:
    gain = getattr(result, "gain", None)
    if gain is None:
        return ""
    if math.isinf(gain):
        return ", where your design carries none"
    if abs(gain) < 1e-6:
        return ", the same as your design"
    return f", {percent(abs(gain))} {'more' if gain > 0 else 'less'} than your design"

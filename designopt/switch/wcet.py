"""A `wcet` that clashes with its function's other times gives way, and only towards safety."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from designopt.core.errors import ProblemError
from designopt.switch.function import Function

_TIMES = ("mean", "service", "second_moment", "variance", "sd", "scv")
_NO_TOP = "; with no longest time, no deadline that it can delay is guaranteed"


def times_of(function: Mapping[str, Any]) -> dict[str, Any]:
    return {field: function[field] for field in _TIMES if function.get(field) is not None}


def fit_wcet(function: dict[str, Any], times: dict[str, Any]) -> str:
    """Mend a function whose other `times` rule out its `wcet`, and say how; empty if they agree."""
    wcet = function.get("wcet")
    if not times or not _parsed(wcet=wcet) or _parsed(**times, wcet=wcet):
        return ""
    mean = {} if times.keys() & {"mean", "service"} else {"mean": wcet}
    if not (without := _parsed(**times, **mean)):
        return ""  # the fault lies elsewhere, and validation names it
    if math.isfinite(without.longest_time):
        function["wcet"] = without.longest_time
        return "raised to the longest time that the `mean` or `service` gives"
    del function["wcet"]
    function |= mean
    if mean:
        return f"taken for the mean, as there is a spread but no `mean` below it{_NO_TOP}"
    return f"not used, as the mean and spread, or the law, give longer times{_NO_TOP}"


def refit_wcets(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    """Mend the functions of `after` whose new times overtake an unchanged `wcet`, and say how."""
    mends = []
    for old, new in zip(_functions_in(before), _functions_in(after), strict=False):
        is_kept = "wcet" in old and old["wcet"] == new.get("wcet")
        if is_kept and times_of(old) != times_of(new) and (how := fit_wcet(new, times_of(new))):
            mends.append(f"the `wcet` of {new.get('name', 'a function')} was {how}")
    return mends


def _functions_in(data: Mapping[str, Any]) -> list[dict[str, Any]]:
    with suppress(LookupError, TypeError):  # validation names what is malformed
        return [each for job in data["jobs"] for each in job["functions"] if isinstance(each, dict)]
    return []


def _parsed(**times: Any) -> Function | None:
    with suppress(ProblemError):
        return Function.parse({"name": "any", **times})
    return None

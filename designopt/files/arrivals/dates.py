"""Dates and times of day as seconds since 1970."""

import re

import numpy as np

from designopt.files.arrivals.shapes import Alike, Wholes

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NO_DATE = "is not a date; write it like 2024-03-31 14:05:09.25"


def has_two_readings(match: re.Match[str]) -> bool:
    """As 01/02/2024 has. With dots, the day always comes first."""
    if not match["a"] or len(match["a"]) == 4 or not match["b"].isdigit():
        return False
    return match.string[match.end("a")] != "."


def seconds_of(alike: Alike, match: re.Match[str], *, is_day_first: bool) -> Wholes:
    hour, minute, second, zone_hour, zone_minute = (
        alike.whole(match, group)
        for group in ("hour", "minute", "second", "zone_hour", "zone_minute")
    )
    if not (match["a"] or match["second"]):
        raise alike.error("could be h:mm or m:ss; write it as h:mm:ss")
    is_valid = (minute < 60) & (second <= 60)
    if match["half"]:
        is_valid &= hour <= 12
        hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
    if match["a"]:
        is_valid &= hour < 24
        hour += 24 * _days(alike, match, is_day_first or not has_two_readings(match))
    alike.require(is_valid, "is not a time of day; write it like 14:05:09.25")
    ahead = 60 * zone_hour + zone_minute
    minute += ahead if match["sign"] == "-" else -ahead
    return 3600 * hour + 60 * minute + second


def _days(alike: Alike, match: re.Match[str], is_day_first: bool) -> Wholes:
    day, month, year = (alike.whole(match, group) for group in "abc")
    if match["b"].lower() in _MONTHS:
        month += _MONTHS.index(match["b"].lower()) + 1
    if len(match["a"]) == 4:
        day, year = year, day
    elif len(match["c"]) < 4:
        if match["b"].isdigit() and match.string[match.end("a")] == "-":
            raise alike.error("could begin or end with its year; write the year in full")
        year += 2000
    if not is_day_first:
        day, month = month, day
    months = 12 * (year - 1970) + month - 1
    first, following = (
        each.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for each in (months, months + 1)
    )
    alike.require((month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first), _NO_DATE)
    return np.asarray(first + day - 1)

"""The columns that a function table can have, and how a heading names one."""

import re
import unicodedata
from typing import Any

FUNCTION = (
    "function",
    "mean",
    "service",
    "second_moment",
    "variance",
    "sd",
    "scv",
    "cost",
    "after",
    "copies",
    "priority",
    "limit",
    "pin",
    "join",
    "above",
)
JOB = ("rate", "load", "start_limit", "max_tasks")
SCHEDULER = ("discipline", "theta", "levels", "overhead")
PROBLEM = ("problem", "time_unit")
ALL = ("job", *JOB, *FUNCTION, *SCHEDULER, *PROBLEM)

NAMES = ("job", "function", "after", *PROBLEM)
WORDS = ("join", "discipline", "theta")
NUMBERS = tuple(column for column in ALL if column not in (*NAMES, *WORDS, "service", "above"))

_BY_LETTERS = {column.replace("_", ""): column for column in ALL} | {
    "jobname": "job",
    "functionname": "function",
}
_WITH_UNIT = re.compile(r"([^(\[]*)[(\[]([^()\[\]]*)[)\]]")
# How the unit of a column is made from the unit of time.
_UNIT_FORMS = {
    **dict.fromkeys(("mean", "sd", "limit", "start_limit", "overhead"), r"(.+)"),
    **dict.fromkeys(("variance", "second_moment"), r"(.+?)\^?2"),
    "rate": r"(?:\w*/|per )(.+)",
}


def column_of(heading: Any) -> tuple[str | None, str]:
    """The column that a heading names, in any case and spacing, and the unit in brackets."""
    text = unicodedata.normalize("NFKC", str(heading or "")[:100]).strip()
    name, unit = (
        match.groups() if (match := _WITH_UNIT.fullmatch(text)) else (text, "%" * ("%" in text))
    )
    return _BY_LETTERS.get(re.sub(r"[\W_]", "", name).casefold()), unit.strip()


def time_unit_in(column: str, unit: str) -> str | None:
    """The unit of time that a column's unit implies, if it has a form that suits the column."""
    match = re.fullmatch(_UNIT_FORMS[column], unit) if column in _UNIT_FORMS else None
    return match[1].strip() if match else None


def fit(cells: list[Any]) -> int:
    """How much a row looks like the header: the number of columns that it names."""
    return len({column_of(cell)[0] for cell in cells[:200] if isinstance(cell, str)} - {None})

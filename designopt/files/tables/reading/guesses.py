"""The settings and columns that may mean something else, and which of them to leave unread."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain, combinations

from designopt.core.errors import ProblemError
from designopt.files.sheets.grid import Grid, Place
from designopt.files.tables import columns
from designopt.files.tables.layout.header import Header
from designopt.files.tables.layout.settings import read_settings
from designopt.files.tables.reading.function_table import FunctionTable

Reasons = dict[Place, str]
# What is wrong with the table when these places are ignored; empty if nothing is.
Fault = Callable[[Mapping[Place, str]], str]


def unreadable(grid: Grid, fault: Fault, may_guarantee: Callable[[Reasons], bool]) -> Reasons:
    """A column for the worst case gives way last, and only if no guarantee can come of the rest."""
    if not fault({}):
        return {}
    dropped = _spoiling_guesses(grid, {}, fault)
    header = Header(grid, {})
    places = [(header.row.number, header.index[c]) for c in columns.WORST_CASE if c in header.index]
    if not (reason := fault(dropped)):
        return dropped
    for chosen in chain(*(combinations(places, count + 1) for count in range(len(places)))):
        with suppress(ProblemError):  # the table may have no other time
            ignored = _spoiling_guesses(grid, dict.fromkeys(chosen, reason), fault)
            if not fault(ignored) and not may_guarantee(ignored):
                return ignored
    return dropped


def _spoiling_guesses(grid: Grid, unread: Reasons, fault: Fault) -> Reasons:
    """A table that is valid without any guess is never refused for one: that guess is dropped."""
    header = Header(grid, unread)
    settings, _ = read_settings(header, {})
    guesses = {setting.place: column for column, setting in settings.items()} | header.guesses()
    guesses = {place: name for place, name in guesses.items() if name not in columns.WORST_CASE}
    if columns.LEAST_GAP in header.index:  # as with periods, a deadline must not be given up
        return unread
    if branches := _sure_branches(grid, header, guesses):
        del guesses[branches]
    # Everyday words give way first, so that they never cost the table another column.
    everyday = {place: "" for place, column in guesses.items() if column in columns.EVERYDAY}
    others = [place for place in guesses if place not in everyday]
    dropped = unread | _dropped(others, lambda ignored: fault({**unread, **everyday, **ignored}))
    return dropped | _dropped(list(everyday), lambda ignored: fault({**dropped, **ignored}))


def _sure_branches(grid: Grid, header: Header, guesses: Mapping[Place, str]) -> Place | None:
    """A `probability` below 1 beside an `after` is a branch. Unread, it would become a fork."""
    if "probability" not in header.index or header.headings["probability"].doubt:
        return None
    place = header.row.number, header.index["probability"]
    others = {other: "" for other, column in guesses.items() if column in columns.EVERYDAY}
    del others[place]
    try:
        jobs = FunctionTable(grid, ignored=others).data["jobs"]
    except ProblemError:
        return None
    successors = (entry for job in jobs for entry in job["functions"] if "after" in entry)
    return place if any(entry.get("probability", 1) < 1 for entry in successors) else None


def _dropped(guesses: list[Place], fault: Fault) -> Reasons:
    ignored = dict.fromkeys(guesses, "")
    if not guesses or not (first_fault := fault({})) or fault(ignored):
        return {}
    for place in guesses:  # the others may be valid only together, as a numbering's two ends are
        if not fault({place: ""}):
            return {place: first_fault}
    for place in guesses:
        if reason := fault({other: "" for other in ignored if other != place}):
            ignored[place] = reason
        else:
            del ignored[place]
    return ignored

"""Telling the user how the headings of a function table were read."""

import re

from designopt.core.errors import listed, quoted
from designopt.files.sheets.grid import cell_name
from designopt.files.tables.layout.header import Header

_PROCESSOR = re.compile(r"(cpu|core|processor|(cpu.?|core.?)?affinity)(.?(id|no\.?|#))?", re.I)
_BEST_CASE = re.compile(r"bcet|best.?case", re.I)


def header_notices(header: Header) -> list[str]:
    notices = []
    if guessed := [_reading(header, name) for name in header.index if header.headings[name].doubt]:
        notices.append(f"read {listed(guessed, most=len(guessed))}")
    if header.units:
        notices.append(f"took row {header.units.number} for the units of the columns")
    processors = [index for index in header.extras if _names_processors(header, index)]
    if others := [_described(header, index) for index in header.extras if index not in processors]:
        notices.append(f"ignored {listed(others, most=12)}")
    notices += [
        f"one processor is modelled, so every row shares it whatever the column {heading!r} "
        f"says; to model several, split the table into one file for each {heading!r}"
        for heading in map(header.heading, processors)
    ]
    return notices


def _reading(header: Header, column: str) -> str:
    meaning = f"`{column}`"
    if header.headings[column].is_root:
        meaning = f"the root of {meaning}"
    elif header.headings[column].is_opposite:
        meaning = f"the opposite of {meaning}"
    return f"{quoted(header.heading(header.index[column]))} as {meaning}"


def _names_processors(header: Header, index: int) -> bool:
    if not _PROCESSOR.fullmatch(header.heading(index)):
        return False
    cells = {str(row.at(index)) for row in header.below if row.at(index) is not None}
    return len(cells) > 1 and not any("." in cell or "%" in cell for cell in cells)


def _described(header: Header, index: int) -> str:
    if not (heading := header.heading(index)):
        return f"the unnamed column of {cell_name(header.row.number, index)}"
    if index in header.reasons:
        return f"the column {quoted(heading)} ({header.reasons[index]})"
    if _BEST_CASE.match(heading):
        return f"the column {quoted(heading)} (any time below a `wcet` is taken to be possible)"
    return f"the column {header.hinted(index)}"

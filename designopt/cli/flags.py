"""The arguments and flags that several commands share."""

import re
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from designopt.search.searchers.table import SEARCHERS, descriptions

File = Annotated[Path, Argument(metavar="FILE", help="The problem file.", show_default=False)]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a field, such as scheduler.levels=4."),
]
Column = Annotated[
    list[str] | None,
    Option(
        metavar="HEADING=FIELD", help="Say what a heading means: 'T=period (ms)', or 'T=ignore'."
    ),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a report.")]
Encoding = Annotated[
    str | None, Option(help="The file's code page, such as cp1251, if it is not Unicode.")
]
Seed = Annotated[int, Option(help="Seed of the random numbers.")]
Workers = Annotated[int | None, Option(help="Cores to use; all by default.")]
Evaluations = Annotated[int | None, Option(help="Stop after scoring this many designs.")]
Seconds = Annotated[float | None, Option(help="Stop after this much search time.")]
Jobs = Annotated[int | None, Option(help="Arrivals to simulate; with --precision, the most.")]
Precision = Annotated[
    float | None, Option(help="Simulate until the 95% intervals are this tight, such as 0.01.")
]


def with_searcher_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a flag for each searcher's setting, in place of the command's `**settings`."""
    *parameters, _ = signature(command).parameters.values()
    for name, description in descriptions().items():
        takers = [searcher for searcher in SEARCHERS if name in SEARCHERS[searcher]]
        help = f"{', '.join(takers)}: {description[0].lower()}{description[1:]}"
        option = Option(help=help, rich_help_panel="Searcher settings")
        annotation: Any = Annotated[type(SEARCHERS[takers[0]][name].default) | None, option]
        parameters.append(
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        )
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return command


def mapping(assignments: list[str] | None) -> dict[str, str]:
    """A heading may hold an equals sign, and so may the brackets after a field."""
    from designopt.core.errors import ProblemError, quoted

    columns = {}
    for assignment in assignments or []:
        if not (match := re.fullmatch(r"(.+)=([^=()]+(?:\(.*\))?)\s*", assignment, re.DOTALL)):
            raise ProblemError(f"write HEADING=FIELD, not {quoted(assignment)}", "--column")
        columns[match[1].strip()] = match[2]
    return columns


def overrides(assignments: list[str] | None, flag: str = "--set") -> dict[str, Any]:
    from designopt.files.overrides import parse_value, split_assignment

    pairs = (split_assignment(assignment, flag) for assignment in assignments or [])
    return {key: parse_value(value, key) for key, value in pairs}

"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

File = Annotated[Path, Argument(metavar="FILE", help="The problem file.", show_default=False)]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a field, such as scheduler.levels=4."),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a report.")]
Encoding = Annotated[
    str | None, Option(help="The file's code page, such as cp1251, if it is not Unicode.")
]
Seed = Annotated[int, Option(help="Seed of the random numbers.")]
Evaluations = Annotated[int | None, Option(help="Stop after scoring this many designs.")]
Seconds = Annotated[float | None, Option(help="Stop after this much search time.")]
Jobs = Annotated[int | None, Option(help="Arrivals to simulate; with --precision, the most.")]
Precision = Annotated[
    float | None, Option(help="Simulate until the 95% intervals are this tight, such as 0.01.")
]


def setting(help: str) -> Any:
    """A flag that only some searchers take."""
    return Option(help=help, rich_help_panel="Searcher settings")


def overrides(assignments: list[str] | None, flag: str = "--set") -> dict[str, Any]:
    from designopt.files.overrides import parse_value, split_assignment

    pairs = (split_assignment(assignment, flag) for assignment in assignments or [])
    return {key: parse_value(value) for key, value in pairs}

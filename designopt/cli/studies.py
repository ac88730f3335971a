"""The commands that run many times over."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from designopt.cli import flags

Out = Annotated[
    Path, Option(metavar="DIR", help="The study's folder. Runs found there are reused.")
]
Seeds = Annotated[str, Option(help="How many seeds, or which: 10, or 3,5,8, or 10:19.")]
Workers = Annotated[int | None, Option(help="Processes; one for each core by default.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


def sweep(
    file: flags.File,
    out: Out,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUES",
            help="A field or option, and 2,3,4 or 0.5:0.9:0.1. Repeat for a grid.",
        ),
    ] = None,
    points: Annotated[
        Path | None,
        Option(metavar="TABLE", help="A run for each row. Columns are such keys, or labels."),
    ] = None,
    verb: Annotated[str, Option(help="evaluate, optimize or simulate.")] = "optimize",
    seeds: Seeds = "1",
    set: flags.Set = None,
    as_json: flags.Json = False,
    report: flags.Report = None,
    encoding: flags.Encoding = None,
    column: flags.Column = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    searcher: Annotated[str | None, Option(help="Such as tabu, or 'tabu(tenure=20)'.")] = None,
    evaluations: flags.Evaluations = None,
    seconds: flags.Seconds = None,
    jobs: flags.Jobs = None,
    precision: flags.Precision = None,
) -> None:
    """Apply a verb over a grid of values, or the rows of a table."""
    _run("sweep", file, **{name: value for name, value in locals().items() if name != "file"})


def compare(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="Switch problems, 'benchmark', or names from it."),
    ],
    out: Out,
    searchers: Annotated[
        list[str] | None,
        Option(
            "--searchers",
            "--searcher",
            help="Such as tabu,'annealing(cooling=logistic)',mine.py:search.",
            show_default="annealing,tabu,genetic,martens",
        ),
    ] = None,
    seeds: Seeds = "10",
    evaluations: Annotated[
        int | None, Option(help="The budget of a run.", show_default="20000")
    ] = None,
    seconds: Annotated[float | None, Option(help="The budget of a run, in search time.")] = None,
    target: Annotated[float, Option(help="The gap to the best known that is a success.")] = 0.001,
    best_known: Annotated[
        list[str] | None, Option(metavar="PROBLEM=OBJECTIVE", help="A record from elsewhere.")
    ] = None,
    set: flags.Set = None,
    as_json: flags.Json = False,
    report: flags.Report = None,
    encoding: flags.Encoding = None,
    column: flags.Column = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare searchers over problems and seeds, at an equal budget."""
    _run("compare", files, **{name: value for name, value in locals().items() if name != "files"})


def _run(study: str, source: Any, *, as_json: bool, report: Path | None, **given: Any) -> None:
    import designopt
    from designopt.cli.console import command, progress_bar, say, show
    from designopt.core.errors import ProblemError
    from designopt.files.documents.original import require_no_input
    from designopt.studies.compare.benchmark import with_benchmark

    with command():
        if report:
            _require_report(report, given["out"])
            files: Any = with_benchmark(source) if study == "compare" else [source, given["points"]]
            require_no_input(report, filter(None, files), given["encoding"])
        options = {name: value for name, value in given.items() if value is not None}
        for name in options.keys() & {"set", "best_known"}:
            options[name] = flags.overrides(options[name], f"--{name.replace('_', '-')}")
        options["columns"] = flags.mapping(options.pop("column", None))
        if "vary" in options:
            options["vary"] = _axes(options["vary"])
        try:
            with progress_bar():
                result = getattr(designopt, study)(source, **options)
        except KeyboardInterrupt:
            say(f"Finished runs are kept in {options['out']}; the same command does the rest.")
            raise
        if report:
            designopt.write_report(result, report)
            say(f"Wrote {report}")
        show(result, as_json)
        if result.failed == result.runs:
            raise ProblemError("every run failed; results.csv gives the reasons", file=result.out)


def _require_report(report: Path, folder: Path) -> None:
    """It may go into the study's folder, or one above it, which the study has yet to make."""
    from designopt.files.disk import require_page

    home = report.resolve().parent
    if folder.resolve().is_relative_to(home) and not home.exists():
        home = next(parent for parent in home.parents if parent.exists())
        require_page(home / report.name)
    else:
        require_page(report)


def _axes(assignments: list[str]) -> dict[str, str]:
    from designopt.files.overrides import split_assignment

    axes: dict[str, str] = {}
    for assignment in assignments:
        key, values = split_assignment(assignment, "--vary")
        axes[key] = f"{axes[key]},{values}" if key in axes else values
    return axes

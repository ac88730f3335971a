"""`designopt import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from designopt.cli.flags import Encoding

if TYPE_CHECKING:
    from designopt.files.traces.fitting import FittedJob


def import_trace(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A log in CSV, TSV or xlsx, or a Chrome trace.")
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The problem to write: TOML or a table.")],
    thread: Annotated[
        str | None, Option(help="By name, id or pid:tid; a Chrome trace's busiest by default.")
    ] = None,
    job_by: Annotated[str | None, Option(help="The argument or column that names the job.")] = None,
    min_share: Annotated[
        float, Option(help="Pool the paths that a smaller share of a job's requests take.")
    ] = 0.01,
    encoding: Encoding = None,
) -> None:
    """Make a problem from a log or a trace."""
    from designopt.cli.console import command, output_console, say
    from designopt.core.results.view import Table
    from designopt.files.traces.importing import Options, import_to_file
    from designopt.files.traces.writing import folder_of
    from designopt.report.terminal import print_table

    with command(file):
        fitted = import_to_file(file, out, Options(thread, job_by, min_share, encoding))
        rows = [
            (
                job.name,
                _arrivals(job, fitted.unit),
                len(job.times),
                len(job.functions),
                job.work / fitted.span,
            )
            for job in fitted.jobs
        ]
        headings = ("Job", "Arrivals", "Requests", "Functions", "Load")
        print_table(Table(f"Load {fitted.load:.3g}", headings, rows), output_console())
        say(f"Wrote {out}, with its measurements in {folder_of(out)}.")


def _arrivals(job: "FittedJob", unit: str) -> str:
    if job.timer:
        return f"every {job.timer.period:.4g} {unit}".strip()
    return "replayed" if job.replay else "Poisson"

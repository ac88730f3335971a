"""The commands that make a problem file: `import` and `examples`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from designopt.cli.flags import Column, Encoding, mapping

if TYPE_CHECKING:
    from designopt.files.traces.fitting import FittedJob
import sys


def import_trace(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A log in CSV, JSON Lines or xlsx, or a Chrome trace.")
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The problem to write: TOML or a table.")],
    thread: Annotated[
        list[str] | None,
        Option(help="By name, id or pid:tid. Repeat for several; by default, a trace's busiest."),
    ] = None,
    job_by: Annotated[str | None, Option(help="The argument or column that names the job.")] = None,
    min_share: Annotated[
        float, Option(help="Pool the paths that a smaller share of a job's requests take.")
    ] = 0.01,
    encoding: Encoding = None,
    column: Column = None,
) -> None:
    """Make a problem from a log or a trace."""
    from designopt.cli.console import command, output_console, say
    from designopt.core.results.view import Table, View
    from designopt.files.traces.importing import Options, import_to_file
    from designopt.files.traces.writing import folder_of
    from designopt.report.terminal import print_view

    with command(file):
        options = Options(thread or [], job_by, min_share, encoding, mapping(column))
        fitted, assumptions = import_to_file(file, out, options)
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
        facts = [("Assumed", each) for each in assumptions]
        view = View(f"Load {fitted.load:.3g}", facts, [Table("Jobs", headings, rows)])
        print_view(view, output_console(), "")
        say(f"Wrote {out}, with its measurements in {folder_of(out)}.")


def _arrivals(job: "FittedJob", unit: str) -> str:
    if job.timer:
        return f"every {job.timer.period:.4g} {unit}".strip()
    return "replayed" if job.replay else "Poisson"


def examples(
    name: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="The problem to print, or 'benchmark' to list that."),
    ] = None,
) -> None:
    """List the bundled problems, or print one."""
    from designopt.cli.console import command, output_console
    from designopt.core.results.view import Table
    from designopt.files.examples import BENCHMARK, benchmark, bundled, example, logs, summary
    from designopt.report.terminal import print_table

    with command():
        if name is None:
            title, paths = "Bundled problems", bundled() | logs()
            hint = (
                "To start from one: designopt examples call-processor > mine.toml\n"
                f"For problems on which to compare searchers: designopt examples {BENCHMARK}"
            )
        elif example(name).is_dir():
            title, paths = "The benchmark", benchmark()
            hint = f"To compare searchers on all of them: designopt compare {BENCHMARK} --out race"
        else:
            # As bytes, so that a redirected copy is UTF-8 whatever the terminal's code page.
            sys.stdout.buffer.write(example(name).read_bytes())
            return
        console = output_console()
        rows = [(name, summary(path)) for name, path in paths.items()]
        print_table(Table(title, ("Name", "What it is"), rows), console)
        console.print(f"\n{hint}")

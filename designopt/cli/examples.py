"""`designopt examples`."""

import sys
from typing import Annotated

from typer import Argument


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

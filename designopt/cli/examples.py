"""`designopt examples`."""

import sys
from typing import Annotated

from typer import Argument


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The problem to print.")] = None,
) -> None:
    """List the bundled problems, or print one."""
    from designopt.cli.console import command, output_console
    from designopt.core.results.view import Table
    from designopt.files.examples import bundled, example, summary
    from designopt.report.terminal import print_table

    with command():
        if name is not None:
            # As bytes, so that a redirected copy is UTF-8 whatever the terminal's code page.
            sys.stdout.buffer.write(example(name).read_bytes())
            return
        console = output_console()
        rows = [(name, summary(path)) for name, path in bundled().items()]
        print_table(Table("Bundled problems", ("Name", "What it is"), rows), console)
        console.print("\nTo start from one: designopt examples call-processor > mine.toml")

"""The `designopt` command: flags in, a result out.

Modules here import the rest of the package inside functions, to keep `--help` quick.
"""

import io
import sys
from typing import Annotated

import typer

from designopt._version import __version__
from designopt.cli.importing import examples, import_trace
from designopt.cli.studies import compare, sweep
from designopt.cli.verbs import evaluate, optimize, simulate

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (evaluate, optimize, simulate, compare, sweep, examples):
    app.command()(command)
app.command("import")(import_trace)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"designopt {__version__}", flush=True)
        raise typer.Exit


@app.callback()
def _designopt(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Task grouping, priorities and queue policies for one busy processor."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy code page lacks τ and Θ
    try:
        app(prog_name="designopt")
    except OSError as error:  # from --help or --version, which print outside any command
        sys.exit(_reported(error))


def _reported(error: OSError) -> int:
    """Say what a command would say of a full disk, and return its exit status."""
    from designopt.cli import console

    try:
        with console.command():
            raise error
    except typer.Exit as ending:
        return ending.exit_code

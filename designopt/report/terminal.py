"""A view as text and tables in a terminal."""

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from designopt.core.results.view import Cell, Table, View, printable, text


def print_view(view: View, console: Console, title: str = "") -> None:
    if title:
        console.print(_literal(title), style="dim")
    console.print(_literal(view.headline), style="bold")
    facts = rich.table.Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_column(overflow="fold")
    for label, value in view.facts:
        facts.add_row(_literal(label), _literal(value))
    if view.facts:
        console.print(facts)
    for table in view.tables:
        console.print()
        print_table(table, console)
    if view.notes:
        console.print()
    for note in view.notes:
        console.print(_literal(note), style="dim")


def print_table(table: Table, console: Console) -> None:
    grid = rich.table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for index, heading in enumerate(table.columns):
        numeric = table.is_numeric(index)
        # A number must never be cut or wrapped; names and headings may be.
        widest = max((len(text(row[index])) for row in table.rows), default=0)
        grid.add_column(
            _literal(heading),
            justify="right" if numeric else "left",
            overflow="fold",
            no_wrap=numeric and widest >= len(heading),
            min_width=widest if numeric else None,
        )
    for row in table.rows:
        grid.add_row(*map(_literal, row))
    console.print(_literal(table.title), style="bold")
    console.print(grid, crop=False)


def _literal(cell: Cell) -> Text:
    """Text, which rich never reads as markup."""
    return Text(printable(text(cell)))

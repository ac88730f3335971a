"""A view's words and tables as HTML, for notebooks and reports. Every text is escaped here."""

from collections.abc import Sequence
from html import escape

from designopt.core.results.view import Cell, Table, View, printable, text


def summary_html(view: View, warnings: Sequence[str]) -> str:
    facts = "".join(
        f'<tr><th style="text-align:left">{_safe(label)}</th>{_cell("td", value, False)}</tr>'
        for label, value in view.facts
    )
    cautions = "".join(f'<p class="warning"><b>Warning:</b> {_safe(line)}</p>' for line in warnings)
    headline = f'<p class="headline"><b>{_safe(view.headline)}</b></p>'
    return f'{headline}{cautions}<table class="facts">{facts}</table>'


def details_html(view: View) -> str:
    notes = (f'<p class="note">{_safe(note)}</p>' for note in view.notes)
    return "\n".join([*map(_table, view.tables), *notes])


def _table(table: Table) -> str:
    numeric = list(map(table.is_numeric, range(len(table.columns))))

    def line(tag: str, cells: Sequence[Cell]) -> str:
        inner = "".join(_cell(tag, *pair) for pair in zip(cells, numeric, strict=True))
        return f"<tr>{inner}</tr>"

    body = "\n".join(line("td", row) for row in table.rows)
    head = f"<caption>{_safe(table.title)}</caption><thead>{line('th', table.columns)}</thead>"
    return f'<div class="table"><table>{head}<tbody>{body}</tbody></table></div>'


def _cell(tag: str, cell: Cell, is_numeric: bool) -> str:
    style = "text-align:right;white-space:nowrap" if is_numeric else "text-align:left"
    return f'<{tag} style="{style}">{_safe(cell)}</{tag}>'


def _safe(cell: Cell) -> str:
    return escape(printable(text(cell)))

"""A table as an earlier release saw it, which is how the studies that it stored hold the table."""

from designopt.files.sheets.grid import Grid
from designopt.files.tables import columns
from designopt.files.tables.layout.header import Header

# 1 knew only the columns' own names, and no settings; 2 had no columns for the worst case.
PRESENT_READING = 3


def as_seen_in(reading: int, grid: Grid) -> Grid:
    """The grid without the headings and settings that meant nothing yet."""
    header = Header(grid, {})
    cells = list(header.row.cells)
    for (_, index), column in header.guesses().items():
        if reading == 1 or column in columns.WORST_CASE:
            cells[index] = None
    if reading == 2 and "wcet" in header.index and "mean" not in header.index:
        cells[header.index["wcet"]] = f"Time ({header.headings['wcet'].unit})"
    rows = grid.rows[len(header.above) if reading == 1 else 0 :]
    return grid._replace(
        rows=[row._replace(cells=cells) if row.cells == header.row.cells else row for row in rows]
    )

"""Plain tables and lists for `check` and `fit`, in which the user's text stays text."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from overhaul.io.reading.quantities import label


def print_table(
    console: Console, title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]
) -> None:
    """Print a table under its title."""
    columns = (Column(header, overflow="fold") for header in headers)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        table.add_row(*(Text(label(cell)) for cell in row))
    console.print(Text(label(title), style="bold"), soft_wrap=True)
    console.print(table)
    console.print()


def print_lines(console: Console, title: str, lines: Iterable[str], most: int = 500) -> None:
    """Print a list under its title, or nothing if it is empty."""
    if not (lines := list(lines)):
        return
    console.print(Text(title, style="bold"))
    more = [f"and {len(lines) - most:,} more"] if len(lines) > most else []
    for line in (*lines[:most], *more):
        console.print(Text(f"  - {label(line)}"), soft_wrap=True)
    console.print()

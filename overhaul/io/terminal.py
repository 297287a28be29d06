"""Answers for a terminal. Everything goes through `Text`, so a user's `[bold]` is not markup."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rich import box
from rich.cells import cell_len, set_cell_size
from rich.console import Console, JustifyMethod
from rich.table import Table as Grid
from rich.text import Text

from overhaul.io.report import tables, vendors, what_if, work
from overhaul.io.report.cells import Cell, Figures, Row, Table, printable
from overhaul.io.report.summary import summarise
from overhaul.models.results import Plan, Policy, Replay
from overhaul.models.wording import count, money, percent

_MOST_ROWS = 12
_REST = "the plan workbook has them all"
_LEAST_WORDS = 20  # characters below which a description is not worth its column
_LEAST_NAME = 12  # to which a vendor's name may be wrapped


def show_plan(plan: Plan, console: Console) -> None:
    """Print the decision and its orders. Warnings are left to the caller, for standard error."""
    summary = summarise(plan)
    _say(console, [summary.headline], "bold green" if summary.met else "bold red")
    _say(console, [*summary.chances, *summary.grounds])
    _say(console, [f"! {alert}" for alert in summary.alerts], "bold", gap=True)
    say = Figures(plan)
    _orders(console, say.briefly(tables.orders(plan)))
    _table(console, say.briefly(tables.hires(plan)))
    spare = ("Shop", "Overhaul", "Hours", "Cost", "Description")
    for listed in (vendors.at_vendors, vendors.enquiries):
        _table(console, say.briefly(listed(plan).first(_MOST_ROWS, _REST)), spare)
    _table(console, work.first_turns(plan).first(_MOST_ROWS, _REST))
    _table(console, _tightest_shops(plan), ("Workers", "Load before", "Hours out", "P95 finish"))
    show_analysis(plan, console)
    if summary.changes:
        changes = [f"- {change}" for change in summary.changes]
        _say(console, ["Since the last review:", *changes], gap=True)
    _say(console, summary.remarks, "dim", gap=True)
    _say(console, summary.steps, "bold", gap=True)


def show_analysis(plan: Plan, console: Console) -> None:
    """Print the tables that defend the plan, if they were worked out."""
    if plan.analysis:
        for table in (what_if.tradeoff, what_if.fragility, what_if.alternatives):
            _table(console, table(plan))


def show_schedule(plan: Plan, console: Console) -> None:
    """Print the decision and the reviews to come."""
    summary, reviews = summarise(plan), tables.reviews(plan)
    _say(console, [summary.headline], "bold")
    _say(console, summary.chances)
    _say(console, [f"! {alert}" for alert in summary.alerts], "bold", gap=True)
    _table(console, reviews)
    _say(console, [] if reviews.rows else [reviews.empty], gap=True)


def show_replay(
    replay: Replay, console: Console, currency: str = "", target: float | None = None
) -> None:
    """Print how waiting fared against ordering at the start."""
    wait, start = replay.wait, replay.order_at_start
    _say(console, [f"The overhaul was lived through {count(replay.runs, 'time')}."])
    _say(console, [_saving(wait, start, currency)], "bold")
    rows = [
        _policy(name, policy, currency, target)
        for name, policy in (("Wait and review", wait), ("Order at the start", start))
    ]
    columns = ("Policy", "On time", "Range", "Mean cost", "Range ", "Jobs out")
    note = "The true figure lies in its range, with 95% confidence. More runs narrow it."
    _table(console, Table("", columns, rows, note))
    if len(wait.on_time_by_overhaul) > 1:
        shares: list[Row] = [
            (name, *(_figure(percent(p.on_time_by_overhaul[name], target)) for p in (wait, start)))
            for name in wait.on_time_by_overhaul
        ]
        _table(console, Table("On time", ("Overhaul", "Wait", "Order at the start"), shares))


def _saving(wait: Policy, start: Policy, currency: str) -> str:
    saving = start.mean_cost - wait.mean_cost
    if abs(saving) < 0.005:
        return "Waiting costs the same as ordering everything at the start."
    share = f" ({abs(saving) / start.mean_cost:.0%})" if start.mean_cost else ""
    return (
        f"On average, waiting costs {_mean(abs(saving), currency)}{share} "
        f"{'less' if saving > 0 else 'more'} than ordering everything at the start."
    )


def _mean(cost: float, currency: str = "") -> str:
    return money(round(cost) if cost >= 100 else cost, currency)


def _policy(name: str, policy: Policy, currency: str, target: float | None) -> Row:
    return (
        name,
        _figure(percent(policy.on_time, target, exact=True)),
        "-".join(percent(end, target, exact=True) for end in policy.on_time_interval),
        _figure(_mean(policy.mean_cost, currency)),
        "-".join(_mean(max(end, 0)) for end in policy.mean_cost_interval),
        _figure(f"{policy.mean_jobs_out:.1f}"),
    )


def _figure(text: str) -> Cell:
    return Cell(text, 0)


def _tightest_shops(plan: Plan) -> Table:
    table = tables.shops(plan).without(*tables.unchanged(plan))
    pairs = sorted(zip(plan.shops, table.cells, strict=True), key=lambda p: p[0].probability)
    table = Table("Shops, tightest first", table.columns, [row for _, row in pairs])
    spare = ("P50 finish", "P80 finish", "Hours kept", "Idle hours")
    return table.without(*spare).first(_MOST_ROWS, _REST)


def _say(console: Console, lines: Iterable[str], style: str = "", *, gap: bool = False) -> None:
    for n, line in enumerate(lines):
        if gap and n == 0:
            console.print()
        # A screen would break words in two, but in a log a sentence stays one line.
        console.print(Text(printable(line), style), soft_wrap=not console.is_terminal)


def _orders(console: Console, table: Table) -> None:
    """The orders under a line for each action and day of decision, which saves two columns."""
    if not table.cells:
        return
    headings = [cell.text for cell in table.column("Action")]
    for n, day in enumerate(table.column("Decide on") if "Decide on" in table.columns else ()):
        headings[n] += day.text and f"; decide on {day}"
    spare = ("Hours", "Shop", "Overhaul", "Description", "Back on", "Vendor")
    _table(console, table.without("Action", "Decide on"), spare, headings)


def _table(
    console: Console, table: Table, spare: Sequence[str] = (), headings: Sequence[str] = ()
) -> None:
    """Print a table that has rows. `headings` are those to put each row under."""
    if not table.cells:
        return
    table = _fitted(table, spare, console.width)
    console.print()
    _say(console, filter(None, [table.title]), "bold")
    groups: dict[str, list[list[Cell]]] = {"": [] if headings else table.cells}
    for heading, row in zip(headings, table.cells, strict=False):
        groups.setdefault(heading, []).append(row)
    widths = _narrowed(table, _room(table, console.width))
    layout = list(zip(table.columns, table.figures(), widths, strict=True))
    for heading, rows in groups.items():
        _say(console, filter(None, [heading and f"{heading}:"]), "bold cyan")
        console.print(_grid(layout, rows, header=not heading))
    _say(console, filter(None, [table.note]), "dim")


def _grid(layout: list[tuple[str, bool, int]], rows: list[list[Cell]], *, header: bool) -> Grid:
    grid = Grid(
        box=box.SIMPLE_HEAD,
        show_header=header,
        show_edge=False,
        padding=(0, 1, 0, 0),
        pad_edge=False,
    )
    for name, figure, width in layout:
        justify: JustifyMethod = "right" if figure else "left"
        grid.add_column(Text(printable(name)), justify=justify, overflow="fold", width=width)
    for row in rows:
        grid.add_row(*(Text(printable(cell.text)) for cell in row))
    return grid


def _fitted(table: Table, spare: Sequence[str], width: int) -> Table:
    """Cut the descriptions short, and drop `spare` columns in turn, until the table fits."""

    def excess(table: Table) -> int:
        return sum(_widths(table)) - _room(table, width)

    def wraps(table: Table) -> int:
        """What a vendor's name can give up, once there is no description left to drop."""
        widths = dict(zip(table.columns, _widths(table), strict=True))
        return 0 if "Description" in widths else max(widths.get("Vendor", 0) - _LEAST_NAME, 0)

    for name in spare:
        if excess(_shortened(table, _LEAST_WORDS)) <= wraps(table):
            break
        table = table.without(name)
        table.note = re.sub(rf"{name}: [^.]*\. ?", "", table.note).strip()
    return _shortened(table, _LEAST_WORDS - min(excess(_shortened(table, _LEAST_WORDS)), 0))


def _shortened(table: Table, most: int) -> Table:
    def cut(name: str, cell: Cell) -> Cell:
        if name != "Description":
            return cell
        text = " ".join(cell.text.split())
        return Cell(
            text if cell_len(text) <= most else f"{set_cell_size(text, most - 2).rstrip()}.."
        )

    return replace(table, rows=[list(map(cut, table.columns, row)) for row in table.cells])


def _room(table: Table, width: int) -> int:
    """What the gaps between the columns leave of this width."""
    return width - 2 * (len(table.columns) - 1)


def _widths(table: Table) -> list[int]:
    """A heading may take two lines."""
    return [
        max(_on_two_lines(name), *(cell_len(row[n].text) for row in table.cells))
        for n, name in enumerate(table.columns)
    ]


def _narrowed(table: Table, room: int) -> list[int]:
    """The widest columns give way and wrap, words before dates. Rich would squeeze them all."""
    widths = _widths(table)
    words = [n for n in range(len(widths)) if not any(row[n].format for row in table.cells)]
    for columns, least in ((words, _LEAST_NAME), (list(range(len(widths))), 1)):
        while columns and sum(widths) > room:
            widest = max(columns, key=widths.__getitem__)
            if widths[widest] <= least:
                break
            widths[widest] -= 1
    return widths


def _on_two_lines(heading: str) -> int:
    words = heading.split()
    halves = ((" ".join(words[:n]), " ".join(words[n:])) for n in range(len(words) + 1))
    return min(max(map(cell_len, pair)) for pair in halves)

"""Answers for a terminal. Everything goes through `Text`, so a user's `[bold]` is not markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table as Grid
from rich.text import Text

from overhaul.io.report import tables, what_if
from overhaul.io.report.cells import Cell, Row, Table, printable
from overhaul.io.report.summary import summarise
from overhaul.models.results import Plan, Policy, Replay
from overhaul.models.wording import count, money, percent

_MOST_SHOPS = 12


def show_plan(plan: Plan, console: Console) -> None:
    """Print the decision and its orders. Warnings are left to the caller, for standard error."""
    summary = summarise(plan)
    _say(console, [summary.headline], "bold green" if summary.met else "bold red")
    _say(console, summary.chances)
    _say(console, [f"! {alert}" for alert in summary.alerts], "bold", gap=True)
    spare = ("Hours", "Shop", "Overhaul", "Description", "Decide on", "Chance if kept", "Vendor")
    _table(console, tables.orders(plan), spare)
    _table(console, tables.hires(plan))
    _table(console, _tightest_shops(plan), ("Load before", "Workers", "P95 finish", "Hours out"))
    if plan.analysis:
        for table in (what_if.tradeoff, what_if.fragility, what_if.alternatives):
            _table(console, table(plan))
    if summary.changes:
        changes = [f"- {change}" for change in summary.changes]
        _say(console, ["Since the last review:", *changes], gap=True)
    _say(console, summary.remarks, "dim", gap=True)
    _say(console, summary.steps, "bold", gap=True)


def show_schedule(plan: Plan, console: Console) -> None:
    summary, reviews = summarise(plan), tables.reviews(plan)
    _say(console, [summary.headline], "bold")
    _say(console, summary.chances)
    _say(console, [f"! {alert}" for alert in summary.alerts], "bold", gap=True)
    _table(console, reviews)
    _say(console, [] if reviews.rows else [reviews.empty], gap=True)


def show_replay(
    replay: Replay, console: Console, currency: str = "", target: float | None = None
) -> None:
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
    table = tables.shops(plan)
    pairs = sorted(zip(plan.shops, table.cells, strict=True), key=lambda p: p[0].probability)
    table = Table("Shops, tightest first", table.columns, [row for _, row in pairs])
    spare = ("P50 finish", "P80 finish", "Hours kept", "Idle hours", "Paper's hours to shed")
    return table.without(*spare).first(_MOST_SHOPS, "the plan workbook has them all")


def _say(console: Console, lines: Iterable[str], style: str = "", *, gap: bool = False) -> None:
    for n, line in enumerate(lines):
        if gap and n == 0:
            console.print()
        # Left to the terminal to wrap, so that a sentence stays one line in a log.
        console.print(Text(printable(line), style), soft_wrap=True)


def _table(console: Console, table: Table, spare: Sequence[str] = ()) -> None:
    """Print a table that has rows, dropping `spare` columns in turn until it fits."""
    if not table.cells:
        return
    note = table.note
    for name in spare:
        if sum(_widths(table)) + 2 * len(table.columns) <= console.width:
            break
        table, note = table.without(name), _note_without(note, name)
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, figure, width in zip(table.columns, table.figures(), _widths(table), strict=True):
        justify: JustifyMethod = "right" if figure else "left"
        grid.add_column(Text(printable(name)), justify=justify, overflow="fold", max_width=width)
    for row in table.cells:
        grid.add_row(*(Text(printable(cell.text)) for cell in row))
    console.print()
    _say(console, filter(None, [table.title]), "bold")
    console.print(grid)
    _say(console, filter(None, [note]), "dim")


def _note_without(note: str, column: str) -> str:
    return note.partition(".")[2].strip() if note.startswith(f"{column}:") else note


def _widths(table: Table) -> list[int]:
    """A heading may wrap between its words, and so may a description."""
    widths = []
    for n, name in enumerate(table.columns):
        longest = max(Text(row[n].text).cell_len for row in table.cells)
        heading = max(map(len, name.split()), default=0)
        if len(name.split()) > 2:
            heading = max(heading, len(name) * 3 // 5)
        widths.append(max(min(longest, 40) if name == "Description" else longest, heading))
    return widths

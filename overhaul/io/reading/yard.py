"""Overhauls, shops, crews and vendors from their rows and from the flags."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from types import MappingProxyType

from overhaul.io.reading.log import Log, Place
from overhaul.io.reading.options import Override
from overhaul.io.reading.quantities import folded, is_nothing, label, quoted
from overhaul.io.reading.table import Cell, Row, flag_cell
from overhaul.io.reading.times import usual_calendar
from overhaul.io.reading.values import Values
from overhaul.models.checks import MAX_SHOPS
from overhaul.models.package import Crew, Overhaul, Shop, Vendor

UNREAD = "\0"
"""Stands for a name that is missing, once that has been reported."""


class Names:
    """Shops, overhauls or vendors, each spelt as it first was whatever its case elsewhere."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._spellings: dict[str, str] = {}
        for name in names:
            self.add(name)

    def add(self, name: str) -> str:
        return self._spellings.setdefault(folded(name), name)

    def spelling(self, name: str) -> str:
        return self._spellings.get(folded(name), name)

    def __len__(self) -> int:
        return len(self._spellings)

    def __contains__(self, name: str) -> bool:
        return folded(name) in self._spellings

    @property
    def all(self) -> list[str]:
        return list(self._spellings.values())


def overlaid(tables: list[list[Row]], field: str, mentions: list[Cell], log: Log) -> list[Row]:
    """The file's rows of Shops or Overhauls, with those of the setup workbook laid over them."""
    if not tables:
        return []
    mentioned = {folded(cell.value) for cell in mentions}
    over, under = tables[0], tables[-1] if len(tables) > 1 else []
    by_name = {folded(row.label(field)): row for row in under}
    rows = list(under)
    for row in over:
        name = folded(row.label(field))
        alone = len(over) == len(under) == 1 and name not in mentioned
        if same := (under[0] if alone else by_name.get(name)):
            same.cells |= {other: cell for other, cell in row.cells.items() if other != field}
            log.warn(Place(), f"What the setup workbook says of {field}s replaces the file's own.")
        elif field != "Shop" or "Workers" in row.cells or name in mentioned or not mentioned:
            rows.append(row)  # `fit` lists every shop of the history, with no workers
    return rows or over


def entries(
    listed: list[Row],
    field: str,
    mentions: list[Cell],
    overrides: list[Override],
    log: Log,
    sizes: Mapping[str, Cell] = MappingProxyType({}),
) -> list[Row]:
    """The rows of Shops or Overhauls with the flags laid over them.

    Where none are listed there is a row for each name that the jobs mention, or else just one.
    `sizes` are the workers that an export gives its resources.
    """
    rows = list(listed)
    known = {folded(row.label(field)) for row in rows}
    flagged = {folded(name): (name, cell) for name, cell in overrides if name}
    for cell in mentions:
        name = folded(cell.value)
        if name not in known and (name in flagged or name in sizes or not listed):
            known.add(name)
            rows.append(Row(None, 0, {field: cell}))
    for same, (name, cell) in flagged.items():
        if not mentions and not listed:
            rows.append(Row(None, 0, {field: cell._replace(value=name)}))
        elif same not in known:
            message = f"There is no {field.lower()} '{name}', so its {cell.name} is not used."
            log.warn(Place(), message)
    rows = rows[: MAX_SHOPS + 1] or [Row(None, 0, {})]
    if len(rows) == 1 and field not in rows[0].cells:
        rows[0].cells[field] = flag_cell("", field, field)
    for row in rows:
        own = folded(row.label(field))
        if own in sizes:
            row.cells.setdefault("Workers", sizes[own])
        row.cells |= {c.name: c for name, c in overrides if name is None or folded(name) == own}
    _warn_of_shared_workers(rows, [cell for name, cell in overrides if name is None], log)
    return rows


def _warn_of_shared_workers(rows: list[Row], for_all: list[Cell], log: Log) -> None:
    """One number for all shops makes a whole crew of every misspelt name, so name them."""
    for row in rows if len(rows) > 1 else ():
        if (cell := row.get("Workers")) in for_all and cell:
            message = f"Each of these shops has {label(cell.value)} workers."
            log.warn(Place(), message, f"'{row.label('Shop')}'")


def required(row: Row, field: str, log: Log, remedy: str = "Fill it in.") -> Cell | None:
    """The cell, or None with a problem. `NA` or `-` can be a name, but no other value."""
    cell = row.get(field)
    is_name = field in ("Job", "Shop", "Overhaul", "Vendor")
    if cell and label(cell.value) and (is_name or not is_nothing(cell.value)):
        return cell
    if row.table and field not in row.table.used:
        place = row.table.columns[0].place(row.table.header_row)
        log.problem(place, f"No column is headed {field}.", remedy.replace("Fill it in", "Add it"))
    else:
        log.problem(row.place(field), f"{field} is missing.", remedy)
    return None


def _need(row: Row, kind: str, field: str, lack: str, file: str | None, log: Log) -> None:
    """A value that either a sheet or a flag must give."""
    flag = f"--{field.lower()}"
    if row.table or field in row.cells:
        required(row, field, log, f"Fill it in, or give {flag}.")
        return
    whose = "" if row.label(kind) == kind else f" for {kind.lower()} '{row.label(kind)}'"
    remedy = f"Give {flag}, or a sheet {kind}s with {kind} and {field}, here or in a --setup file."
    log.problem(Place(file), f"{lack}{whose}.", remedy)


def read_overhaul(row: Row, names: Names, values: Values, file: str | None) -> Overhaul:
    log = values.log
    name = names.add(values.name(required(row, "Overhaul", log)) or UNREAD)
    _need(row, "Overhaul", "Due", "There is no due date", file, log)
    due = values.when(row.get("Due"), "Due")
    start = values.when(row.get("Start"), "Start")
    first, last = values.time(row.get("Start")), values.time(row.get("Due"))
    if isinstance(first, date) and isinstance(last, date) and last.toordinal() < first.toordinal():
        # In working hours the end of one day is the start of the next, which would pass.
        message = f"Overhaul '{name}' is due before it starts."
        log.problem(row.place("Due"), message, "Correct Due or Start.")
    origin = values.clock.origin
    if start is None:
        start = min(0.0, due or 0.0) if isinstance(origin, datetime) else 0.0 - origin
    target = values.share(row.get("Target"))
    if target is None:
        log.assume("The target is 95%.")
    return Overhaul(
        name,
        start if due is None else due,
        start,
        0.95 if target is None else target,
        _growth(row.get("Growth"), values),
        _growth(row.get("Growth SD"), values),
    )


def _growth(cell: Cell | None, values: Values) -> float:
    """`30%`, `30` and `0.3` are one growth, but `1.3` could be that too, or 1.3%, or 130%."""
    if cell is None:
        return 0.0
    growth = values.share(cell, percent_above=0.999_999) or 0.0
    doubtful = 0.01 <= growth < 0.02 and values.share(cell, percent_above=2) != growth
    if doubtful and "%" not in cell.column.header:
        message = f"{cell.name} is {quoted(cell.value)}, which is ambiguous."
        values.log.problem(cell.place, message, "Write it with a percent sign, such as 30%.")
    return growth


def read_shop(row: Row, names: Names, values: Values, file: str | None) -> Shop:
    log = values.log
    name = names.add(values.name(required(row, "Shop", log)) or UNREAD)
    _need(row, "Shop", "Workers", "There is no number of workers", file, log)
    workers = values.workers(row.get("Workers"))
    week = _own_week(row, values)
    own = usual_calendar(values.clock, *week)
    rate = values.rate(row.get("Emergencies"), own) or 0.0
    now = values.count(row.get("Emergencies now")) or 0
    if rate > 0 or now > 0:
        remedy = (
            "Give the mean hours that an emergency takes: Emergency hours, or --emergency-hours."
        )
        if row.table and "Emergency hours" in row.table.used or "Emergency hours" in row.cells:
            required(row, "Emergency hours", log, remedy)
        else:
            place = row.place("Emergencies" if rate else "Emergencies now")
            log.problem(place, f"Shop '{name}' has emergencies, but no Emergency hours.", remedy)
    hours = values.work(row.get("Emergency hours"), None, own) or 0.0
    if "Emergencies" not in row.cells:
        log.assume("A shop with no emergency rate has no emergencies.")
        if hours:
            log.warn(row.place("Emergency hours"), "With no rate, no new emergencies are expected.")
    unit = cell.column.unit if (cell := row.get("Emergency hours")) else None
    sd_cell = row.get("Emergency SD")
    sd = values.work(sd_cell, None if sd_cell and sd_cell.column.unit else unit, own)
    if workers is None:
        workers, rate = 1, min(rate, 0.0)
    bursts = values.number(row.get("Burstiness"))
    return Shop(name, workers, rate, hours, sd, now, *week, 1.0 if bursts is None else bursts)


def _own_week(row: Row, values: Values) -> tuple[float | None, tuple[int, ...] | None]:
    return values.work(row.get("Hours per day")), values.days(row.get("Working days"))


def chosen(row: Row, field: str, names: Names, values: Values, default: str | None = None) -> str:
    """The shop or overhaul that a row names; it may name none where there is only one."""
    if name := values.name(row.get(field)):
        return names.spelling(name)
    if default:
        return default
    if len(known := names.all) == 1:
        return known[0]
    remedy = f"Fill it in: there are {len(known)} {field.lower()}s."
    if field == "Shop" and row.table and row.table.layout.role == "Jobs":
        remedy += ' Or name one for all such jobs with --set "Default shop=NAME".'
    required(row, field, values.log, remedy)
    return known[0]


def is_overtime(row: Row) -> bool:
    """Whether a row of Crews changes when its shop works."""
    cells = (row.get("Hours per day"), row.get("Working days"))
    return any(cell and not is_nothing(cell.value) for cell in cells)


def read_crew(row: Row, shops: Names, usual: dict[str, int], values: Values) -> Crew:
    """`usual` gives the workers of each shop, which overtime leaves as they are."""
    shop = chosen(row, "Shop", shops, values)
    start = values.when(required(row, "From", values.log), "From")
    end = values.when(required(row, "To", values.log), "To")
    workers = values.workers(row.get("Workers"))
    if workers is None and is_overtime(row):
        workers = usual.get(shop, 1)
    elif workers is None:
        required(row, "Workers", values.log, "Fill it in, or give Hours per day or Working days.")
    if start is None or end is None or workers is None:
        return Crew(shop, 0.0, 0.0, 0)
    return Crew(shop, start, end, workers, values.money(row.get("Cost")), *_own_week(row, values))


def read_vendor(row: Row, names: Names, values: Values) -> Vendor:
    name = names.add(values.name(required(row, "Vendor", values.log)) or UNREAD)
    return Vendor(name, values.work(row.get("Max hours")))

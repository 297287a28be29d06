"""Finding the header on a sheet, and settling which column holds what."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import islice
from statistics import mode
from typing import Any

from overhaul.io.reading.grid import Grid, Values, column_letters
from overhaul.io.reading.languages import Language
from overhaul.io.reading.log import Log, listed
from overhaul.io.reading.neighbours import is_duration as is_duration
from overhaul.io.reading.neighbours import is_filled, resolve_by_neighbours
from overhaul.io.reading.quantities import (
    CURRENCY,
    HOUR,
    Misread,
    Unit,
    duration,
    label,
    unit_of,
)
from overhaul.io.reading.table import Cell, Column, Row, Table
from overhaul.io.reading.vocabulary import (
    DOUBTFUL,
    MAPPED,
    NEWER,
    NUMERIC,
    OWN,
    SYNONYM,
    TIMED,
    Layout,
    Meaning,
    in_english,
    key,
    language_of,
    system_of,
)
from overhaul.models.checks import suggestion

IGNORE = ("ignore", "ignored", "skip", "nothing", "none", "unused")
_ROWS_SEARCHED = 100
_FIRST_WINS = (
    *("Description", "What it means", "Planned start", "Planned finish", "Successors", "Role"),
    "Kind",
)
_USUAL_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 8, "week": 40}


def find_table(grid: Grid, layout: Layout, mapping: Mapping[str, str]) -> Table | None:
    """The table under the row that looks most like a header; None if no row names a column.

    `mapping` gives the user's meanings, by the key of a header or of `column F`.
    """
    _fill_merged(grid)
    numbers = sorted(grid.rows)
    known = {
        number: header_fields(grid.rows[number], layout, mapping)
        for number in islice(numbers, 1 if grid.native else _ROWS_SEARCHED)
    }
    merits = {n: (sum(bool(f & set(g)) for g in layout.needs), len(f)) for n, f in known.items()}
    best = max(merits, key=merits.__getitem__, default=None)
    if best is None or not known[best]:
        return None
    header_rows = _header_rows(grid, best, known)
    language = _language(grid.rows[best], layout)
    columns = [
        _column(
            grid, index, [grid.rows[n].get(index) for n in header_rows], layout, mapping, language
        )
        for index in sorted({index for n in header_rows for index in grid.rows[n]})
    ]
    table = Table(grid, layout, header_rows[-1], columns, language=language)
    table.rows = [Row(table, n, {}, grid.rows[n]) for n in numbers if n > table.header_row]
    words = [
        in_english(label(value), language) for n in header_rows for value in grid.rows[n].values()
    ]
    table.system = system_of(words) if layout.role in ("Jobs", "History") else None
    _take_unit_row(table)
    repeats = [grid.rows[n] for n in header_rows if len(grid.rows[n]) > 1]
    table.skip({row: "repeated header" for row in table.rows if row.values in repeats})
    for column in columns:
        column.values = [
            row.values[column.index] for row in table.rows if column.index in row.values
        ]
    return table


def missing(table: Table) -> list[str]:
    """The fields that a table needs and has no column for."""
    fields = {column.field for column in table.columns}
    if "Planned start" not in fields:
        fields.discard("Planned finish")
    return [group[0] for group in table.layout.needs if not fields & set(group)]


def settle_columns(table: Table, log: Log) -> None:
    """Choose among the columns that could be one field, and fill the rows' cells."""
    resolve_by_neighbours(table)
    candidates = defaultdict(list)
    for column in table.columns:
        if column.meaning:
            candidates[column.field].append(column)
    for field, columns in candidates.items():
        table.used[field] = _choose(table, columns, log)
        for column in columns:
            if column not in table.used[field]:
                column.meaning = None
    for field, columns in table.used.items():
        for column in reversed(columns):
            for row in table.rows:
                if column.index in row.values:
                    row.cells[field] = Cell(row.values[column.index], column, row.number, field)
    _warn_of_columns(table, log)


def _fill_merged(grid: Grid) -> None:
    """A cell merged down over several rows belongs to each of them."""
    last = max(grid.rows, default=0)
    for top, left, bottom, _ in grid.merged:
        if (value := grid.rows.get(top, {}).get(left)) is not None:
            for number in range(top + 1, min(bottom, last) + 1):
                if number in grid.rows:
                    grid.rows[number][left] = value


def _meaning(
    index: int, header: str, layout: Layout, mapping: Mapping[str, str], language: Language | None
) -> Meaning | None:
    usual = layout.meaning(header)
    if usual is None and language and (usual := layout.meaning(in_english(header, language))):
        usual = usual._replace(rank=max(usual.rank, SYNONYM))
    means = mapping.get(key(header))
    if layout.role in ("Jobs", "History"):
        means = mapping.get(key(f"column {column_letters(index)}"), means)
    elif usual and usual.rank == OWN:
        return usual
    if means and key(means) in IGNORE:
        return Meaning("", MAPPED)
    return (means and layout.mapped(header, means)) or usual


def _texts(values: Values) -> dict[int, str]:
    texts = ((index, label(value)) for index, value in values.items() if isinstance(value, str))
    return dict(islice(texts, 500))


def _language(values: Values, layout: Layout) -> Language | None:
    exported = layout.role in ("Jobs", "History", "Links", "Assignments", "Resources")
    return language_of(list(_texts(values).values())) if exported else None


def header_fields(values: Values, layout: Layout, mapping: Mapping[str, str]) -> set[str]:
    """The fields that a row would name if it were the header."""
    language = _language(values, layout)
    meanings = (_meaning(i, text, layout, mapping, language) for i, text in _texts(values).items())
    return {meaning.field for meaning in meanings if meaning and meaning.field}


def _header_rows(grid: Grid, best: int, known: dict[int, set[str]]) -> list[int]:
    """Two rows where both name the same columns: P6's codes and labels, or merged headers."""
    for other in (best + 1, best - 1):
        shared = known.get(other, set()) & known[best]
        merged = any({top, bottom} == {best, other} for top, _, bottom, _ in grid.merged)
        twice = len(shared) > 1 or (shared and merged)
        if twice and not any(label(value)[:1].isdigit() for value in grid.rows[other].values()):
            return sorted((best, other))
    return [best]


def _column(
    grid: Grid,
    index: int,
    stack: list[Any],
    layout: Layout,
    mapping: Mapping[str, str],
    language: Language | None,
) -> Column:
    """Of two header rows the lower wins, unless the two make one name, as `Lead time` `SD` do."""
    texts = list(dict.fromkeys(label(value) for value in stack if value is not None))
    for header in (" ".join(texts), *reversed(texts)):
        meaning = _meaning(index, header, layout, mapping, language)
        if meaning and (meaning.rank != DOUBTFUL or header in texts):
            ignored = not meaning.field
            return Column(grid, index, header, None if ignored else meaning, [], ignored, language)
    return Column(grid, index, texts[-1], language=language)


def _take_unit_row(table: Table) -> None:
    """A row under the header that holds nothing but units gives the columns theirs."""
    if len(table.rows) < 2 or table.grid.native:
        return
    row = table.rows[0]
    words = {index: label(value).strip("()[]") for index, value in row.values.items()}
    units = {index: unit_of(word.removeprefix("per ")) for index, word in words.items()}
    if not all(units[i] or CURRENCY.sub("", word) in ("", "%", "-") for i, word in words.items()):
        return
    timed = [c for c in table.columns if c.field in TIMED and units.get(c.index or 0)]
    if timed or words.get(table.columns[0].index or 0, "-") == "-":
        table.skip({row: "units"})
    for column in timed:
        if column.meaning and not column.meaning.remark:
            column.meaning = column.meaning._replace(unit=units[column.index or 0])


def _choose(table: Table, columns: list[Column], log: Log) -> list[Column]:
    """The best-ranked of the filled columns. Several are used if they never disagree."""
    field = columns[0].field
    mapped = [c for c in columns if c.meaning and c.meaning.rank == MAPPED]
    filled = mapped or [c for c in columns if is_filled(c)] or [c for c in columns if c.values]
    ranks = {column: column.meaning.rank for column in filled or columns if column.meaning}
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if field == "Unit":  # SAP puts one after each quantity
        hours = next((c.index or 0 for c in table.columns if c.field in ("Hours", "Actual")), 0)
        return [min(best, key=lambda c: ((c.index or 0) < hours, abs((c.index or 0) - hours)))]
    if field in _FIRST_WINS or len(best) == 1:
        return best[:1]
    if not all(_agree(row, best) for row in table.rows):
        names = [f"'{column.header}' (column {column.letters})" for column in best]
        twins = key(best[0].header) == key(best[1].header)
        example = f"column {best[0].letters}" if twins else best[0].header
        log.problem(
            best[1].place(table.header_row),
            f"{field} is ambiguous: it could be {' or '.join(names)}, and they differ.",
            f'Say which, with --column "{example}={field}" or on a Columns sheet; or remove one.',
        )
    return best


def _agree(row: Row, columns: list[Column]) -> bool:
    return len({_gist(row.values[c.index], c) for c in columns if c.index in row.values}) <= 1


def _gist(value: Any, column: Column) -> object:
    if column.field in TIMED & NUMERIC:
        try:
            terms = [(n, unit or column.unit or HOUR) for n, unit in duration(value, ".")]
            return round(sum(n * _USUAL_HOURS[unit.name] for n, unit in terms), 6)
        except (Misread, KeyError):
            pass
    return label(value).casefold(), column.unit or Unit("")


def _warn_of_columns(table: Table, log: Log) -> None:
    spare = [field for field in table.layout.fields if field not in table.used]
    newer = NEWER.get(table.layout.role.replace("Job extras", "Jobs"), {})
    unused = []
    for column in table.columns:
        if column.meaning is None and not column.ignored:
            unused.append(f"'{column.header}'{_hint(column.header, spare)}")
        elif column.meaning and column.meaning.rank == DOUBTFUL:
            remark = column.meaning.remark
            message = f"Column '{column.header}' is read as {column.field}, without its '{remark}'."
            log.warn(table.place, message)
        if column.field in newer and column.values and not table.grid.origins:
            what = newer[column.field]
            log.note(f"Column '{column.header}' of {table.layout.role} is read as {what}.")
    quiet = table.grid.origins or table.layout.role in (
        "History",
        "Links",
        "Assignments",
        "Resources",
    )
    if table.layout.role == "Links" and not {"Link type", "Lag"} <= table.used.keys():
        quiet = False  # one of them may hold just that
    if unused and not quiet:
        log.warn(table.place, f"These columns are not used: {listed(unused, 60)}.")
    if table.layout.role not in ("Settings", "History"):
        _report_strays(table, log)
    for top, left, bottom, _ in table.grid.merged:
        for column in table.columns:
            shared = table.header_row < top < bottom and bottom in table.grid.rows
            if shared and column.index == left and column.field in NUMERIC:
                log.warn(column.place(top), "A merged number counts in full for each of its rows.")


def _hint(header: str, spare: list[str]) -> str:
    for field in spare:
        if key(field) == key(header):
            return f' (if it is ours, give --column "{header}={field}")'
    near = suggestion(header, spare).strip()
    return f" (d{near[1:]})" if near else ""


def _report_strays(table: Table, log: Log) -> None:
    """Values under no header. In a text file, extra cells mean that the row may have slipped."""
    grid = table.grid
    headed = {column.index or 0 for column in table.columns}
    header_width = grid.widths.get(table.header_row, 0)
    usual = max(header_width, mode([grid.widths.get(row.number, 0) for row in table.rows] or [0]))
    for row in table.rows:
        strays = sorted(row.values.keys() - headed)
        spilt = grid.delimiter and strays and strays[-1] >= header_width
        longer = grid.delimiter == "," and grid.widths[row.number] > usual
        if (spilt or longer) and any(_is_figure(value) for value in row.values.values()):
            log.problem(
                Column(grid, header_width, "").place(row.number),
                f"Row {row.number} has more cells than the header, so they may have slipped.",
                f"Put quotation marks round values that hold a {grid.delimiter!r}, "
                "or give every column a header.",
            )
        for index in strays:
            letters = f"column {column_letters(index)}"
            log.warn(table.place, "Values under no header are not used.", letters)


def _is_figure(value: Any) -> bool:
    return bool(re.match(r"\W?\d", label(value)))

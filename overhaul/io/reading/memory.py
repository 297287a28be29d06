"""Sheets from DataFrames, dicts and JSON. The header is row 1, as it would be in a workbook."""

import json
import math
from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cache, partial
from numbers import Integral, Real
from typing import Any

from overhaul.io.reading.grid import Grid, Sheet, refusal
from overhaul.io.reading.vocabulary import FORMAT, key, role_of

_SHAPE = 'Give tables by name, such as {"Jobs": [{"Job": "A", "Hours": 8}], "Shops": [...]}.'
_PAIRS = {
    "Settings": ("Setting", "Value"),
    "Columns": ("Column", "Means"),
    "Statuses": ("Status", "Means"),
}


def json_sheets(text: str | bytes, file: str) -> list[Sheet]:
    text = text.lstrip("\ufeff") if isinstance(text, str) else text
    try:
        tables = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        message = f"This is not JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        raise refusal(file, message, _SHAPE) from error
    except UnicodeError as error:
        raise refusal(file, "This JSON is not in UTF-8.", "Save it as UTF-8.") from error
    except (RecursionError, ValueError) as error:
        raise refusal(file, f"This JSON cannot be used: {error}.", _SHAPE) from error
    return memory_sheets({"Jobs": tables} if isinstance(tables, list) else tables, file)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        names = [name for name, _ in pairs]
        raise ValueError(f"an object gives '{max(found, key=names.count)}' twice")
    return found


def memory_sheets(tables: Mapping[str, Any], file: str | None = None) -> list[Sheet]:
    if not isinstance(tables, Mapping):
        raise refusal(file, f"The input is a {type(tables).__name__}, not named tables.", _SHAPE)
    sheets = []
    for name, table in tables.items():
        if key(str(name)) == "format" and str(table) not in (f"{FORMAT}", f"{FORMAT}.0"):
            message = f"The input is in format {table!r}, and this version reads format {FORMAT}."
            raise refusal(file, message, "Upgrade overhaul-planner.")
        if key(str(name)) not in ("format", "schema") and table is not None:
            sheets.append(Sheet(str(name), cache(partial(_grid, table, str(name), file))))
    return sheets


def _grid(table: Any, name: str, file: str | None) -> Grid:
    grid = Grid(file, name, native=True)
    if hasattr(table, "__len__"):
        grid.check_size(len(table))
    try:
        headers, rows = _headers_and_rows(table, role_of(name))
        grid.add(1, dict(enumerate(map(str, headers))))
    except (TypeError, ValueError) as error:
        raise refusal(file, f"This is not a table: {error}.", _SHAPE, name) from error
    for number, row in enumerate(rows, 2):
        grid.add(number, dict(enumerate(map(plain, row))))
    return grid


def _headers_and_rows(table: Any, role: str | None) -> tuple[Iterable[Any], Iterable[Any]]:
    if hasattr(table, "itertuples"):  # pandas, which is not imported for those who do without it
        if any(name is not None and name not in table.columns for name in table.index.names):
            table = table.reset_index()
        return table.columns, table.itertuples(index=False, name=None)
    if hasattr(table, "iter_rows") and hasattr(table, "columns"):  # Polars
        return table.columns, table.iter_rows()
    if isinstance(table, Mapping):
        if table and all(map(_is_list, table.values())) and (role not in _PAIRS or _is_long(table)):
            if len({len(column) for column in table.values()}) > 1:
                raise ValueError("its columns differ in length")
            return table, zip(*table.values(), strict=True)
        if role in _PAIRS:
            return _PAIRS[role], table.items()
        table = [table]
    records = list(table)
    if not all(isinstance(record, Mapping) for record in records):
        raise TypeError("each row must map column names to values")
    headers = list(dict.fromkeys(header for record in records for header in record))
    return headers, ([record.get(header) for header in headers] for record in records)


def _is_long(table: Mapping[Any, Any]) -> bool:
    return any(key(str(name)) in ("value", "means") for name in table)


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping)


def plain(value: Any, nested: bool = False) -> Any:
    """A value as a spreadsheet would hold it. Missing values are None; a list is lines of text."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if type(value).__name__ in ("datetime64", "timedelta64"):
        return value.astype(f"{type(value).__name__}[us]").item()
    if isinstance(value, str | bool | date | time | timedelta):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return None if math.isnan(value) else float(value)
    if _is_list(value) and not nested:
        return "\n".join(str(item) for item in (plain(v, True) for v in value) if item is not None)
    return str(value)

"""What a caller can give beside the file, turned into cells so that it is read as a file is."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypedDict

from overhaul.io.files import PathLike
from overhaul.io.reading.grid import refusal
from overhaul.io.reading.memory import plain
from overhaul.io.reading.quantities import quoted
from overhaul.io.reading.table import Cell, flag_cell

Pairs = Mapping[str, Any] | Iterable[str] | None
"""A mapping, or texts of the form `NAME=VALUE`."""


class Options(TypedDict, total=False):
    """Each option overrides the setup workbook, which overrides the file.

    `due`, `start` and the four figures of a shop take one value for all, or one for each name as a
    mapping or as texts such as `Hull=4`. `columns` and `statuses` map the file's words to ours,
    `where` keeps only the rows that meet conditions such as `Type!=EM`, `sheet` names the sheet
    that holds the jobs, and `settings` gives any row of Settings.
    """

    setup: PathLike | None
    due: Any
    start: Any
    status_date: Any
    workers: Any
    emergencies: Any
    emergency_hours: Any
    emergency_sd: Any
    columns: Pairs
    statuses: Pairs
    where: Pairs
    sheet: str | None
    settings: Pairs


Override = tuple[str | None, Cell]
"""A value, and the shop or overhaul that it is for; None for all of them."""

_FIELDS = {
    "Overhauls": {"due": "Due", "start": "Start"},
    "Shops": {
        "workers": "Workers",
        "emergencies": "Emergencies",
        "emergency_hours": "Emergency hours",
        "emergency_sd": "Emergency SD",
    },
}


def check_names(options: Mapping[str, Any]) -> None:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def overrides(options: Mapping[str, Any], role: str) -> list[Override]:
    """The options that change rows of Overhauls or Shops; those for one name come last."""
    found = []
    for option, field in _FIELDS[role].items():
        for name, value in _by_name(options.get(option)):
            found.append((name, flag_cell(f"--{option.replace('_', '-')}", field, plain(value))))
    return sorted(found, key=lambda override: override[0] is not None)


def _by_name(given: Any) -> Iterator[tuple[str | None, Any]]:
    if isinstance(given, Mapping):
        yield from ((str(name), value) for name, value in given.items())
        return
    for item in _items(given):
        if isinstance(item, str) and "=" in item:
            for part in (
                re.split(r"[,;] *(?=[^\d=,;][^=,;]*=)", item) if item.count("=") > 1 else [item]
            ):
                name, _, value = part.rpartition("=")
                yield name.strip(), value
        else:
            yield None, item


def pairs(given: Pairs, flag: str) -> list[tuple[Cell, Cell]]:
    """Both sides of each `NAME=VALUE`."""
    found = list(given.items()) if isinstance(given, Mapping) else []
    for item in () if isinstance(given, Mapping) else _items(given):
        name, equals, value = str(item).partition("=")
        if not (equals and name.strip() and value.strip()):
            raise refusal(flag, f"{quoted(item)} is not of the form NAME=VALUE.", "Give both.")
        found.append((name, value.strip()))
    return [
        (flag_cell(flag, "Name", str(name)), flag_cell(flag, "Value", plain(value)))
        for name, value in found
        if value is not None
    ]


def conditions(given: Pairs, flag: str) -> list[Cell]:
    if isinstance(given, Mapping):
        given = [f"{name}={value}" for name, values in given.items() for value in _items(values)]
    return [flag_cell(flag, "Only rows", item) for item in _items(given)]


def _items(given: Any) -> list[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]

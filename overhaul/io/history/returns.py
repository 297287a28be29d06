"""When vendors were given work, promised it back and returned it, from a history's columns."""

import math
from datetime import date

import numpy as np

from overhaul.io.history.columns import Columns
from overhaul.io.history.past import Floats, Mask, Return
from overhaul.io.reading.quantities import Misread, quoted
from overhaul.io.reading.table import Row
from overhaul.io.reading.values import Values
from overhaul.io.reading.yard import Names

ANY_VENDOR = "Vendor"
"""The name of a vendor whom the history does not name."""


def read_returns(columns: Columns, values: Values) -> tuple[list[Return], Mask]:
    """The orders that came back, and the rows that are work sent out."""
    table, log = columns.table, values.log
    used = table.used.keys()
    if "Returned" not in used or not ("Promised" in used or {"Ordered on", "Lead time"} <= used):
        if "Vendor" in used and used & {"Ordered on", "Promised", "Returned"}:
            message = (
                "Vendors' lateness needs the columns Ordered on, Promised (or Lead time) and "
                'Returned. Name them with --column "HEADER=Returned" and so on.'
            )
            log.warn(table.place, message)
        return [], np.zeros(len(columns), bool)
    ordered, promised, returned = (
        _days(columns, name, values) for name in ("Ordered on", "Promised", "Returned")
    )
    lead = columns.each(["Lead time"], lambda row: _lead(row, values), float)
    promised = np.where(np.isnan(promised), ordered + lead, promised)
    names = Names()
    vendors = columns.each(
        ["Vendor"], lambda row: names.add(values.name(row.get("Vendor"))), object
    )
    out = ~np.isnan(promised) & ((vendors != "") | ~np.isnan(ordered) | ("Vendor" not in used))
    backwards = out & ((promised < ordered) | (returned < ordered))
    for rows, message in (
        (backwards, "Orders that were promised or returned before they were placed are left out."),
        (out & np.isnan(returned), "Orders with no Returned date, late or not, are left out."),
    ):
        for number in columns.numbers[rows].tolist():
            log.warn(table.place, message, f"row {number}")
    back = out & ~backwards & ~np.isnan(returned)
    if "Job" in used:  # an order with several rows came back once
        keys = np.array([columns.ids("Job"), columns.ids("Vendor"), promised, returned])
        keys[0] = np.where(keys[0], keys[0], -columns.numbers)
        kept = np.flatnonzero(back)[np.sort(np.unique(keys[:, back], axis=1, return_index=True)[1])]
    else:
        kept = np.flatnonzero(back)
    found = zip(vendors[kept], (promised - ordered)[kept], (returned - promised)[kept], strict=True)
    return [Return(name or ANY_VENDOR, float(days), float(late)) for name, days, late in found], out


def _days(columns: Columns, field: str, values: Values) -> Floats:
    def day(row: Row) -> float:
        cell = row.get(field)
        time = values.time(cell)
        if isinstance(time, date):
            return time.toordinal()
        if cell and time is not None:
            with values.reading(cell):
                remedy = "Format the column as dates, or type dates such as 2027-03-15."
                raise Misread(f"is {quoted(cell.value)}, which is not a date", remedy, True)
        return math.nan

    return columns.each([field], day, float)


def _lead(row: Row, values: Values) -> float:
    """In calendar days. The orders have dates, whether or not the rest of the history does."""
    dated, values.dated = values.dated, True
    hours, elapsed = values.lead(row.get("Lead time")) or (math.nan, True)
    values.dated = dated
    return hours / 24 if elapsed else hours * 7 / values.clock.week

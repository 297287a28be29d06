"""A job's quotes: the one on its own row, and those on the Quotes sheet."""

from collections import defaultdict

from overhaul.io.reading.links import Ids
from overhaul.io.reading.quantities import CURRENCY, is_nothing, label, tidy
from overhaul.io.reading.table import Row, Table
from overhaul.io.reading.values import Values
from overhaul.io.reading.yard import Names, required
from overhaul.models.package import Quote

Offer = tuple[Quote, Row]
"""A quote, and the row that it came from."""


def read_quotes(
    rows: list[Row], ids: Ids, vendors: Names, values: Values, jobs_file: str | None
) -> dict[str, list[Offer]]:
    """Quotes by job. A setup workbook may still quote for jobs that the export no longer lists."""
    offers = defaultdict(list)
    for row in rows:
        typed = values.name(required(row, "Job", values.log))
        required(row, "Cost", values.log)
        quote = _quote(row, vendors, values)
        if job := ids.find(typed):
            offers[job].append((quote, row))
        elif typed and row.place("Job").file == jobs_file:
            message = f"This quote is for '{typed}', which is not a job."
            values.log.problem(row.place("Job"), message, "Correct the id, or remove the quote.")
        elif typed:
            values.log.warn(row.place("Job"), "Quotes for unlisted jobs are not used.", typed)
    return offers


def job_offers(
    row: Row, others: list[Offer], ordered: bool, pinned: bool, vendors: Names, values: Values
) -> list[Offer]:
    """The job's own quote and then the others; for an ordered job, the one taken comes first."""
    priced = _has(row, "Cost")
    if not (priced or others or ordered):
        values.lead(row.get("Lead time"))
        return []
    vendor = vendors.spelling(values.name(row.get("Vendor")))
    named = [offer for offer in others if offer[0].vendor == vendor]
    if ordered and named:
        if priced and values.money(row.get("Cost")) != named[0][0].cost:
            message = "An ordered job has its vendor's quote from Quotes, not the Cost on its row."
            values.log.warn(row.place("Cost"), message)
        return [named[0], *(offer for offer in others if offer is not named[0])]
    if priced:
        if ordered and others and not vendor:
            _warn_of_first(row, values)
        return [(_quote(row, vendors, values), row), *others]
    if ordered:
        return _unpriced_order(row, others, vendor, vendors, values)
    return named if pinned and named else others


def _unpriced_order(
    row: Row, others: list[Offer], vendor: str, vendors: Names, values: Values
) -> list[Offer]:
    """An order's cost is sunk, so it can be left out; its vendor and lead time still count."""
    if _has(row, "Lead time") or (vendor and _has(row, "Expected back")):
        return [(_quote(row, vendors, values), row), *others]
    if vendor and others:
        message = f"The job was ordered from '{vendor}', who has no quote for it."
        values.log.problem(row.place("Vendor"), message, "Correct it, or give Expected back.")
    elif len(others) > 1:
        _warn_of_first(row, values)
    return others


def _warn_of_first(row: Row, values: Values) -> None:
    message = "An ordered job that names no Vendor is taken to have its first quote."
    values.log.warn(row.place("Status"), message)


def _has(row: Row, field: str) -> bool:
    return field in row.cells and not is_nothing(row.cells[field].value)


def _quote(row: Row, vendors: Names, values: Values) -> Quote:
    cost = values.money(row.get("Cost"))
    if cost == 0 and not _has(row, "Expected back"):
        message = "A Cost of 0 lets a job go out for nothing; clear it if the job cannot go out."
        values.log.warn(row.place("Cost"), message)
    if not _has(row, "Lead time") and not _has(row, "Expected back"):
        message = "A cost with no lead time is taken to have a lead time of 0."
        values.log.warn(row.place("Cost"), message)
    lead, elapsed = values.lead(row.get("Lead time")) or (0.0, False)
    vendor = values.name(row.get("Vendor"))
    known = vendors.add(vendor) if vendor and vendor not in ("-", "–", "—") else None
    unread = lead == 0 and _has(row, "Lead time") and values.log.problems
    spread = 0.0 if unread else _lead_sd(row, lead, elapsed, values)
    return Quote(cost or 0.0, lead, spread, known, elapsed)


def _lead_sd(row: Row, lead: float, elapsed: bool, values: Values) -> float:
    """In the kind of time that the lead time is in, and by default in its header's unit."""
    cell, lead_cell = row.get("Lead time SD"), row.get("Lead time")
    if (share := values.relative(cell)) is not None:
        return tidy(share * lead)
    unit = lead_cell.column.unit if lead_cell else None
    if cell and unit and not cell.column.unit and unit.name != "hour":
        values.log.warn(cell.column.place(), f"Lead time SD is read in {unit}, as Lead time is.")
    sd, sd_elapsed = values.lead(cell, unit) or (0.0, elapsed)
    if sd_elapsed == elapsed:
        return sd
    ratio = values.clock.week / 168
    return tidy(sd * ratio if sd_elapsed else sd / ratio)


def warn_of_currencies(tables: list[Table], values: Values) -> None:
    costs = [cell for table in tables for row in table.rows if (cell := row.get("Cost"))]
    found = (CURRENCY.search(label(cell.value)) for cell in costs if isinstance(cell.value, str))
    same = {"EUR": "€", "USD": "$", "US$": "$", "GBP": "£"}
    signs = sorted({same.get(sign[0].upper(), sign[0].upper()) for sign in found if sign})
    if len(signs) > 1:
        message = f"Costs are in several currencies ({', '.join(signs)}), and are not converted."
        values.log.warn(costs[0].column.place(), message)

"""Dealing with vendors: what they have, what to ask them for, and a letter to each."""

import math
from dataclasses import dataclass

import numpy as np

from overhaul.io.report.cells import BLANK, Cell, Figures, Row, Table
from overhaul.models.package import Job
from overhaul.models.results import AtVendor, Order, Outlook, Plan

_LEAST_GAIN = 0.0005  # a smaller one reads as +0.0%


@dataclass(frozen=True)
class Letter:
    """What one vendor may see: its own jobs, prices and dates, and nothing else of the plan."""

    vendor: str
    title: str
    dated: str
    tables: list[Table]


def at_vendors(plan: Plan) -> Table:
    """The jobs that are ordered already, those with the least time in hand first."""
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}

    def state(item: AtVendor) -> str:
        if item.advice:
            return "Chase"
        return "Late" if item.back_on > item.needed_by else "In time"

    rows: list[Row] = [
        (
            *(v.job, jobs[v.job].description, say.overhaul(v.overhaul), v.shop, v.vendor or ""),
            *(say.money(v.cost), say.day(v.back_on), say.day(v.needed_by), state(v)),
        )
        for v in sorted(plan.at_vendors, key=lambda v: (not v.advice, v.needed_by - v.back_on))
    ]
    columns = ("Job", "Description", "Overhaul", "Shop", "Vendor", "Cost")
    columns_on = ("Back on", "Needed by", "State")
    note = "Back on: its likely return. Needed by: the last day that does not endanger the finish."
    empty = "No job is at a vendor."
    return Table("Work at vendors", columns + columns_on, rows, note, empty).without_blanks()


def enquiries(plan: Plan) -> Table:
    """The jobs without a quote that would pay to send out, and on what terms.

    A plan with no order to measure a price by gives the delay that each would save.
    """
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}
    outlooks = {outlook.name: outlook for outlook in plan.overhauls}
    rows: list[Row] = [
        (
            *(e.job, jobs[e.job].description, say.overhaul(e.overhaul), e.shop),
            say.job_hours(e.hours),
            BLANK if e.price is None else say.money(_whole_money(e.price)),
            "" if e.price is not None else _delay_saved(say, outlooks[e.overhaul], e.gain),
            say.span(e.lead_time) if math.isfinite(e.lead_time) else "any",
            Cell(f"{e.gain:+.1%}", e.gain, "+0.0%;-0.0%"),
        )
        for e in plan.enquiries
    ]
    columns = ("Job", "Description", "Overhaul", "Shop", "Hours")
    columns_on = ("Pays up to", "Delay saved", "Lead time up to", "Adds to the chance")
    note = "These jobs have no quote. Enter any that you get as Cost and Lead time, and plan again."
    if any(e.price is None for e in plan.enquiries):
        note += " A quote pays if it costs you less than the delay that it saves."
    empty = "No job without a quote was found worth asking about."
    title = "Worth asking for a quote"
    return Table(title, columns + columns_on, rows, note, empty).without_blanks()


def _delay_saved(say: Figures, outlook: Outlook, gain: float) -> str:
    """How much later the due date would have to be to give the same gain in the chance."""
    curve, chance = outlook.curve, outlook.probability + gain
    if gain < _LEAST_GAIN or not curve.times or chance > curve.after[-1]:
        return ""
    hours = float(np.interp(chance, curve.after, curve.times)) - outlook.due
    return say.span(round(hours)) if hours >= 0.5 else ""


def _whole_money(limit: float) -> float:
    return math.floor(limit) if limit >= 100 else limit


def letters(plan: Plan) -> list[Letter]:
    """One for each vendor that is named. Work with no vendor's name may be for several."""
    say, jobs = Figures(plan), {job.id: job for job in plan.package.jobs}
    orders = sorted(plan.orders, key=lambda order: order.order_by)
    columns = ("Vendor", "Job", "Description", "For", "Your price")
    parts = (
        Table(
            "Please take on",
            (*columns, "We order by", "Wanted back by"),
            [_ordering(say, jobs[o.job], o) for o in orders if o.action == "order now"],
            "Please confirm the price and the date.",
        ),
        Table(
            "With you now",
            (*columns, "Ordered on", "Wanted back by", "Note"),
            [_placed(say, jobs[item.job], item, plan.now) for item in plan.at_vendors],
            "Please tell us at once if a date cannot be kept.",
        ),
        Table(
            "May follow",
            (*columns, "We decide by", "Wanted back by"),
            [_ordering(say, jobs[o.job], o) for o in orders if o.action == "hold"],
            "This is not an order. Please tell us if you would have no room for this work.",
        ),
    )
    shares = [part.by("Vendor") for part in parts]
    return [
        Letter(
            *(vendor, f"Work for {vendor}", f"As of {say.day(plan.now, opening=True)}"),
            [share[vendor].without_blanks() for share in shares if vendor in share],
        )
        for vendor in sorted({vendor for share in shares for vendor in share} - {""})
    ]


def _ordering(say: Figures, job: Job, order: Order) -> Row:
    """The vendor is given the lead time that it quoted, counted from the last day to order."""
    quote = job.quotes[order.quote]
    back = order.order_by + quote.lead_time
    if quote.elapsed:
        back = say.clock.after(order.order_by, quote.lead_time)
    if job.after or job.not_before is not None:  # it may have to wait before it can leave
        back = max(back, order.back_on or back)
    return (
        *(order.vendor or "", job.id, job.description, job.overhaul, say.money(order.cost)),
        *(say.day(order.order_by), say.day(back)),
    )


def _placed(say: Figures, job: Job, item: AtVendor, now: float) -> Row:
    """The date promised, or an earlier one if we need it: time in hand is not given away."""
    promised = item.back_on if job.expected_back is None else job.expected_back
    wanted = min(promised, item.needed_by)
    return (
        *(item.vendor or "", job.id, job.description, job.overhaul),
        say.money(item.cost) if item.cost else BLANK,
        say.day(job.ordered_on, opening=True),
        say.day(wanted) if now < wanted < math.inf else "at once" if wanted <= now else "",
        "Sooner than agreed: please confirm" if wanted < promised - say.clock.hours_per_day else "",
    )

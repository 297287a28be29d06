"""A plan as flat records with real dates: for pandas, for JSON and for a notebook."""

import math
from dataclasses import fields
from html import escape
from typing import TYPE_CHECKING, Any

from overhaul.models import wording
from overhaul.models.checks import UNLIMITED
from overhaul.models.clock import Clock, Moment
from overhaul.models.errors import InputError, Problem
from overhaul.models.findings import (
    AtVendor,
    Enquiry,
    Findings,
    IdleWeek,
    Order,
    ReviewTime,
    ShopOutlook,
    Work,
)
from overhaul.models.package import Crew

if TYPE_CHECKING:
    from pandas import DataFrame

Record = dict[str, Any]

_FINISH = ("p50", "p80", "p95")
_FINISH_BEFORE = tuple(f"{name}_before" for name in _FINISH)
_TIMES = {"order_by", "decide_on", "due", "start", "end", "finish", "at", "time"}
_TIMES |= {"back_on", "needed_by", "finish_p80", *_FINISH, *_FINISH_BEFORE}


def _names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


COLUMNS = {
    "orders": _names(Order),
    "overhauls": (
        *("name", "due", "target", "probability", "interval_low", "interval_high"),
        *("probability_before", "paper_probability", "paper_ignores", *_FINISH, *_FINISH_BEFORE),
        *("growth", "growth_sd", "stressed_probability"),
    ),
    "shops": (*(name for name in _names(ShopOutlook) if name != "finish"), *_FINISH),
    "hires": _names(Crew),
    "work": _names(Work),
    "idle": _names(IdleWeek),
    "reviews": _names(ReviewTime),
    "curve": ("overhaul", "time", "before", "after"),
    "at_vendors": _names(AtVendor),
    "enquiries": _names(Enquiry),
}


def records(plan: Findings, table: str) -> list[Record]:
    """The rows of one table. A time that cannot be forecast is None."""
    if table not in COLUMNS:
        remedy = f"Ask for one of: {', '.join(COLUMNS)}."
        raise InputError(Problem(f"A plan has no table called {table!r}.", remedy))
    clock = plan.package.clock
    return [
        {name: _shown(clock, name, row[name]) for name in COLUMNS[table]}
        for row in _rows(plan, table)
    ]


def moment(clock: Clock, hours: float | None, *, opening: bool = False) -> Moment | None:
    """A time as a deadline, or as an `opening`; None if there is no saying."""
    if hours is None or not math.isfinite(hours):
        return None
    return clock.moment(hours, opening=True) if opening else wording.deadline(clock, hours)


def _shown(clock: Clock, name: str, value: Any) -> Any:
    if name == "workers" and value >= UNLIMITED:
        return "unlimited"
    return moment(clock, value, opening=name == "start") if name in _TIMES else value


def _rows(plan: Findings, table: str) -> list[Record]:
    if table == "curve":
        return [
            {"overhaul": outlook.name, "time": time, "before": before, "after": after}
            for outlook in plan.overhauls
            for time, before, after in zip(*vars(outlook.curve).values(), strict=True)
        ]
    if table == "overhauls":
        return [
            vars(outlook)
            | vars(outlook.finish)
            | dict(zip(_FINISH_BEFORE, vars(outlook.finish_before).values(), strict=True))
            | {"interval_low": outlook.interval[0], "interval_high": outlook.interval[1]}
            for outlook in plan.overhauls
        ]
    unlimited = {shop.name for shop in plan.package.shops if shop.unlimited}
    if table == "shops":
        return [
            vars(s) | vars(s.finish) | ({"idle_hours": None} if s.shop in unlimited else {})
            for s in plan.shops
        ]
    if table == "idle":
        return [vars(w) | ({"hours": None} if w.shop in unlimited else {}) for w in plan.idle]
    return [vars(item) for item in getattr(plan, table)]


def frame(plan: Findings, table: str = "orders") -> "DataFrame":
    """One table as a DataFrame, which has its columns even when it has no rows."""
    import pandas as pd

    result = pd.DataFrame(records(plan, table), columns=list(COLUMNS[table]))
    kind = "datetime64[us]" if plan.package.clock.dated else "float64"
    return result.astype(dict.fromkeys(_TIMES.intersection(COLUMNS[table]), kind))


def notebook_html(plan: Findings) -> str:
    """The decision and its orders, in markup that takes on the notebook's own style."""
    lines = [*wording.chances(plan), *plan.learnt, *filter(None, [wording.levers(plan)])]
    lines += [shortfall.reason for shortfall in plan.shortfalls]
    lines += [f"Warning: {warning}" for warning in plan.warnings]
    paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines)
    return (
        f"<div><p><strong>{escape(wording.headline(plan))}</strong></p>"
        f"{paragraphs}{_orders_html(plan)}</div>"
    )


def _orders_html(plan: Findings, most: int = 30) -> str:
    if not plan.orders:
        return ""
    clock, currency = plan.package.clock, plan.package.settings.currency
    head = _row_html("th", "Job", "Shop", "Vendor", "Cost", "Order by", "Action")
    body = "".join(
        _row_html(
            "td",
            *(order.job, order.shop, order.vendor or "", wording.money(order.cost, currency)),
            *(wording.when(clock, order.order_by), order.action),
        )
        for order in sorted(plan.orders, key=lambda order: order.order_by)[:most]
    )
    rest = len(plan.orders) - most
    more = f"<p>And {rest:,} more in <code>to_frame()</code>.</p>" if rest > 0 else ""
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{more}"


def _row_html(tag: str, *texts: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

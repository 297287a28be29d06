"""The geometry of the charts that the report and the page draw.

Places are percentages of the frame, from the top left. The templates stretch the frame and leave
the lettering at its own size, so one drawing reads on a phone, a laptop and paper.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from overhaul.io.report.cells import Figures
from overhaul.models import wording
from overhaul.models.clock import Clock
from overhaul.models.results import Order, Outlook, Plan

Point = tuple[float, float]
Tick = tuple[float, str]

_MOST_LANES = 14
_LINE_STYLES = ("after", "before", "third", "fourth")


@dataclass(frozen=True)
class Scale:
    """Turns a value into its place in the frame."""

    low: float
    high: float
    upward: bool = False

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(100 * (1 - share if self.upward else share), 2)


@dataclass(frozen=True)
class Line:
    """`style` names a dash and a shape of marker as well as a colour."""

    name: str
    style: str
    points: Sequence[Point] = ()
    marks: Sequence[Point] = ()


@dataclass(frozen=True)
class Plot:
    """`uprights` and `levels` are labelled lines across the whole frame."""

    title: str
    description: str
    across: list[Tick]
    up: list[Tick]
    lines: list[Line]
    uprights: list[Tick] = field(default_factory=list)
    levels: list[Tick] = field(default_factory=list)
    across_title: str = ""


@dataclass(frozen=True)
class Lane:
    """One line of the timeline: an order, or several that fall due together."""

    label: str
    until: float
    urgent: bool


@dataclass(frozen=True)
class Timeline:
    """The order-by dates, reviews and due dates along one axis."""

    lanes: list[Lane]
    across: list[Tick]
    reviews: list[float]
    dues: list[Tick]
    across_title: str


def chance_against_date(plan: Plan, outlook: Outlook) -> Plot | None:
    """The chance of being done by each date; None without a curve."""
    say, curve = Figures(plan), outlook.curve
    if not curve.times:
        return None
    x = Scale(min(curve.times[0], outlook.due), max(curve.times[-1], outlook.due))
    y = Scale(0, 1, upward=True)

    def line(name: str, style: str, chances: Sequence[float], at_due: float) -> Line:
        points = [(x(time), y(chance)) for time, chance in zip(curve.times, chances, strict=True)]
        label = f"{name}: {say.chance(at_due, outlook.target)} in time"
        return Line(label, style, points, [(x(outlook.due), y(at_due))])

    lines = [line("As things stand", "after", curve.after, outlook.probability)]
    if wording.changes_anything(plan):
        lines = [
            line("With this plan", "after", curve.after, outlook.probability),
            line("As things stand", "before", curve.before, outlook.probability_before),
        ]
    return Plot(
        f"{outlook.name}: chance of being done by each {'date' if say.clock.dated else 'hour'}",
        wording.prospects(plan, outlook),
        time_ticks(say.clock, x),
        [(y(share), f"{share:.0%}") for share in (0, 0.25, 0.5, 0.75, 1)],
        lines,
        uprights=[(x(outlook.due), f"Due {short_day(say.clock, outlook.due)}")],
        levels=[(y(outlook.target), f"Target {say.target(outlook.target)}")],
        across_title=time_title(say.clock),
    )


def cost_against_chance(plan: Plan) -> Plot | None:
    """The cheapest cost for each target; None without an analysis."""
    options = plan.analysis.tradeoff if plan.analysis else ()
    points = sorted((target, option.cost) for target, option in options if option.cost is not None)
    if not points:
        return None
    own = (plan.probability, plan.cost)
    x = Scale(max(math.floor(min(points[0][0], own[0]) * 20 - 0.25) / 20, 0), 1)
    y, up = _cost_axis(plan, [plan.cost, *(cost for _, cost in points)])
    placed = [(x(target), y(cost)) for target, cost in points]
    return Plot(
        "What each level of safety costs",
        "The cost of the cheapest plan against its target. The table beside it has the figures.",
        [(x(share), f"{share:.0%}") for share in _round_values(x)],
        up,
        [
            Line("Cheapest plan for the target", "after", placed, placed),
            Line("This plan", "own", marks=[(x(own[0]), y(own[1]))]),
        ],
        across_title="Chance of finishing in time",
    )


def over_the_reviews(plan: Plan) -> list[Plot]:
    """The chance and the expected cost at each review, once there are two to compare."""
    history, clock = plan.review.history if plan.review else (), plan.package.clock
    if len(history) < 2:
        return []
    times = [clock.hours(record.as_of) for record in history]
    x = Scale(min(times), max(times))

    def line(name: str, n: int, y: Scale, values: Iterable[float | None]) -> Line:
        points = [(x(t), y(v)) for t, v in zip(times, values, strict=True) if v is not None]
        return Line(name, _LINE_STYLES[n % len(_LINE_STYLES)], points, points)

    def plot(title: str, up: list[Tick], lines: list[Line], *levels: Tick) -> Plot:
        described = f"{title}. The table of reviews so far has the figures."
        ticks = time_ticks(clock, x)
        return Plot(title, described, ticks, up, lines, [], list(levels), time_title(clock))

    targets = {outlook.target for outlook in plan.overhauls}
    lowest = min(*targets, *(p for record in history for p in record.probabilities.values()))
    y = Scale(max(math.floor(lowest * 10 - 0.5) / 10, 0), 1, upward=True)
    chances = [
        line(o.name, n, y, (record.probabilities.get(o.name) for record in history))
        for n, o in enumerate(plan.overhauls)
    ]
    totals = [record.cost + record.committed for record in history]
    cost, up = _cost_axis(plan, totals)
    costs = [
        line("Expected cost", 0, cost, totals),
        line("Already ordered", 1, cost, (record.committed for record in history)),
    ]
    shares = [(y(share), f"{share:.0%}") for share in _round_values(y)]
    levels = [(y(t), f"Target {wording.target_percent(t)}") for t in sorted(targets)]
    return [
        plot("Chance at each review", shares, chances, *levels),
        plot("Cost at each review", up, costs),
    ]


def timeline(plan: Plan) -> Timeline | None:
    """None if there is nothing to order or review."""
    if not plan.orders and not plan.reviews:
        return None
    clock = plan.package.clock
    dues = sorted((outlook.due, outlook.name) for outlook in plan.overhauls)
    times = [plan.now, dues[-1][0], *(o.order_by for o in plan.orders)]
    x = Scale(min(times), max(times + [review.at for review in plan.reviews]))
    return Timeline(
        [_lane(clock, x, orders) for orders in _bundles(plan.orders, clock)],
        time_ticks(clock, x),
        [x(review.at) for review in plan.reviews],
        [(x(due), f"{name} due {short_day(clock, due)}") for due, name in dues if due >= x.low],
        time_title(clock),
    )


def _bundles(orders: Sequence[Order], clock: Clock) -> list[list[Order]]:
    """An order to a lane if they fit, else those of a day, of two days, and so on."""
    ranked = sorted(orders, key=lambda order: (order.action == "hold", order.order_by))
    bundles, span = [[order] for order in ranked], clock.hours_per_day
    while len(bundles) > _MOST_LANES:
        groups: dict[tuple[str, int], list[Order]] = {}
        for order in ranked:
            groups.setdefault((order.action, math.ceil(order.order_by / span)), []).append(order)
        bundles, span = list(groups.values()), span * 2
    return bundles


def _lane(clock: Clock, x: Scale, orders: list[Order]) -> Lane:
    first, urgent = orders[0], orders[0].action == "order now"
    jobs = wording.listing([order.job for order in orders])
    if len(jobs) > 24:
        jobs = wording.count(len(orders), "job") if len(orders) > 1 else f"{jobs[:22]}..."
    verb = "order now, by" if urgent else "hold, order by"
    return Lane(f"{jobs}: {verb} {short_day(clock, first.order_by)}", x(first.order_by), urgent)


def short_day(clock: Clock, hours: float) -> str:
    """A deadline for a label: its day and month."""
    moment = wording.shortest(wording.deadline(clock, hours), clock)
    return f"{moment.day} {moment:%b}" if isinstance(moment, date) else wording.spell(moment)


def time_title(clock: Clock) -> str:
    """What to call the time axis. Dates need no title."""
    return "" if clock.dated else "Working hour"


def time_ticks(clock: Clock, x: Scale) -> list[Tick]:
    """Dates are marked at the end of their working day, as deadlines are."""
    if isinstance(clock.origin, int | float):
        hours = _round_values(Scale(x.low + clock.origin, x.high + clock.origin))
        return [(x(hour - clock.origin), f"{hour:,.10g}") for hour in hours]
    span = x.high - x.low
    unit = clock.week if span > 4 * clock.week else clock.hours_per_day
    step = unit * max(math.ceil(span / unit / 9.5), 1)
    first = clock.hours(clock.closing(clock.origin.date())) - clock.hours_per_day
    steps = range(math.ceil((x.low - first) / step), math.floor((x.high - first) / step) + 1)
    days = [(first + n * step, wording.rough(clock, first + n * step)) for n in steps]
    style = "%b %y" if span > 52 * clock.week else "%d %b"
    return [(x(hours), format(day, style).lstrip("0")) for hours, day in days]


def _cost_axis(plan: Plan, costs: Sequence[float]) -> tuple[Scale, list[Tick]]:
    step = _round_step(max(*costs, 1))
    y = Scale(0, step * math.ceil(max(*costs, 1) / step), upward=True)
    currency = plan.package.settings.currency
    symbol = currency if len(currency) == 1 else ""
    return y, [(y(n * step), symbol + _compact(n * step)) for n in range(round(y.high / step) + 1)]


def _compact(amount: float) -> str:
    size, letter = next(
        ((s, c) for s, c in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if amount >= s), (1, "")
    )
    return f"{amount / size:g}{letter}"


def _round_step(span: float) -> float:
    """The least of 1, 2, 5, 10, 20 and so on that cuts the span into five parts at most."""
    power = 10.0 ** math.floor(math.log10(span / 5))
    return next(n * power for n in (1, 2, 5, 10) if span / (n * power) <= 5.001)


def _round_values(scale: Scale) -> list[float]:
    if scale.high <= scale.low:
        return [scale.low]
    step = _round_step(scale.high - scale.low)
    ends = math.ceil(scale.low / step - 1e-9), math.floor(scale.high / step + 1e-9)
    return [n * step for n in range(ends[0], ends[1] + 1)]

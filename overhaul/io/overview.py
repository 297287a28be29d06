"""What `check` says of a package that could be read: its parts, its features and its finish."""

from collections import Counter, defaultdict
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

from rich.console import Console

from overhaul.io.listing import print_lines, print_table
from overhaul.io.reading import spelling
from overhaul.io.reading.assembly import Reading
from overhaul.io.reading.log import listed
from overhaul.io.reading.schedules.comparing import compare
from overhaul.io.reading.schedules.source import Source, from_schedule
from overhaul.models.clock import Moment
from overhaul.models.critical_path import plain_schedule
from overhaul.models.package import Package

Overview = dict[str, Any]
"""Plain data, as it stands in the JSON of `check`."""

_DIFFERENCES = 20
_CALENDAR_SETTINGS = ("Hours per day", "Working days", "Holidays")
_FEATURES = {
    "gangs": "Jobs with a gang of two or more",
    "needs": "Jobs that need another shop",
    "waits": "Waits, which take nobody",
    "milestones": "Milestones",
    "not_before": "Jobs with a Not before",
    "own_due": "Jobs with a Due of their own",
    "own_calendar": "Jobs with a calendar of their own",
    "ranked": "Jobs with a Rank",
    "reserving": "Jobs that reserve",
    "lags": "Links with a lag",
    "leads": "Links with a negative lag",
}


def no_overview() -> Overview:
    """The keys of an overview, for a file that could not be read."""
    return {
        **dict.fromkeys(("jobs", "source_finish", "plain_finish", "comparison", "features")),
        **{name: [] for name in ("overhauls", "shops", "calendars", "holidays")},
    }


def overview(package: Package, reading: Reading) -> Overview:
    source: Source | None = reading.books[-1].sheets[0].source
    times = plain_schedule(package)
    ends = defaultdict(list)
    for job in package.jobs:
        finish = times[job.id][1] if job.open else job.finished_on
        if finish is not None and job.status != "cancelled":
            ends[job.overhaul].append(finish)
    ours = {name: max(own) for name, own in ends.items()}
    stored = {p.name: source.finish_of(p) for p in source.schedule.projects} if source else {}
    clock = package.clock
    overhauls = [
        {
            "name": o.name,
            "start": _shown(clock.moment(o.start, opening=True)),
            "due": _shown(clock.moment(o.due)),
            "hours_to_due": o.due,
            "target": o.target,
            "source_finish": _shown(stored.get(o.name)),
            "plain_finish": _shown(clock.moment(ours[o.name]) if o.name in ours else None),
        }
        for o in package.overhauls
    ]
    horizon = max([*ours.values(), *(o.due for o in package.overhauls)])
    return {
        "jobs": len(package.jobs),
        "source_finish": _shown(max(filter(None, stored.values()), default=None)),
        "plain_finish": _shown(clock.moment(max(ours.values(), default=0.0))),
        "comparison": source and _comparison(source, package, times, reading),
        "overhauls": overhauls,
        "shops": _shops(package, reading, source),
        "features": _features(package),
        "calendars": _calendars(package),
        "holidays": _holidays(package, horizon),
    }


def _shown(moment: Moment | None) -> str | float | None:
    return moment.isoformat(timespec="minutes") if isinstance(moment, datetime) else moment


def _comparison(
    source: Source, package: Package, times: dict[str, tuple[float, float]], reading: Reading
) -> dict[str, Any]:
    settings = reading.setup.settings
    given = [n for n in _CALENDAR_SETTINGS if not all(map(from_schedule, settings.get(n, ())))]
    found = compare(source, package, times, given)
    first = [
        {name: _shown(value) for name, value in asdict(difference).items()}
        for difference in found.first[:_DIFFERENCES]
    ]
    counts = {"compared": found.compared, "differing": found.differing}
    return {"program": source.schedule.program, **counts, "first": first}


def _shops(package: Package, reading: Reading, source: Source | None) -> list[dict[str, Any]]:
    jobs, helps = defaultdict(list), Counter[str]()
    for job in package.jobs:
        if job.open:
            jobs[job.shop].append(job)
            helps.update(need.shop for need in job.needs)
    return [
        {
            "name": shop.name,
            "workers": "unlimited" if shop.unlimited else shop.workers,
            "workers_from": source and source.size_origin(row),
            "open_jobs": len(jobs[shop.name]),
            "needed_by": helps[shop.name],
            "hours": round(sum(job.hours for job in jobs[shop.name]), 6),
            "jobs_with_quotes": sum(bool(job.quotes) for job in jobs[shop.name]),
            "emergency_share": (
                0.0 if shop.unlimited else shop.emergency_rate * shop.emergency_hours / shop.workers
            ),
            "hours_per_week": package.calendar_of(shop).hours_per_week,
        }
        for shop, row in zip(package.shops, reading.rows["Shops"], strict=True)
    ]


def _features(package: Package) -> dict[str, Any]:
    """How many open jobs use each feature."""
    jobs = [job for job in package.jobs if job.open]
    links = [link for job in jobs for link in job.after]
    return {
        "gangs": sum(job.workers > 1 for job in jobs),
        "needs": sum(bool(job.needs) for job in jobs),
        "waits": sum(bool(job.hours) and not job.takes for job in jobs),
        "milestones": sum(not job.hours for job in jobs),
        "not_before": sum(job.not_before is not None for job in jobs),
        "own_due": sum(job.due is not None for job in jobs),
        "own_calendar": sum(job.calendar is not None for job in jobs),
        "ranked": sum(job.rank is not None for job in jobs),
        "reserving": sum(job.reserve for job in jobs),
        "links": dict(Counter(link.kind for link in links).most_common()),
        "lags": sum(link.lag > 0 or link.share > 0 for link in links),
        "leads": sum(link.lag < 0 or link.share < 0 for link in links),
    }


def _calendars(package: Package) -> list[dict[str, Any]]:
    users = Counter(job.calendar for job in package.jobs if job.open)
    return [
        {
            "name": calendar.name,
            "week": "; ".join(
                f"{row['Days']} {row['Working times']}"
                for row in spelling.calendar_records([replace(calendar, exceptions=())])
            ),
            "hours_per_week": calendar.hours_per_week,
            "exceptions": len(calendar.exceptions),
            "open_jobs": users[calendar.name],
        }
        for calendar in package.calendars
    ]


def _holidays(package: Package, horizon: float) -> list[str]:
    """Those that close the yard or a shop between now and the last due date or finish."""
    clock = package.clock
    first, last = clock.origin, clock.moment(horizon, opening=True)
    if not (isinstance(first, datetime) and isinstance(last, datetime)):
        return []
    worked = {*clock.working_days, *(d for shop in package.shops for d in shop.working_days or ())}
    days = (day for day in sorted(set(clock.holidays)) if day.weekday() in worked)
    return [day.isoformat() for day in days if first.date() <= day <= last.date()]


def show_overview(found: Overview, console: Console) -> None:
    rows = [
        (
            *(_text(o[name]) for name in ("name", "start", "due")),
            f"{o['hours_to_due']:,.1f}".removesuffix(".0"),
            f"{o['target'] * 100:g}%",
        )
        for o in found["overhauls"]
    ]
    headers = ("Overhaul", "Start", "Due", "Working hours left", "Target")
    print_table(console, "Overhauls", headers, rows)
    _show_shops(found["shops"], console)
    if calendars := found["calendars"]:
        rows = [tuple(map(_text, calendar.values())) for calendar in calendars]
        titles = ("Calendar", "Week", "Hours a week", "Exceptions", "Open jobs")
        print_table(console, "Calendars", titles, rows)
    days = [f"{datetime.fromisoformat(day):%a %Y-%m-%d}" for day in found["holidays"]]
    print_lines(console, "Holidays before the work ends", [listed(days, 200)] if days else [])
    features = found["features"]
    lines = [f"{words}: {features[name]:,}" for name, words in _FEATURES.items() if features[name]]
    if kinds := [f"{count:,} {kind}" for kind, count in features["links"].items()]:
        lines.append(f"Links: {', '.join(kinds)}")
    print_lines(console, "In the open work", lines)


def _text(value: object) -> str:
    """A time of the JSON with a space for its T."""
    if isinstance(value, str):
        is_time = len(value) == 16 and value[10] == "T" and value[:4].isdigit()
        return value.replace("T", " ") if is_time else value
    return "none" if value is None else f"{value:,g}"


def _show_shops(shops: list[dict[str, Any]], console: Console) -> None:
    columns = {
        "Shop": [s["name"] for s in shops],
        "Workers": [str(s["workers"]) for s in shops],
        "Open jobs": [str(s["open_jobs"]) for s in shops],
        "Needed by": [str(s["needed_by"] or "") for s in shops],
        "With a quote": [str(s["jobs_with_quotes"] or "") for s in shops],
        "Hours": [f"{s['hours']:,.1f}" for s in shops],
        "On emergencies": [
            f"{s['emergency_share']:.0%}" * bool(s["emergency_share"]) for s in shops
        ],
    }
    if len({s["hours_per_week"] for s in shops}) > 1:
        columns["Open a week"] = [f"{s['hours_per_week']:g} h" for s in shops]
    columns["Size from"] = [(s["workers_from"] or "").removeprefix("the ") for s in shops]
    shown = {header: cells for header, cells in columns.items() if any(cells)}
    print_table(console, "Shops", list(shown), zip(*shown.values(), strict=True))


def show_finish(found: Overview, console: Console) -> None:
    """Our finish with no chance and no queues, beside the file's own if it has one."""
    title = "Finish with fixed hours, unlimited shops and no emergencies"
    if (comparison := found["comparison"]) is None:
        rows = [(o["name"], _text(o["plain_finish"])) for o in found["overhauls"]]
        print_table(console, title, ("Overhaul", "Finish"), rows)
        return
    names = ("name", "source_finish", "plain_finish")
    table = [[_text(o[name]) for name in names] for o in found["overhauls"]]
    print_table(console, title, ("Overhaul", f"In {comparison['program']}", "Ours"), table)
    compared, differing = comparison["compared"], comparison["differing"]
    lines = [
        f"{d['job']} ({d['description'][:40]}): {_text(d['source_finish'])} in the file, "
        f"{_text(d['plain_finish'])} here{', which moves the end' * d['critical']}. {d['why']}"
        for d in comparison["first"]
    ]
    if differing:
        title = f"{differing:,} of {compared:,} open activities end at another time. The first"
    elif compared:
        lines = [f"All {compared:,} open activities with dates end at the file's working hour."]
    else:
        lines = ["The file stores no dates for its open activities."]
    print_lines(console, title if differing else "Activities", lines, most=8)

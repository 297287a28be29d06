"""The holidays that a country's code leaves out, because only some of its regions have them."""

from collections import defaultdict
from datetime import date, timedelta

from overhaul.io.reading.log import Log, Place, listed
from overhaul.models.clock import Clock


def name_regional_holidays(country: str, clock: Clock, first: date, last: date, log: Log) -> None:
    """Warn of those from `first` to `last`, and of those within a year that most regions have."""
    import holidays

    until = max(last, first + timedelta(days=365))
    years = range(first.year, min(until.year, first.year + 3) + 1)
    regions = [r for r in holidays.country_holidays(country).subdivisions if len(r) <= 3]
    found: dict[tuple[date, str], list[str]] = defaultdict(list)
    for region in regions:
        own = holidays.country_holidays(country, subdiv=region, years=years, language="en_US")
        for day, name in own.items():
            if first <= day <= until and clock.works_on(day):
                found[day, name].append(region)
    days = [day for day in found if day[0] <= last or 2 * len(found[day]) >= len(regions)]
    if not days:
        return
    days.sort(key=lambda day: (day[0] > last, -len(found[day]), day))
    codes = [f"{country}-{region}" for region in regions]
    named = [f"{name} ({day.day} {day:%b %Y})" for day, name in days]
    log.warn(
        Place(),
        f"Holidays '{country}' has only the days that all its regions share, so these count as "
        f"working days: {listed(named)}. Name your region: {listed(codes, 20)}.",
    )

"""The date constraints of P6 and MS Project, as Not before and Due."""

from datetime import datetime
from enum import Flag, auto

from overhaul.io.reading.schedules import quirks
from overhaul.io.reading.schedules.schedule import Activity, Schedule
from overhaul.io.reading.schedules.shifts import Almanac


class Rule(Flag):
    """What a constraint's date is. It is about the finish unless it has `START`."""

    NONE = 0
    START = auto()
    EARLIEST = auto()
    LATEST = auto()
    MANDATORY = auto()
    LATE_AS_POSSIBLE = auto()
    ON = EARLIEST | LATEST


def constrain(
    activity: Activity, rule: Rule, moment: datetime | None, schedule: Schedule, almanac: Almanac
) -> None:
    """An earliest finish holds back the start by the duration, as both programs do."""
    if Rule.LATE_AS_POSSIBLE in rule:
        schedule.mark(activity, quirks.LATE_AS_POSSIBLE)
    if moment is None or not activity.open:
        return
    if Rule.START in rule and activity.status != "waiting":
        return
    if Rule.EARLIEST in rule:
        back = 0.0 if Rule.START in rule else activity.left
        activity.hold_until(almanac.ruler(activity.calendar).after(moment, -back))
    if Rule.LATEST in rule and Rule.START in rule and activity.left:
        schedule.mark(activity, quirks.LATEST_START)
    elif Rule.LATEST in rule:
        activity.finish_by(moment)
    if Rule.MANDATORY in rule:
        schedule.mark(activity, quirks.MANDATORY)

"""Work that has begun but cannot go on yet. Our jobs under way go on at once, so it must wait."""

from datetime import datetime

from overhaul.io.reading.schedules import quirks
from overhaul.io.reading.schedules.schedule import Activity, Schedule
from overhaul.io.reading.schedules.shifts import Almanac
from overhaul.models.package import Link


def set_aside_paused(schedule: Schedule) -> None:
    """Turn each such activity into a waiting one, as long as the work that it has left."""
    now, known = schedule.status_date, {activity.id: activity for activity in schedule.activities}
    running = [activity for activity in schedule.activities if activity.status == "in progress"]
    almanac = Almanac(schedule, [now, *(activity.started_on for activity in running)])
    paused = {}
    for activity in running:
        resumes = max(filter(None, (activity.not_before, activity.project.data_date, now)))
        holding = [link for link in activity.links if _holds(link, known[link.job], activity)]
        if holding or almanac.ruler(activity.calendar).between(now, resumes) > 0:
            paused[activity.id] = activity.started_on or now
            activity.links = holding + [link for link in activity.links if link.kind[1] == "F"]
        else:
            activity.not_before = None
    for name in paused:
        activity = known[name]
        activity.status, activity.hours, activity.done = "waiting", activity.left, 0.0
        activity.started_on = None
        schedule.mark(activity, quirks.PAUSED)
    for activity in schedule.activities:
        begun = [link for link in activity.links if link.kind[0] == "S" and link.job in paused]
        activity.links = [link for link in activity.links if link not in begun]
        for link in begun if activity.status == "waiting" else ():
            ruler = almanac.ruler(link.calendar or activity.calendar)
            moment = ruler.after(paused[link.job], link.lag)
            if link.kind == "SF":
                moment = almanac.ruler(activity.calendar).after(moment, -activity.left)
            activity.hold_until(moment)


def _holds(link: Link, earlier: Activity, activity: Activity) -> bool:
    """Retained logic: an unmet link holds the work left, unless the file's dates pass it over."""
    if link.kind == "FS" and earlier.open:
        stored = earlier.finish
    elif link.kind == "SS" and earlier.status == "waiting":
        stored = earlier.start
    else:
        return False
    return link.lag < 0 or (stored or datetime.min) <= (activity.start or datetime.max)

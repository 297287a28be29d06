"""What can move dates in a schedule and is not modelled as its program does. Each is named."""

from overhaul.io.reading.schedules.schedule import Quirk

LEVEL_OF_EFFORT = Quirk(
    "Level-of-effort and WBS summary activities",
    "are left out with their links and resources, since they only span other work",
)
INACTIVE = Quirk("Inactive tasks", "are left out")
LATE_AS_POSSIBLE = Quirk(
    "Activities set as late as possible", "start as soon as their links and shops allow"
)
LATEST_START = Quirk(
    "Activities with a latest start date", "may start after it, and that does not count as late"
)
MANDATORY = Quirk(
    "Activities with a mandatory date",
    "do not start before it, but their links and shops can still delay them",
)
MANUAL = Quirk(
    "Manually scheduled tasks",
    "do not start before their date, but their links and shops can still delay them",
)
PAUSED = Quirk(
    "Activities under way that must wait for a date or a predecessor",
    "are read as waiting jobs with the hours that they have left, and stay in-house",
)
START_MILESTONE = Quirk(
    "Start milestones that lead to work on another calendar",
    "do not wait for their own to open, so that work may start a night or weekend sooner",
)
EXPECTED_FINISH = Quirk(
    "Activities with an expected finish", "keep the duration that the file has, whenever they start"
)
LEVELLED = Quirk("Tasks with a levelling delay", "start without it, as soon as their gang is free")
STRETCHED = Quirk(
    "Activities that are split, or whose resources start late or keep different calendars",
    "last as long as in the file, and hold their gang through the pauses",
)
PART_LENGTH = Quirk(
    "Activities that have a resource for only part of their length", "hold it throughout"
)
UNEVEN = Quirk("Activities with a resource curve or work contour", "hold an even gang throughout")
PART_TIME = Quirk(
    "Activities that take part of a person or machine",
    "take whole ones, rounded up or down so that each shop's load stays close to the file's",
)
LINK_OUTSIDE = Quirk(
    "Activities linked to a project that is not in the file",
    "wait only until the date that the file stores for that link, if it has one",
)
OUTSIDE = Quirk(
    "Predecessors from other projects", "are waits that begin on the dates that the file stores"
)
SUBPROJECT = Quirk("Inserted projects whose tasks are not in the file", "count as one task each")
SUMMARY_START = Quirk(
    "Tasks linked to the start of a summary", "follow the task that starts it in the file"
)
SUMMARY_FINISH = Quirk(
    "Tasks in a summary whose finish is held back", "are held only if they end it in the file"
)
SUMMARY_RESOURCES = Quirk("Summary tasks with resources of their own", "do not hold them")
CHANGING_LIMIT = Quirk(
    "Resources whose units available change with time",
    "have their lowest number above zero throughout (give the periods on a Crews sheet)",
)
QUANTITY = Quirk(
    "Resources with too many units to be people or machines", "count as materials, and are no shops"
)
NO_TIMES = Quirk(
    "Calendars that give no working week", "work Monday to Friday, 08:00-12:00 and 13:00-17:00"
)

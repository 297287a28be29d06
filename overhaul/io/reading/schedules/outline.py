"""MS Project's outline: which tasks are work, and how links to the others reach that work."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from overhaul.io.reading.schedules import quirks
from overhaul.io.reading.schedules.records import Record
from overhaul.io.reading.schedules.schedule import Activity, Schedule
from overhaul.models.checks import MAX_LINKS
from overhaul.models.package import Link

MAX_DEPTH = 100


class Outline:
    """Tasks by UID. `leaves` are the active ones with none beneath them.

    The reader fills in `activities` for the leaves, and `links` for all tasks.
    """

    def __init__(self, tasks: dict[str, Record], schedule: Schedule) -> None:
        self._tasks, self._schedule = tasks, schedule
        self.above = _summaries_above(tasks)
        parents = {row.text("UID") for rows in self.above.values() for row in rows}
        self.beneath: dict[str, list[str]] = {key: [] for key in parents}
        self.leaves: dict[str, Record] = {}
        self.activities: dict[str, Activity] = {}
        self.links: dict[str, list[Link]] = defaultdict(list)
        self._ends: dict[tuple[str, bool], list[Activity]] = {}
        for key, row in tasks.items():
            if key in parents or _is_whole_project(row):
                continue
            if not all(each.flag("Active", True) for each in (row, *self.above[key])):
                schedule.named[quirks.INACTIVE].append(key)
                continue
            self.leaves[key] = row
            for summary in self.above[key]:
                self.beneath[summary.text("UID")].append(key)

    def hand_down_links(self) -> None:
        """Give each activity its own links and its summaries', all of them to activities."""
        count = 0
        for key, row in self._tasks.items():
            for link in self._past_inactive(key) if self._members(key) else ():
                earlier, later = self._sources(link), self._targets(key, link)
                if (count := count + len(earlier) * len(later)) > MAX_LINKS:
                    raise row.refusal(
                        f"Links between summaries stand for more than the limit of {MAX_LINKS:,} "
                        "links between their tasks.",
                        "Link each summary through a milestone.",
                    )
                for activity in later:
                    activity.links += [replace(link, job=other.id) for other in earlier]
                    if link.job in self.beneath and link.kind[0] == "S":
                        self._schedule.mark(activity, quirks.SUMMARY_START)

    def _members(self, key: str) -> list[Activity]:
        keys = self.beneath.get(key, [key])
        return [self.activities[each] for each in keys if each in self.activities]

    def _past_inactive(self, key: str) -> list[Link]:
        """Newer versions of Project carry a chain on through an inactive task, and older do not.

        So a link is carried on unless the file's own dates show that it was not.
        """
        found, seen = [], {key}
        start = self._tasks[key].moment("Start") or datetime.max
        waiting = [(link, True) for link in reversed(self.links[key])]
        while waiting:
            link, direct = waiting.pop()
            if self._members(link.job):
                if direct or (self._tasks[link.job].moment("Finish") or start) <= start:
                    found.append(link)
            elif link.job not in seen and link.kind == "FS":
                seen.add(link.job)
                waiting += [(Link(k.job), False) for k in self.links[link.job] if k.kind == "FS"]
        return found

    def _sources(self, link: Link) -> list[Activity]:
        if link.kind[0] == "F":
            return self._outermost(link.job, last=True)
        return [min(self._members(link.job), key=lambda a: a.started_on or a.start or datetime.max)]

    def _targets(self, key: str, link: Link) -> list[Activity]:
        if link.kind[1] == "S":
            return self._outermost(key, last=False)
        last = max(self._members(key), key=lambda a: a.finish or datetime.min)
        if key in self.beneath:
            self._schedule.mark(last, quirks.SUMMARY_FINISH)
        return [last]

    def _outermost(self, key: str, *, last: bool) -> list[Activity]:
        """A summary's tasks, less those that a chain within it already puts before or after."""
        if (key, last) not in self._ends:
            members = self._members(key)
            waiting = {a.id for a in members if a.status == "waiting"}
            chained = {
                link.job if last else later
                for later in waiting
                for link in self.links[later]
                if link.job in waiting and link.kind == "FS" and link.lag >= 0 and link.job != later
            }
            self._ends[key, last] = [a for a in members if a.id not in chained]
        return self._ends[key, last]


def _is_whole_project(row: Record) -> bool:
    return row.text("UID") == "0" and (row.flag("Summary") or row.text("OutlineLevel") == "0")


def _summaries_above(tasks: dict[str, Record]) -> dict[str, list[Record]]:
    """The outline is the order of the rows, with each row's level."""
    rows = list(tasks.values())
    if all(row.text("ID") for row in rows):
        rows.sort(key=lambda row: row.number("ID") or 0.0)
    above = {}
    chain: list[tuple[float, Record]] = []
    for row in rows:
        level = row.number("OutlineLevel")
        if level is None:
            level = 0 if _is_whole_project(row) else row.text("OutlineNumber").count(".") + 1
        while chain and chain[-1][0] >= level:
            chain.pop()
        if len(chain) > MAX_DEPTH:
            raise row.refusal(f"The outline has more levels than the limit of {MAX_DEPTH}.")
        above[row.text("UID")] = [summary for _, summary in chain]
        if not row.flag("ExternalTask") and (
            level or row.flag("Summary") or _is_whole_project(row)
        ):
            chain.append((level, row))
    return above

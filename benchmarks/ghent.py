"""The Ghent projects as packages, holding only what was known at each status time.

The data are from DSLIB, by Batselier and Vanhoucke of Ghent University, and are not part of this
project. Each activity is a job in an unlimited shop that may not start before its baseline start.
"""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from overhaul import UNLIMITED, Job, Link, Overhaul, Package, Settings, Shop

PUBLIC = Path(__file__).parents[2] / "shared" / "public"
FOLDER = PUBLIC / "ghent"
Row = dict[str, str]


@dataclass(frozen=True)
class Project:
    """`periods` maps each tracking period before the finish to its status time; 0 is the start."""

    name: str
    planned: float
    actual: float
    periods: dict[int, float]
    activities: list[Row]
    tracking: list[Row]

    def package(self, period: int, growth_sd: float, remaining: bool, learn: bool) -> Package:
        """With `remaining`, work under way has the remaining duration that was recorded for it."""
        now = self.periods[period]
        seen = {row["activity"]: row for row in self.tracking if int(row["period"]) <= period}
        names = {row["activity"] for row in self.activities}
        jobs = [
            _progressed(_planned(row, names, now), seen.get(row["activity"]), now, remaining)
            for row in self.activities
        ]
        # The due date has no bearing on the finish, but a forecast looks only so far beyond it.
        overhaul = Overhaul("Project", due=2 * self.planned, growth_sd=growth_sd)
        return Package(
            (overhaul,), (Shop("Site", UNLIMITED),), tuple(jobs), settings=Settings(learn=learn)
        )


def _planned(row: Row, names: set[str], now: float) -> Job:
    links = re.findall(r"(\d+)(FS|SS|FF|SF)([+-][\d.]+)?", row["predecessors"])
    return Job(
        row["activity"],
        "Site",
        "Project",
        float(row["baseline_duration_h"]),
        after=tuple(Link(job, float(lag or 0), kind) for job, kind, lag in links if job in names),
        not_before=float(row["baseline_start_h"]) - now,
    )


def _progressed(job: Job, seen: Row | None, now: float, remaining: bool) -> Job:
    if seen is None:
        return job
    start, worked = min(float(seen["actual_start_h"]) - now, 0.0), float(seen["elapsed_h"])
    job = replace(job, hours_done=worked, started_on=start, not_before=None)
    if left := float(seen["remaining_h"]):
        return replace(job, status="in progress", hours_left=left if remaining else None)
    return replace(job, status="done", finished_on=min(start + worked, 0.0))


def table(name: str) -> dict[str, list[Row]]:
    """The rows of one of the files, by project."""
    found = defaultdict(list)
    with (FOLDER / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            found[row["project"]].append(row)
    return found


def projects() -> list[Project]:
    activities, periods, tracking = map(table, ("activities", "periods", "tracking"))
    found = []
    for name, (row,) in table("projects").items():
        planned, actual = float(row["planned_finish_h"]), float(row["actual_finish_h"])
        times = {0: 0.0} | {int(p["period"]): float(p["status_h"]) for p in periods[name]}
        before = {period: time for period, time in times.items() if time < actual}
        rows = sorted(tracking[name], key=lambda row: int(row["period"]))
        found.append(Project(name, planned, actual, before, activities[name], rows))
    return found

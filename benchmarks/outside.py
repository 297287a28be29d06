"""Checks against other people's data in ../shared/public. Each is skipped where that is absent.

    python -m benchmarks.outside [schedules] [psplib] [boeing]

It exits with 1 if a check fails.
"""

import argparse
import csv
import gzip
import json
import sys
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import Any

import psplib

import overhaul
from benchmarks import psplib_files
from benchmarks.audit import Task, violations
from overhaul import UNLIMITED, Crew, Job, Link, Need, Overhaul, Package, Settings, Shop
from overhaul.io.checking import check, check_to_json
from overhaul.models.critical_path import plain_schedule

PUBLIC = Path(__file__).parents[2] / "shared" / "public"
BOEING_CRITICAL_PATH, BOEING_BEST, BOEING_BOUND = 742, 1099, 943

Failures = Iterator[str]


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_head(*headers: str) -> None:
    print()
    print_row(*headers)
    print_row(*["---"] * len(headers))


def simulated(package: Package) -> dict[str, tuple[float, float]]:
    """The simulator's start and finish of every job. With fixed hours all runs are alike."""
    answer = overhaul.evaluate(package, method="simulate", threads=1)
    return {work.job: (work.start, work.finish) for work in answer.work}


def length_of(times: dict[str, tuple[float, float]]) -> float:
    return round(max(finish for _, finish in times.values()), 3)


def schedules() -> Failures:
    """Each file's own finish, as its index lists it, beside the plain and the simulated one."""
    print_head(
        "File", "Jobs", "Its finish", "Plain", "Simulated", "Jobs that differ", "First cause"
    )
    with (PUBLIC / "schedules" / "index.csv").open(encoding="utf-8", newline="") as file:
        index = list(csv.DictReader(file))
    for entry in index:
        fixed = {"Default spread": "0%"}
        result = check(PUBLIC / "schedules" / entry["file"], workers="unlimited", settings=fixed)
        if (package := result.package) is None:
            yield f"{entry['file']}: {result.problems[0]}"
            continue
        found, clock = check_to_json(result), package.clock
        theirs = datetime.fromisoformat(entry["stored_finish"][:16])
        ours = datetime.fromisoformat(found["plain_finish"])
        answer = overhaul.evaluate(package, rough=True, threads=1)
        lived = max(outlook.finish.p50 for outlook in answer.overhauls)
        comparison = found["comparison"]
        print_row(
            *(entry["file"], found["jobs"]),
            *(f"{moment:%Y-%m-%d %H:%M}" for moment in (theirs, ours, clock.moment(lived))),
            f"{comparison['differing']} of {comparison['compared']}",
            next((difference["why"] for difference in comparison["first"]), ""),
        )
        if datetime.fromisoformat(found["source_finish"]) != theirs:
            yield f"{entry['file']}: its finish was read as {found['source_finish']}"
        for kind, hours in (("plain", clock.hours(ours)), ("simulated", lived)):
            if abs(hours - clock.hours(theirs)) > clock.hours_per_day:
                yield f"{entry['file']}: the {kind} finish is more than a working day off"


def psplib_instances() -> Failures:
    """Critical path lengths with unlimited shops, and feasible schedules with the real ones."""
    print_head("Set", "Instances", "Critical paths right", "Feasible", "Default order over best")
    for group in ("j30", "j120"):
        instances, right, feasible, gaps = psplib_files.instances(group), 0, 0, []
        for instance in instances:
            free = psplib_files.load(instance, unlimited=True)
            lengths = {length_of(plain_schedule(free)), length_of(simulated(free))}
            right += (is_right := lengths == {instance.critical_path})
            if not is_right:
                yield f"{instance.name}: the critical path is {lengths}"
            times = simulated(psplib_files.load(instance))
            broken = list(violations(*_psplib_tasks(instance.path), times))
            if length_of(times) < instance.lower_bound:
                broken.append("it beats the lower bound")
            feasible += not broken
            gaps.append(length_of(times) / instance.best_known - 1)
            yield from (f"{instance.name}: {fault}" for fault in broken[:3])
        print_row(group, len(instances), right, feasible, f"{mean(gaps):.1%}")


def _psplib_tasks(path: Path) -> tuple[dict[str, Task], Callable[[str, float], float]]:
    data = psplib.parse(path)
    tasks = {
        str(n + 1): Task(
            activity.modes[0].duration,
            tuple(str(k) for k, other in enumerate(data.activities, 1) if n in other.successors),
            {str(r): count for r, count in enumerate(activity.modes[0].demands)},
        )
        for n, activity in enumerate(data.activities)
    }
    return tasks, lambda resource, _: data.resources[int(resource)].capacity


class Boeing:
    """The disassembly of a 737 (Thomas and Schaus, CPAIOR 2024), with one period as one hour.

    Certificates become nested shops: a job that needs a B1 technician holds one of B1, one of
    Certified and one of Technicians. By Hall's theorem the jobs that run at once can then be
    staffed, if technicians may swap between them. The balance of mass removed is not modelled.
    """

    POOLS = {"Technicians": ("",), "Certified": ("B1", "B2"), "B1": ("B1",), "B2": ("B2",)}

    def __init__(self) -> None:
        path = PUBLIC / "boeing" / "B737NG-600-Full-Anon.json.gz"
        self.data = json.loads(gzip.decompress(path.read_bytes()))
        self.places = {f"Location {p['id']}": p["capacity"] for p in self.data["locations"]}
        self.tasks = {
            str(op["id"]): Task(op["duration"], tuple(map(str, op["precedences"])), self._takes(op))
            for op in self.data["operations"]
        }

    def _is_in(self, category: str, pool: str) -> bool:
        return any(certificate in category for certificate in self.POOLS[pool])

    def _takes(self, operation: dict[str, Any]) -> dict[str, int]:
        takes = {
            pool: sum(
                need["quantity"]
                for need in operation["resources"]
                if all(self._is_in(category, pool) for category in need["category"])
            )
            for pool in self.POOLS
        }
        takes[f"Location {operation['location']}"] = operation["occupancy"]
        return {name: count for name, count in takes.items() if count}

    def capacity(self, name: str, time: float) -> int:
        if name in self.places:
            return int(min(self.places[name], UNLIMITED))
        return sum(
            not any(away["start"] <= time < away["end"] for away in person["unavailable"])
            for person in self.data["resources"]
            if self._is_in(person["category"], name)
        )

    def package(self, *, unlimited: bool = False, absences: bool = False) -> Package:
        names = [*self.POOLS, *self.places]
        shops = [Shop(n, UNLIMITED if unlimited else self.capacity(n, -1)) for n in names]
        away = [period for person in self.data["resources"] for period in person["unavailable"]]
        edges = sorted({period[end] for period in away for end in ("start", "end")})
        crews = [
            Crew(pool, start, end, self.capacity(pool, start))
            for pool in (self.POOLS if absences else ())
            for start, end in pairwise(edges)
            if self.capacity(pool, start) < self.capacity(pool, -1)
        ]
        jobs = []
        for name, task in self.tasks.items():
            (shop, gang), *others = task.takes.items()
            more = {"needs": [Need(*n) for n in others], "after": [Link(k) for k in task.after]}
            jobs.append(Job(name, shop, "737", task.length * gang, workers=gang, **more))
        aircraft = Overhaul("737", self.data["maxTime"])
        return Package([aircraft], shops, jobs, crews=crews, settings=Settings(default_spread=0))


def boeing() -> Failures:
    """Only the case without absences is audited: when a technician leaves, our job pauses."""
    instance = Boeing()
    print_head(f"Boeing 737, {len(instance.tasks):,} jobs", "Our length", "Published")
    free = length_of(simulated(instance.package(unlimited=True)))
    print_row("Unlimited shops", free, f"critical path {BOEING_CRITICAL_PATH}")
    if free != BOEING_CRITICAL_PATH:
        yield f"boeing: the critical path is {free}"
    times = simulated(instance.package())
    print_row("Technicians, certificates and locations", length_of(times), "")
    broken = violations(instance.tasks, lambda name, _: instance.capacity(name, -1), times)
    yield from (f"boeing: {fault}" for fault in broken)
    length = length_of(simulated(instance.package(absences=True)))
    print_row("With absences too", length, f"best {BOEING_BEST:,}, bound {BOEING_BOUND}")


CHECKS = {"schedules": schedules, "psplib": psplib_instances, "boeing": boeing}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.outside", description=__doc__)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help=f"of {', '.join(CHECKS)}")
    names = parser.parse_args().checks or list(CHECKS)
    if unknown := [name for name in names if name not in CHECKS]:
        parser.error(f"no check is called {unknown[0]}")
    failures: list[str] = []
    for name in names:
        if (PUBLIC / name).is_dir():
            failures += CHECKS[name]()
        else:
            print(f"Skipped {name}: there is no ../shared/public/{name}.")
    for failure in failures:
        print(f"FAILED {failure}")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()

"""PSPLIB's scheduling instances (Kolisch and Sprecher) as packages with fixed hours.

They are read from ../shared/public/psplib with the `psplib` package. One period is one hour.
"""

import csv
from pathlib import Path
from typing import NamedTuple

import psplib

from overhaul.models.checks import UNLIMITED
from overhaul.models.package import Job, Link, Need, Overhaul, Package, Settings, Shop

FOLDER = Path(__file__).parents[2] / "shared" / "public" / "psplib"


class Instance(NamedTuple):
    """A file and its published lengths. For j30 the best known is the proven optimum."""

    name: str
    critical_path: float
    lower_bound: float
    best_known: float

    @property
    def path(self) -> Path:
        return FOLDER / f"{self.name}.sm"


def instances(prefix: str = "") -> list[Instance]:
    """Those whose name begins so, such as `j30`. There are none where the folder is absent."""
    if not FOLDER.is_dir():
        return []
    with (FOLDER / "best.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    found = [Instance(name, *(float(x or "nan") for x in rest)) for name, *rest in rows]
    return [each for each in found if each.name.startswith(prefix)]


def load(instance: Instance, *, unlimited: bool = False, due: float | None = None) -> Package:
    """Jobs are numbered from 1 as in the file. It is due at the best known length unless given."""
    data = psplib.parse(instance.path)
    shops = [
        Shop(f"R{n}", UNLIMITED if unlimited else resource.capacity)
        for n, resource in enumerate(data.resources, 1)
    ]
    before: list[list[Link]] = [[] for _ in data.activities]
    for n, activity in enumerate(data.activities, 1):
        for successor in activity.successors:
            before[successor].append(Link(str(n)))
    jobs = []
    for n, (activity, links) in enumerate(zip(data.activities, before, strict=True), 1):
        (mode,) = activity.modes
        taken = [Need(shop.name, k) for shop, k in zip(shops, mode.demands, strict=True) if k]
        own, *others = taken or [Need(shops[0].name, 0)]
        hours = float(mode.duration * max(own.workers, 1))
        job = {"workers": own.workers, "needs": tuple(others), "after": tuple(links)}
        jobs.append(Job(str(n), own.shop, instance.name, hours, sd=0.0, **job))
    overhaul = Overhaul(instance.name, instance.best_known if due is None else due)
    return Package((overhaul,), tuple(shops), tuple(jobs), settings=Settings(default_spread=0.0))

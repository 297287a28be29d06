"""Which fields of the data are in use, and which of them each shortcut supports.

A feature is a field that has no default or differs from it, named like `Job.workers`. A shortcut
applies only where it supports every feature, so a new field rules them all out until it is listed.
"""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from overhaul.models.package import Job
from overhaul.models.work import OpenWork


def _named(**entries: str) -> frozenset[str]:
    return frozenset(f"{kind}.{name}" for kind, names in entries.items() for name in names.split())


ANY_METHOD = _named(
    Overhaul="name due target",
    Shop="name workers emergency_rate emergency_hours emergency_sd emergencies_now",
    Job="id shop overhaul hours sd three_points description quotes decision status hours_done "
    "hours_left ordered_on expected_back started_on finished_on rank reserve",
    Quote="cost lead_time lead_sd vendor elapsed",
    Settings="review_every review_on default_spread currency learn lead_time_spread sequence "
    "interruption",
)
"""One worker to a job in a steady shop. Progress and vendors are dealt with before any method."""

MARKOV = ANY_METHOD | _named(Overhaul="growth")
"""The exact chain for identical exponential jobs."""

PLAIN = MARKOV | _named(Overhaul="growth_sd", Job="chance", Shop="burstiness")
"""A shop whose jobs matter mostly by their hours, which the kernel's guess at a run relies on."""

ONE_RUN = PLAIN | _named(
    Overhaul="start",
    Shop="unlimited hours_per_day working_days",
    Job="after workers needs not_before due calendar",
    Link="job lag kind share calendar",
    Need="shop workers",
    Crew="shop start end workers cost hours_per_day working_days",
)
"""Features whose chance, if they have any, shows in the kernel's laws or its crews."""


def features(work: OpenWork, shops: Iterable[str], jobs: Iterable[Job]) -> frozenset[str]:
    """Those that these shops and jobs use. A link or a date that lies in the past is none."""
    package, names, overhauls = work.package, set(shops), set()
    found = set(_used(package.settings))
    for job in jobs:
        overhauls.add(work.overhauls[job.overhaul])
        found |= _used(job) | _LINKED if job.id in work.linked else _used(job) - _OF_LINKS
    for index in overhauls:
        overhaul, belief = package.overhauls[index], work.beliefs[index]
        found |= _used(overhaul) - _named(Overhaul="start growth growth_sd")
        in_effect = {
            "start": overhaul.start > 0,
            "growth": belief.growth,
            "growth_sd": belief.growth_sd,
        }
        found |= {f"Overhaul.{name}" for name, value in in_effect.items() if value}
    for shop in map(work.shops.__getitem__, names):
        found |= _used(shop) | ({"Shop.unlimited"} if shop.unlimited else set())
    crews = (c for c in package.crews if c.shop in names and c.end > max(c.start, 0))
    return frozenset(found.union(*map(_used, crews)))


_LINKED = _named(Job="after")
_OF_LINKS = _named(Job="after not_before", Link="job lag kind share calendar")


def _used(entry: Any) -> frozenset[str]:
    """Kept with the entry, which outlives many packages."""
    if (known := vars(entry).get("_features")) is None:
        found = set()
        for field in fields(entry):
            if (value := getattr(entry, field.name)) != field.default:
                found.add(f"{type(entry).__name__}.{field.name}")
                parts = value if isinstance(value, tuple) else ()
                found.update(*(_used(part) for part in parts if hasattr(part, "__dict__")))
        known = vars(entry)["_features"] = _KNOWN.setdefault(key := frozenset(found), key)
    return known


_KNOWN: dict[frozenset[str], frozenset[str]] = {}  # so that like entries share one set

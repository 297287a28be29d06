"""A plan's work order as the Rank and Reserve of its jobs, from which `evaluate` gets it back."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from overhaul.models.package import Package
from overhaul.models.results import Plan


def work_order(plan: Plan) -> tuple[str, ...]:
    """With the jobs that go out in their places, where the plan says what those are."""
    return plan.ranking or plan.sequence


def ranked(package: Package, order: Sequence[str], reserve: Collection[str]) -> Package:
    """The package in this order. Where it fixes its Sequence, only Reserve is set."""
    if not order:
        return package
    ranks, reserving = {name: n for n, name in enumerate(order, 1)}, set(reserve)
    planned = package.settings.sequence == "planned"
    jobs = (
        replace(job, rank=ranks.get(job.id) if planned else job.rank, reserve=job.id in reserving)
        for job in package.jobs
    )
    return package.replace(jobs=tuple(jobs))

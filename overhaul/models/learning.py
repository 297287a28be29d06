"""What is believed about each overhaul's growth factor."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from overhaul.models.hours import Duration, remaining
from overhaul.models.package import Job, Package


@dataclass(frozen=True)
class Belief:
    """A gamma factor on the hours to come, with mean 1 + `growth`.

    `shops` holds a further factor for each shop that differs from the rest, and `said` tells the
    planner what was learnt.
    """

    growth: float
    growth_sd: float
    shops: Mapping[str, float] = field(default_factory=dict)
    said: tuple[str, ...] = ()


def learn(package: Package) -> tuple[Belief, ...]:
    """The belief for each overhaul, in the package's order."""
    return tuple(Belief(overhaul.growth, overhaul.growth_sd) for overhaul in package.overhauls)


def hours_to_go(job: Job, belief: Belief, default_spread: float) -> Duration:
    """The job's labour hours still to come, before the overhaul's factor multiplies them."""
    return remaining(job, default_spread, belief.growth)

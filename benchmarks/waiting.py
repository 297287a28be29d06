"""What deciding late is worth: `replay` on the generated cases and on the frigate.

Each job of a case gets a lead time drawn evenly from 10% to 60% of the time to the due date. What
waiting saves depends on which jobs get the short ones, so the lives are split over five draws.
Name packages as NAME:LIVES to replay only those.
"""

import math
import random
import sys
from pathlib import Path
from statistics import fmean

from scipy import stats

import overhaul
from benchmarks.yards import with_varied_leads, yard
from tests.yards import job, ship

ROOT = Path(__file__).resolve().parents[1]
DRAWS = 5
LIVES = {
    "small-1": 2000,
    "small-2": 2000,
    "small-3": 2000,
    "three-shops": 2000,
    "navy-80x4": 400,
    "navy-150x8": 400,
    "navy-150x13": 200,
    "frigate": 200,
    "two-risks": 4000,
    "lone-workers": 1500,
}


def two_risks() -> overhaul.Package:
    """Made to tempt reviews: a long job takes most of the allowance, and is seen to end in time."""
    small = [job(f"J{i}", 4, 1, 20 + i % 3 * 20, sd=4, shop="Paint") for i in range(40)]
    shops = overhaul.Shop("Hull", 1), overhaul.Shop("Paint", 1)
    return ship([job("A", 100, sd=20), *small], stats.gamma(25, scale=4).ppf(0.96), shops=shops)


def package(name: str, draw: int) -> overhaul.Package:
    if name == "two-risks":
        return two_risks()
    if name == "frigate":
        return overhaul.read(ROOT / "samples" / "frigate.xlsx")
    if name == "lone-workers":
        case = yard(shops=5, jobs=8, workers=1, seed=105)
    else:
        case = overhaul.read(ROOT / "tests" / "data" / "cases" / f"{name}.xlsx")
    return with_varied_leads(case, random.Random(draw))


def row(name: str, lives: int) -> str:
    results = [
        overhaul.replay(package(name, draw), runs=lives // DRAWS, seed=draw, threads=1)
        for draw in range(DRAWS)
    ]
    waits, starts = [r.wait for r in results], [r.order_at_start for r in results]
    lives, on_time = sum(r.runs for r in results), fmean(wait.on_time for wait in waits)
    low, high = stats.binomtest(round(on_time * lives), lives).proportion_ci(method="wilson")
    cost = fmean(start.mean_cost for start in starts)
    saved = [1 - r.wait.mean_cost / r.order_at_start.mean_cost for r in results]
    doubt = math.hypot(*(wait.mean_cost_interval[1] - wait.mean_cost for wait in waits)) / DRAWS
    return (
        f"| {name} | {lives:,} | {on_time:.1%} ({low:.1%} to {high:.1%}) "
        f"| {fmean(start.on_time for start in starts):.1%} | {cost:,.0f} "
        f"| {1 - fmean(wait.mean_cost for wait in waits) / cost:.1%} ± {doubt / cost:.1%} "
        f"| {min(saved):.0%} to {max(saved):.0%} |"
    )


def main(words: list[str]) -> None:
    chosen = {name: int(lives) for name, lives in (word.split(":") for word in words)}
    print(
        "| Package | Lives | On time, waiting | On time, at the start | Cost at the start | Saved "
        "| By draw |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, lives in (chosen or LIVES).items():
        print(row(name, lives), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

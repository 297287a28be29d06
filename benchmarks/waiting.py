"""What deciding late is worth: `replay` on the generated cases and on the frigate.

Each job of a case gets a lead time drawn evenly from 10% to 60% of the time to the due date.
Name packages as NAME:LIVES to replay only those.
"""

import random
import sys
from dataclasses import replace
from pathlib import Path

from scipy import stats

import overhaul
from tests.yards import job, ship

ROOT = Path(__file__).resolve().parents[1]
LIVES = {
    "small-1": 2000,
    "small-2": 2000,
    "small-3": 2000,
    "three-shops": 2000,
    "navy-80x4": 200,
    "navy-150x8": 400,
    "navy-150x13": 200,
    "frigate": 200,
    "two-risks": 4000,
}


def two_risks() -> overhaul.Package:
    """Made to tempt reviews: a long job takes most of the allowance, and is seen to end in time."""
    small = [job(f"J{i}", 4, 1, 20 + i % 3 * 20, sd=4, shop="Paint") for i in range(40)]
    shops = overhaul.Shop("Hull", 1), overhaul.Shop("Paint", 1)
    return ship([job("A", 100, sd=20), *small], stats.gamma(25, scale=4).ppf(0.96), shops=shops)


def package(name: str) -> overhaul.Package:
    if name == "two-risks":
        return two_risks()
    if name == "frigate":
        return overhaul.read(ROOT / "samples" / "frigate.xlsx")
    case, rng = overhaul.read(ROOT / "tests" / "data" / "cases" / f"{name}.xlsx"), random.Random(0)

    def varied(quote: overhaul.Quote) -> overhaul.Quote:
        return replace(quote, lead_time=round(case.overhauls[0].due * rng.uniform(0.1, 0.6)))

    jobs = (replace(job, quotes=tuple(map(varied, job.quotes))) for job in case.jobs)
    return case.replace(jobs=tuple(jobs))


def main(words: list[str]) -> None:
    chosen = {name: int(lives) for name, lives in (word.split(":") for word in words)}
    print(
        "| Package | Lives | On time, waiting | On time, at the start | Cost at the start | Saved |"
    )
    print("|---|---|---|---|---|---|")
    for name, lives in (chosen or LIVES).items():
        result = overhaul.replay(package(name), runs=lives, threads=1)
        wait, start = result.wait, result.order_at_start
        low, high = wait.on_time_interval
        doubt = (wait.mean_cost_interval[1] - wait.mean_cost) / start.mean_cost
        print(
            f"| {name} | {lives:,} | {wait.on_time:.1%} ({low:.1%} to {high:.1%}) "
            f"| {start.on_time:.1%} | {start.mean_cost:,.0f} "
            f"| {1 - wait.mean_cost / start.mean_cost:.0%} ± {doubt:.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])

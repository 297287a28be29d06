"""What deciding late is worth: `replay` on the generated cases and on the frigate.

Each job of a case gets a lead time drawn evenly from 10% to 60% of the time to the due date.
Name packages as NAME:LIVES to replay only those.
"""

import random
import sys
from dataclasses import replace
from pathlib import Path

import overhaul

ROOT = Path(__file__).resolve().parents[1]
LIVES = {
    "small-1": 2000,
    "small-2": 2000,
    "small-3": 2000,
    "three-shops": 2000,
    "navy-80x4": 200,
    "navy-150x8": 200,
    "navy-150x13": 200,
    "frigate": 200,
}


def package(name: str) -> overhaul.Package:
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

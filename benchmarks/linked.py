"""How fast is `plan` on linked yards, and does it keep a time limit?

    python -m benchmarks.linked [speed] [scaling] [limit]

Times are of whole commands, in runs of Ciw on the shop that `python -m benchmarks` uses.
"""

import random
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import overhaul
from benchmarks import yards
from benchmarks.cases import Row, run
from benchmarks.rows import GB, Bench, Run
from overhaul import Job, Link, Overhaul, Package, Quote, Shop
from tests.yards import DATA

LOAD = 0.8  # planned hours over the hours that emergencies leave


def linked_yard(jobs: int = 90, shops: int = 3, seed: int = 0, gangs: bool = False) -> Package:
    """Generated chains of up to six jobs that wander between the shops. Half can go out."""
    rng, work, chain = random.Random(seed), list[Job](), 0
    for number in range(jobs):
        hours = round(min(rng.lognormvariate(2.9, 0.7), 70), 1)
        chain = chain - 1 if chain else rng.randint(0, 5)
        gang = rng.choice((1, 1, 2, 3)) if gangs else 1
        after = [Link(work[-1].id)] if chain and work else []
        if after and number > 20 and rng.random() < 0.1:
            after.append(Link(work[-rng.randint(5, 20)].id))
        quote = Quote(round(200 + gang * hours * rng.uniform(55, 110), -1), round(16 + hours))
        shop = f"S{rng.randrange(shops)}"
        job = Job(f"J{number}", shop, "Refit", gang * hours, 0.4 * gang * hours)
        quotes = (quote,) * (rng.random() < 0.55)
        work.append(replace(job, after=tuple(after), quotes=quotes, workers=gang))
    workers = max(round(0.6 * (jobs / shops) ** 0.5), 3) * (2 if gangs else 1)
    floors = tuple(Shop(f"S{n}", workers, 0.025 * workers, 8) for n in range(shops))
    due = sum(job.hours for job in work) / (LOAD * 0.8 * workers * shops)
    return Package((Overhaul("Refit", round(due)),), floors, tuple(work))


def _benched() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        overhaul.evaluate(bench.shop)  # so that compiling is not timed
        bench.begin_row()
        yield bench


def _row(work: str, done: Run, bench: Bench, target: str, met: bool) -> Row:
    return {
        "Work": work,
        "Time": f"{done.seconds:.1f} s",
        "In Ciw runs": f"{done.seconds / bench.ciw:,.0f}",
        "Peak memory": f"{done.memory / 2**20:,.0f} MB",
        "Target": target,
        "Met": met,
        "Note": done.verdict,
    }


def speed() -> Iterator[Row]:
    """A small linked yard, and three overlapping overhauls."""
    for bench in _benched():
        done = bench.command(
            "plan", bench.save(overhaul.read(DATA / "cases/linked-2.xlsx")), "--json"
        )
        yield _row("90 linked jobs", done, bench, "2,000", done.seconds <= 2000 * bench.ciw)
        done = bench.plan(yards.overlapping())
        met = done.seconds <= 4000 * bench.ciw and done.memory < GB
        yield _row("3 overhauls of 500 jobs", done, bench, "4,000, 1 GB", met)


def scaling() -> Iterator[Row]:
    """Ten times the yard."""
    for bench in _benched():
        small, large = bench.plan(linked_yard(300, 3)), bench.plan(linked_yard(3000, 30))
        yield _row("300 linked jobs in 3 shops", small, bench, "", True)
        ratio = large.seconds / small.seconds
        yield _row("3,000 in 30 shops", large, bench, f"15 x that; {ratio:.1f} x", ratio <= 15)


def limit() -> Iterator[Row]:
    """The whole command ends within a fifth of the limit, reading and writing included."""
    for bench in _benched():
        done = bench.command(
            "plan", bench.save(linked_yard(3000, 30)), "--json", "--time-limit", 15
        )
        yield _row("3,000 linked jobs, limit 15 s", done, bench, "18 s", done.seconds <= 18)


if __name__ == "__main__":
    run({part.__name__: part for part in (speed, scaling, limit)})

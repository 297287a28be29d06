"""What is measured, a function for each row of the table."""

import json
import statistics
from collections.abc import Callable
from pathlib import Path

import overhaul
from benchmarks import yards
from benchmarks.bench import GB, Bench, Measure, Run, timed
from overhaul.models.forecast import finish_times
from samples.make import paper_overhaul_6
from tests.peers import simpy_yard

FOUR_PROJECTS = Path(__file__).parents[2] / "shared/public/schedules/p6-four-projects.xer"


def simulate(bench: Bench) -> Measure:
    runs = 200_000
    finish_times(bench.shop, 100)
    each = statistics.median(timed(lambda: finish_times(bench.shop, runs)) for _ in range(5)) / runs
    note = f"{bench.ciw / each:,.0f} x Ciw, {bench.peers[1] / each:,.0f} x SimPy"
    met = bench.ciw / each >= 1200
    return Measure(
        "One simulated run, 150 jobs and 8 workers", each, None, "1,200 x Ciw", met, note
    )


def simulate_gangs(bench: Bench) -> Measure:
    package, runs = yards.network(500), 20_000
    finish_times(package, 100)
    before = timed(lambda: simpy_yard.finish_times(package, 10)) / 10
    each = statistics.median(timed(lambda: finish_times(package, runs)) for _ in range(3)) / runs
    peer = (before + timed(lambda: simpy_yard.finish_times(package, 10)) / 10) / 2
    work, note = "One simulated run, 500 linked jobs with gangs", f"{peer / each:,.0f} x SimPy"
    return Measure(work, each, None, "300 x SimPy on that yard", peer / each >= 300, note)


def evaluate_5000(bench: Bench) -> Measure:
    few, many = (bench.command("evaluate", bench.save(yards.network(n))) for n in (500, 5000))
    ratio = many.seconds / few.seconds
    met, note = ratio <= 15 and many.memory < GB, f"{ratio:.1f} x the {few.seconds:.1f} s of 500"
    work = "evaluate, 5,000 linked jobs with gangs"
    return Measure(work, many.seconds, many.memory, "15 x 500 jobs, 1 GB", met, note)


def four_projects(bench: Bench) -> Measure | None:
    """A public P6 schedule, where it is at hand."""
    if not FOUR_PROJECTS.exists():
        return None
    run = bench.command("evaluate", FOUR_PROJECTS, "--json")
    work = "evaluate, a P6 file of 4,236 activities on five calendars"
    return Measure(work, run.seconds, run.memory, "", True)


def plan_1(bench: Bench) -> Measure:
    run = bench.quick("plan", bench.save(bench.shop), "--json")
    return bench.against_ciw("plan, that shop", run, 300)


def plan_10(bench: Bench) -> Measure:
    return bench.against_ciw("plan, 10 shops of 150 jobs", bench.ten_shops, 2000, gigabytes=1)


def what_if(bench: Bench) -> Measure:
    """The plan with one of its jobs kept after all, for seven jobs that were not tried before."""
    package = yards.yard(10)
    sent = [order["job"] for order in json.loads(bench.ten_shops.output)["subcontract"]]
    overhaul.evaluate(package, sent)
    trials = [[job for job in sent if job != kept] for kept in sent[:: max(len(sent) // 7, 1)][:7]]
    seconds = statistics.median(timed(lambda t=t: overhaul.evaluate(package, t)) for t in trials)
    return Measure(
        "One more what-if, 10 shops", seconds, None, "20 Ciw runs", seconds <= 20 * bench.ciw
    )


def plan_100(bench: Bench) -> Measure:
    run = bench.plan(yards.yard(100))
    ratio = run.seconds / bench.ten_shops.seconds
    met, note = ratio <= 15 and run.memory < 2 * GB, f"{ratio:.1f} x 10 shops; {run.verdict}"
    return Measure(
        "plan, 100 shops of 150 jobs", run.seconds, run.memory, "15 x 10 shops, 2 GB", met, note
    )


def _start_up(work: str, run: Run) -> Measure:
    return Measure(work, run.seconds, run.memory, "0.3 s", round(run.seconds, 1) <= 0.3)


def show_help(bench: Bench) -> Measure:
    return _start_up("--help", bench.quick("--help"))


def if_due(bench: Bench) -> Measure:
    path = bench.save(bench.shop)
    bench.command("review", path)
    return _start_up("review --if-due, nothing due", bench.quick("review", path, "--if-due"))


def compiling(bench: Bench) -> Measure:
    """What a plan takes beyond its usual time when the compiled code is not in the cache."""
    words, empty = ("plan", bench.save(bench.shop), "--json"), str(bench.folder / "cache")
    first, second = (bench.command(*words, NUMBA_CACHE_DIR=empty) for _ in range(2))
    seconds = first.seconds - second.seconds
    return Measure("Compiling, on the first run", seconds, first.memory, "25 s", seconds < 25)


def replay(bench: Bench) -> Measure:
    run = bench.command("replay", bench.save(paper_overhaul_6()), "--runs", 1000, "--json")
    return Measure("1,000 replays of overhaul 6", run.seconds, run.memory, "30 s", run.seconds < 30)


def reading(bench: Bench) -> Measure:
    small, large = bench.save(yards.yard(10)), bench.save(yards.yard(100))
    few, many = (min(timed(lambda p=p: overhaul.read(p)) for _ in range(3)) for p in (small, large))
    note = f"{many / few:.1f} x the {few:.2f} s of 1,500 jobs"
    return Measure("Reading 15,000 jobs", many, None, "about 10 x 1,500", many / few <= 12, note)


ROWS: dict[str, Callable[[Bench], Measure | None]] = {
    "simulate": simulate,
    "gangs": simulate_gangs,
    "evaluate-5000": evaluate_5000,
    "p6": four_projects,
    "plan-1": plan_1,
    "plan-10": plan_10,
    "what-if": what_if,
    "plan-100": plan_100,
    "help": show_help,
    "if-due": if_due,
    "compile": compiling,
    "replay": replay,
    "read": reading,
}

"""What is measured. Each row is held against the peers, timed on the same shop in the same run."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import overhaul
from benchmarks import yards
from overhaul.io.inputs import write_package
from overhaul.models.forecast import finish_times
from samples.make import paper_overhaul_6
from tests.peers import ciw_shop, simpy_yard

PEER_RUNS = 150
GB = 2**30


@dataclass(frozen=True)
class Measure:
    """`memory` is the peak in bytes, for work that has a process to itself."""

    work: str
    seconds: float
    memory: int | None
    target: str
    met: bool
    note: str = ""


@dataclass(frozen=True)
class Run:
    seconds: float
    memory: int
    output: str

    @property
    def verdict(self) -> str:
        answer = json.loads(self.output)
        return f"{answer['status']}, {len(answer['subcontract'])} out for {answer['cost']:,.0f}"


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


class Bench:
    """A scratch folder, and the measurements that several rows need."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.shop = yards.yard()
        self._timings: list[list[float]] = []

    def begin_row(self) -> None:
        """A machine's speed drifts, so the peers are timed just before each row and just after."""
        self._timings = [self._time_peers()]

    @property
    def peers(self) -> tuple[float, float]:
        """Seconds for one run of the shop in Ciw and in SimPy, stopped at its last planned job."""
        if len(self._timings) < 2:
            self._timings.append(self._time_peers())
        ciw, simpy = map(statistics.mean, zip(*self._timings, strict=True))
        return ciw, simpy

    @property
    def ciw(self) -> float:
        return self.peers[0]

    def _time_peers(self) -> list[float]:
        runs = (partial(peer.finish_times, self.shop, PEER_RUNS) for peer in (ciw_shop, simpy_yard))
        return [timed(run) / PEER_RUNS for run in runs]

    @cached_property
    def ten_shops(self) -> Run:
        return self.plan(yards.yard(10))

    def save(self, package: overhaul.Package) -> Path:
        path = self.folder / f"{len(package.overhauls)}x{len(package.jobs)}.xlsx"
        if not path.exists():
            write_package(package, path)
        return path

    def plan(self, package: overhaul.Package) -> Run:
        return self.command("plan", self.save(package), "--json")

    def command(self, *words: object, **environment: str) -> Run:
        """A whole command in a new process, started by a small one that reports on it."""
        report = self.folder / "usage.json"
        meter = [sys.executable, str(Path(__file__).with_name("meter.py")), str(report)]
        command = [*meter, sys.executable, "-m", "overhaul", *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
        if done.returncode:
            raise RuntimeError(f"overhaul {words[0]} exited with {done.returncode}:\n{done.stderr}")
        return Run(**json.loads(report.read_text()), output=done.stdout)

    def quick(self, *words: object) -> Run:
        """The middle one of five runs."""
        return sorted((self.command(*words) for _ in range(5)), key=lambda run: run.seconds)[2]

    def against_ciw(self, work: str, run: Run, runs: int, gigabytes: int = 0) -> Measure:
        target = f"{runs:,} Ciw runs" + (f", {gigabytes} GB" if gigabytes else "")
        met = run.seconds <= runs * self.ciw and (not gigabytes or run.memory < gigabytes * GB)
        return Measure(work, run.seconds, run.memory, target, met, run.verdict)


def simulate(bench: Bench) -> Measure:
    runs = 200_000
    finish_times(bench.shop, 100)
    each = statistics.median(timed(lambda: finish_times(bench.shop, runs)) for _ in range(5)) / runs
    note = f"{bench.ciw / each:,.0f} x Ciw, {bench.peers[1] / each:,.0f} x SimPy"
    met = bench.ciw / each >= 1000
    return Measure(
        "One simulated run, 150 jobs and 8 workers", each, None, "1,000 x Ciw", met, note
    )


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


def overlapping(bench: Bench) -> Measure:
    run = bench.plan(yards.overlapping())
    return bench.against_ciw("plan, 3 overlapping overhauls of 500 jobs", run, 8000, gigabytes=2)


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
    return Measure("Compiling, on the first run", seconds, first.memory, "20 s", seconds < 20)


def replay(bench: Bench) -> Measure:
    run = bench.command("replay", bench.save(paper_overhaul_6()), "--runs", 1000, "--json")
    return Measure("1,000 replays of overhaul 6", run.seconds, run.memory, "30 s", run.seconds < 30)


def reading(bench: Bench) -> Measure:
    small, large = bench.save(yards.yard(10)), bench.save(yards.yard(100))
    few, many = (min(timed(lambda p=p: overhaul.read(p)) for _ in range(3)) for p in (small, large))
    note = f"{many / few:.1f} x the {few:.2f} s of 1,500 jobs"
    return Measure("Reading 15,000 jobs", many, None, "about 10 x 1,500", many / few <= 12, note)


ROWS: dict[str, Callable[[Bench], Measure]] = {
    "simulate": simulate,
    "plan-1": plan_1,
    "plan-10": plan_10,
    "what-if": what_if,
    "plan-100": plan_100,
    "overlapping": overlapping,
    "help": show_help,
    "if-due": if_due,
    "compile": compiling,
    "replay": replay,
    "read": reading,
}

"""How work is measured: against the peers, timed on the same shop in the same run."""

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

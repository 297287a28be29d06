"""Measure the planner beside Ciw and SimPy, and print a Markdown table. Needs the `test` extra."""

import argparse
import compileall
import os
import platform
import tempfile
from pathlib import Path

import overhaul
from benchmarks.bench import Bench, Measure
from benchmarks.rows import ROWS

COLUMNS = ("Work", "Time", "In Ciw runs", "In SimPy runs", "Peak memory", "Target", "Met", "Note")


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.1f} us"
    return f"{seconds * 1e3:.1f} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def cells(measure: Measure, bench: Bench) -> tuple[str, ...]:
    runs = (measure.seconds / peer for peer in bench.peers)
    return (
        measure.work,
        duration(measure.seconds),
        *(f"{count:,.0f}" if count >= 1 else f"1/{1 / count:,.0f}" for count in runs),
        f"{measure.memory / 2**20:,.0f} MB" if measure.memory else "",
        measure.target,
        "yes" if measure.met else "no",
        measure.note,
    )


def print_row(row: tuple[str, ...]) -> None:
    print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}; default all")
    names = parser.parse_args().rows or list(ROWS)
    if unknown := [name for name in names if name not in ROWS]:
        parser.error(f"no row is called {unknown[0]}; choose from {', '.join(ROWS)}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        # Compiled code is cached before anything is timed. For Python's own, pip sees to that,
        # except in an editable install.
        compileall.compile_dir(Path(overhaul.__file__).parent, quiet=1)
        overhaul.evaluate(bench.shop)
        print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, ", end="")
        print(f"Python {platform.python_version()}.\n")
        print_row(COLUMNS)
        print_row(("---",) * len(COLUMNS))
        for name in names:
            bench.begin_row()
            if measure := ROWS[name](bench):
                print_row(cells(measure, bench))


if __name__ == "__main__":
    main()

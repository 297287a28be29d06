"""Is the plan cheap, and its chance true? Each part prints a Markdown table.

    python -m benchmarks.cases [free] [linked] [exact] [seeds]

It exits with 1 if a target is missed.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import overhaul
from tests.peers import simpy_yard
from tests.planner.brute import knapsacks
from tests.yards import DATA, PAPER, paper_overhaul, table

Row = dict[str, str | bool]
"""Its `Met` says whether the target was."""

RUNS = 20_000
NOISE = 0.004  # two and a half standard errors of so many runs
SAMPLES = Path(__file__).parents[1] / "samples"


def _case(file: str, reference: float, most: float) -> Row:
    plan = overhaul.plan(overhaul.read(DATA / "cases" / file))
    (lived,) = simpy_yard.chances_of(plan, RUNS)
    return {
        "Package": Path(file).stem,
        "Cost": f"{plan.cost:,.0f}",
        "Reference cost": f"{reference:,.0f}",
        "Stated chance": f"{plan.probability:.1%}",
        "In SimPy": f"{lived:.1%}",
        "The paper's figure": f"{plan.overhauls[0].paper_probability:.1%}",
        "Met": bool(plan.status == "met" and plan.cost <= most and lived >= 0.95 - NOISE),
    }


def free() -> Iterator[Row]:
    """Shops with no links: the least cost for 95.3%, or within 1% where that is not proven."""
    for row in table(DATA / "cases" / "expected.csv"):
        cost = float(row["cost_at_alpha_plus_0.003"])
        yield _case(row["file"], cost, cost * (1 if row["proven"] == "yes" else 1.01))


def linked() -> Iterator[Row]:
    """Cheaper than the best known."""
    for row in table(DATA / "cases" / "expected_linked.csv"):
        cost = float(row["best_known_cost"])
        yield _case(row["file"], cost, cost - 1)


def exact() -> Iterator[Row]:
    """The public knapsacks, and the number of the paper's identical jobs that can stay."""
    known = list(knapsacks())
    for number, row in enumerate(PAPER, 1):
        jobs = int(row["n_star_exact"]) + 10
        known.append((f"The paper's overhaul {number}", paper_overhaul(number, jobs=jobs), 10.0))
    for name, package, least in known:
        plan = overhaul.plan(package)
        met = abs(plan.cost - least) < 1e-4 and plan.proven_cheapest
        yield {"Package": name, "Cost": f"{plan.cost:g}", "Least": f"{least:g}", "Met": met}


def seeds() -> Iterator[Row]:
    """Five seeds give costs within 3% of each other."""
    for name in ("two-ships", "docking"):
        package = overhaul.read(SAMPLES / f"{name}.xlsx")
        costs = [overhaul.plan(package, seed=seed).cost for seed in range(5)]
        spread = max(costs) / min(costs) - 1
        listed = "; ".join(f"{cost:,.0f}" for cost in costs)
        yield {"Package": name, "Costs": listed, "Spread": f"{spread:.1%}", "Met": spread <= 0.03}


def show(rows: Iterable[Row]) -> bool:
    """Print the rows as they come, and tell whether all met their targets."""
    met = True
    for number, row in enumerate(rows):
        if not number:
            print(f"\n| {' | '.join(row)} |\n|{'---|' * len(row)}")
        cells = (
            cell if isinstance(cell, str) else "yes" if cell else "no" for cell in row.values()
        )
        print(f"| {' | '.join(cells)} |", flush=True)
        met &= bool(row.get("Met", True))
    return met


def run(parts: Mapping[str, Callable[[], Iterable[Row]]]) -> None:
    """Show the parts that the command line names, or all of them."""
    names = sys.argv[1:] or list(parts)
    if not parts.keys() >= set(names):
        sys.exit(f"Choose from {', '.join(parts)}.")
    met = [show(parts[name]()) for name in names]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    run({part.__name__: part for part in (free, linked, exact, seeds)})

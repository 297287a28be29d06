"""Cost and truth on the generated cases: each plan beside the best known, and run in SimPy."""

import overhaul
from tests.peers import simpy_yard
from tests.yards import DATA, table

RUNS = 20_000


def main() -> None:
    print("| Package | Cost | Reference cost | Stated chance | In SimPy | The paper's figure |")
    print("|---|---|---|---|---|---|")
    for row in table(DATA / "cases" / "expected.csv"):
        plan = overhaul.plan(overhaul.read(DATA / "cases" / row["file"]))
        (lived,) = simpy_yard.chances(plan.package, RUNS, sent=simpy_yard.orders_of(plan))
        print(
            f"| {row['file'].removesuffix('.xlsx')} | {plan.cost:,.0f} "
            f"| {float(row['cost_at_alpha_plus_0.003']):,.0f} | {plan.probability:.1%} "
            f"| {lived:.1%} | {plan.overhauls[0].paper_probability:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

"""Whether the forecasts' P50, P80 and P95 hold on real projects and real aircraft checks.

Every forecast is made through the public API, from what was known at the time. The Growth SD that
a project is forecast with is chosen on the other projects alone. The data lie in ../shared/public,
and without them this prints why and measures nothing. `--quick` forecasts only at the four stages
for which the data have a baseline.
"""

import argparse
import csv
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import overhaul
from benchmarks.ghent import FOLDER, PUBLIC, Project, projects, table
from overhaul.io.history import fit
from overhaul.models.realistic import GROWTH_SD

LEVELS = np.array([0.5, 0.8, 0.95])
CANDIDATES = (0.0, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
LEAST_COVERAGE = 0.9
CHECKS = PUBLIC / "aircraft_checks.csv"

Scores = NDArray[np.float64]
"""For each project: the shares of its forecasts in which each level held, and their mean loss."""


def quantiles(package: overhaul.Package) -> NDArray[np.float64]:
    finish = overhaul.evaluate(package, rough=True, seed=1, threads=1).overhauls[0].finish
    return np.array([finish.p50, finish.p80, finish.p95])


def score(forecast: NDArray[np.float64], actual: float, planned: float) -> list[float]:
    """Whether each level held, and the mean quantile (pinball) loss as a share of the plan."""
    error = actual - forecast
    loss = np.maximum(LEVELS * error, (LEVELS - 1) * error).mean() / planned
    return [*(error <= 1e-6), loss]


def chosen(scores: dict[float, Scores], others: NDArray[np.bool_]) -> float:
    """The least loss among the Growth SDs whose P95 holds often enough, or else the safest."""
    means = {sd: found[others].mean(axis=0) for sd, found in scores.items()}
    return min(means, key=lambda sd: (-min(means[sd][2], LEAST_COVERAGE), means[sd][3]))


def leaving_one_out(scores: dict[float, Scores]) -> list[float]:
    """For each project, the Growth SD that the others choose."""
    count = len(scores[CANDIDATES[0]])
    return [chosen(scores, np.arange(count) != left_out) for left_out in range(count)]


def interval(values: NDArray[np.float64], form: str) -> str:
    """The mean over projects, with a 95% interval from resampling whole projects."""
    picks = np.random.default_rng(0).integers(len(values), size=(10_000, len(values)))
    low, high = np.quantile(values[picks].mean(axis=1), [0.025, 0.975])
    return f"{values.mean():{form}} ({low:{form}} to {high:{form}})"


def print_table(title: str, header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    header = list(header)
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def print_scores(title: str, rows: Iterable[tuple[str, Scores]], best: Scores | None) -> None:
    """With `best`, also each row's loss less that one's, project by project."""

    def cells(name: str, scores: Scores) -> Iterator[str]:
        yield name
        yield from (interval(held, ".0%") for held in scores.T[:3])
        yield interval(scores[:, 3], ".4f")
        if best is not None:
            yield "" if scores is best else interval(scores[:, 3] - best[:, 3], "+.4f")

    header = ["Forecast", "P50 held", "P80 held", "P95 held", "Loss"]
    header += ["Less the best baseline's"] * (best is not None)
    print_table(title, header, (cells(*row) for row in rows))


class Ghent:
    """Forecasts of the projects, each made once however many tables use it."""

    def __init__(self) -> None:
        self.projects, self.plain = projects(), table("backtest_forecasts")
        self._forecast = cache(self._score)

    def _score(self, number: int, period: int, sd: float, remaining: bool, learn: bool) -> Scores:
        project = self.projects[number]
        found = quantiles(project.package(period, sd, remaining, learn)) + project.periods[period]
        return np.array(score(found, project.actual, project.planned))

    def _baseline_rows(self, project: Project, sd: float) -> list[dict[str, str]]:
        return [row for row in self.plain[project.name] if float(row["shared_sd"]) == sd]

    def baseline(self, sd: float) -> Scores:
        def one(project: Project, row: dict[str, str]) -> list[float]:
            found = np.array([float(row[name]) for name in ("p50_h", "p80_h", "p95_h")])
            return score(found, project.actual, project.planned)

        rows = [[one(p, row) for row in self._baseline_rows(p, sd)] for p in self.projects]
        return np.array(rows).mean(axis=1)

    def scores(
        self,
        sds: float | list[float],
        every: bool = False,
        remaining: bool = True,
        learn: bool = True,
    ) -> Scores:
        """At `every` period or at the baselines' stages, with one Growth SD or each its own."""
        found = []
        for number, project in enumerate(self.projects):
            sd = sds[number] if isinstance(sds, list) else sds
            stages = [int(row["period"]) for row in self._baseline_rows(project, 0)]
            periods = project.periods if every else stages
            own = [self._forecast(number, period, sd, remaining, learn) for period in periods]
            found.append(np.mean(own, axis=0))
        return np.array(found)

    def ours(self, sds: list[float], every: bool) -> Iterator[tuple[str, Scores]]:
        default = f"Growth SD {GROWTH_SD:.0%}"
        yield "Growth SD chosen on the other projects", self.scores(sds, every)
        yield f"{default}, as in the template", self.scores(GROWTH_SD, every)
        yield f"{default}, no learning", self.scores(GROWTH_SD, every, learn=False)
        yield f"{default}, no remaining durations", self.scores(GROWTH_SD, every, remaining=False)
        yield f"{default}, neither", self.scores(GROWTH_SD, every, remaining=False, learn=False)
        yield "No Growth SD", self.scores(0.0, every)


def projects_report(quick: bool) -> None:
    data = Ghent()
    scores = {sd: data.scores(sd) for sd in CANDIDATES}
    sds, count = leaving_one_out(scores), len(data.projects)
    print_scores(
        "Each Growth SD, on all projects:", ((f"{s:.0%}", scores[s]) for s in scores), None
    )
    folds = ", ".join(f"{sd:.0%} for {sds.count(sd)}" for sd in sorted(set(sds)))
    print(f"\nAll choose {chosen(scores, np.ones(count, bool)):.0%}. With one left out: {folds}.")
    plain = {f"Plain Monte Carlo, shared SD {sd:.0%}": data.baseline(sd) for sd in (0, 0.15, 0.3)}
    best = min(plain.values(), key=lambda found: found[:, 3].mean())
    title = f"{count} projects, at the start and near 25%, 50% and 75% of their length:"
    print_scores(title, [*plain.items(), *data.ours(sds, every=False)], best)
    if not quick:
        total = sum(len(project.periods) for project in data.projects)
        title = f"At the start and at every tracking period ({total} forecasts):"
        print_scores(title, data.ours(sds, every=True), None)


def check_rows() -> Iterator[list[str]]:
    """Each check's total hours, from its task list and a `fit` of the other two checks.

    The data hold no estimates. A task's is its mean in the other checks; one that they lack gets
    the mean of their tasks of its type that only one of them has. Findings (type M) are not known
    beforehand, and are left to Growth. One worker does it all, so the finish is the total.
    """
    with CHECKS.open(newline="", encoding="utf-8") as file:
        bookings = list(csv.DictReader(file))
    hours: dict[str, dict[tuple[str, str], float]] = {}
    for row in bookings:
        own, task = hours.setdefault(row["WP"], {}), (row["Type"], row["CSAT WO/TC"])
        own[task] = own.get(task, 0.0) + float(row["Duration Full"])
    for name, own in hours.items():
        others = [tasks for other, tasks in hours.items() if other != name]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "others.csv"
            with path.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(bookings[0]))
                writer.writeheader()
                writer.writerows(row for row in bookings if row["WP"] != name)
            columns = {"CSAT WO/TC": "Job", "Duration Full": "Actual", "Start Date": "ignore"}
            past = fit(path, columns=columns, findings="Type=M")
        assert past.growth and past.growth_sd and past.spread
        jobs = tuple(
            overhaul.Job(" ".join(task), "Hangar", name, _estimate(task, others))
            for task in own
            if task[0] != "M"
        )
        planned, actual = sum(job.hours for job in jobs), sum(own.values())
        for source, sd in (("fitted", past.growth_sd.value), ("template", GROWTH_SD)):
            check = overhaul.Overhaul(name, 3 * planned, growth=past.growth.value, growth_sd=sd)
            settings = overhaul.Settings(default_spread=past.spread.value)
            shops = (overhaul.Shop("Hangar", 1),)
            found = quantiles(overhaul.Package((check,), shops, jobs, settings=settings))
            *held, loss = score(found, actual, planned)
            yield [
                *(name.split("/")[0], f"{planned:,.0f}", f"{past.growth.value:.0%}"),
                f"{sd:.0%}, {source}",
                *(
                    f"{q:,.0f}{'' if ok else ' (exceeded)'}"
                    for q, ok in zip(found, held, strict=True)
                ),
                *(f"{actual:,.0f}", f"{loss:.3f}"),
            ]


def _estimate(task: tuple[str, str], others: list[dict[tuple[str, str], float]]) -> float:
    known = [tasks[task] for tasks in others if task in tasks]
    if not known:
        shared = set.intersection(*map(set, others))
        known = [
            h for tasks in others for t, h in tasks.items() if t[0] == task[0] and t not in shared
        ]
    return float(np.mean(known))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.backtest", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the baselines' four stages")
    quick = parser.parse_args().quick
    if not (FOLDER.is_dir() and CHECKS.is_file()):
        print("Skipped: the data in ../shared/public are absent.")
        return
    projects_report(quick)
    header = ("Check", "Estimate", "Growth", "Growth SD", "P50", "P80", "P95", "Actual", "Loss")
    print_table("Total hours of each aircraft check, from the other two:", header, check_rows())


if __name__ == "__main__":
    main()

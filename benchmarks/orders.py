"""How good is the work order? PSPLIB with fixed hours, beside PyJobShop given the same time.

    python -m benchmarks.orders [j30] [j120] [j30-sample] [j120-sample]

A sample is every fourth or tenth instance. The peer needs `pyjobshop`, and is left out without it.
Our schedules are audited against the instance by code that shares nothing with the simulator.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from statistics import mean

import overhaul
from benchmarks import psplib_files
from benchmarks.audit import Task, violations
from benchmarks.cases import Row, run
from benchmarks.psplib_files import Instance

SECONDS = 10
TARGETS = {"j30": 0.01, "j120": 0.04}
SAMPLES = {"j30": 4, "j120": 10}


def ours(instance: Instance) -> tuple[float, float]:
    """The finish and the seconds taken. The due date is the critical path, so it tells nothing."""
    package, began = psplib_files.load(instance, due=instance.critical_path), time.perf_counter()
    plan = overhaul.plan(package, time_limit=SECONDS, threads=1)
    seconds = time.perf_counter() - began
    tasks = {j.id: Task(j.length, tuple(k.job for k in j.after), j.takes) for j in package.jobs}
    hands = {shop.name: shop.workers for shop in package.shops}
    times = {work.job: (work.start, work.finish) for work in plan.work}
    if faults := list(violations(tasks, lambda shop, _: hands[shop], times)):
        raise AssertionError(f"{instance.name}: {faults[0]}")
    return max(finish for _, finish in times.values()), seconds


def peer(instance: Instance) -> float:
    """PyJobShop's finish, with the whole time limit."""
    import pyjobshop

    package, model = psplib_files.load(instance), pyjobshop.Model()
    shops = {shop.name: model.add_renewable(shop.workers) for shop in package.shops}
    tasks = {job.id: model.add_task() for job in package.jobs}
    for job in package.jobs:
        takes = job.takes or {job.shop: 0}
        model.add_mode(
            tasks[job.id], [shops[s] for s in takes], round(job.length), [*takes.values()]
        )
        for link in job.after:
            model.add_end_before_start(tasks[link.job], tasks[job.id])
    return float(model.solve(time_limit=SECONDS, display=False, num_workers=1).objective)


def compare(name: str, every: int) -> Iterator[Row]:
    """One row for the set, or none where the instances are absent."""
    if not (instances := psplib_files.instances(name)[::every]):
        return
    finishes, seconds = zip(*map(ours, instances), strict=True)

    def over(found: tuple[float, ...]) -> float:
        return mean(f / i.best_known - 1 for f, i in zip(found, instances, strict=True))

    theirs = "not installed"
    if find_spec("pyjobshop"):  # apart, since OR-Tools brings a HiGHS of its own
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            theirs = f"{over(tuple(pool.map(peer, instances))):.2%}"
    yield {
        "Set": f"{name}, {len(instances)} instances",
        "Over the best known": f"{over(finishes):.2%}",
        "Seconds, mean and most": f"{mean(seconds):.1f}, {max(seconds):.1f}",
        f"PyJobShop in {SECONDS} s": theirs,
        "Met": over(finishes) <= TARGETS[name] and max(seconds) <= SECONDS,
    }


if __name__ == "__main__":
    whole = {name: partial(compare, name, 1) for name in TARGETS}
    run(whole | {f"{name}-sample": partial(compare, name, n) for name, n in SAMPLES.items()})

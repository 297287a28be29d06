"""The chances of many small changes to one selection, from few runs."""

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.clock import INSTANT
from overhaul.models.forecast import Forecast, Forecaster
from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.models.parts import Away, combined, worst
from overhaul.models.sampler import BATCH
from overhaul.models.samples import screened
from overhaul.models.selection import Selection

_EFFORT = 3e6  # events a cell; a larger cell gets more in proportion


def tightest(lateness: Array, count: int) -> Array:
    """The `count` runs that are nearest the top for some overhaul, from lateness[run, overhaul]."""
    present = lateness[:, np.isfinite(lateness).any(axis=0) | (lateness > 0).any(axis=0)]
    places = np.argsort(np.argsort(-present, axis=0, kind="stable"), axis=0)
    return np.sort(np.argsort(places.min(axis=1, initial=len(places)), kind="stable")[:count])


def stratified(lateness: Array, tight: int, loose: int) -> tuple[Array, Floats]:
    """Run numbers to redo, and the share of all runs that each stands for.

    Most changes show in the runs that were nearly late, so the `tight` latest are all redone. Of
    the others, `loose` stand for the rest.
    """
    close = tightest(lateness, tight)
    others = np.setdiff1d(np.arange(len(lateness)), close)
    numbers = np.append(close, others[: max(loose, 1)])
    weights = np.ones(len(numbers))
    weights[len(close) :] = len(others) / max(len(numbers) - len(close), 1)
    return numbers, weights / len(lateness)


def chances_if_kept(
    forecaster: Forecaster, selection: Selection, forecast: Forecast, stream: str
) -> dict[str, Floats]:
    """For each selected job, the overhauls' chances if that one stayed in-house.

    `forecast` is that of the selection on `stream`.
    """
    away = {part.job: part.chances for part in forecast.parts if isinstance(part, Away)}
    result, sure = dict[str, Floats](), np.ones(len(forecast.chances))
    for cell in forecaster.cells:
        names = [job.id for job in cell.jobs if job.id in selection.quotes]
        if not names:
            continue
        choices = np.tile(cell.choice(selection), (len(names) + 1, 1))
        choices[np.arange(len(names)) + 1, [cell.index[name] for name in names]] = -1
        own, rest = _cell_chances(forecaster, cell, choices, selection, forecast, stream)
        vendors = np.maximum([away.get(name, sure) for name in names], 1e-300)
        result |= zip(names, np.clip(own * rest / vendors, 0.0, 1.0), strict=True)
    return result


def _cell_chances(
    forecaster: Forecaster,
    cell: Cell,
    choices: Array,
    selection: Selection,
    forecast: Forecast,
    stream: str,
) -> tuple[Floats, Floats]:
    """The chances of the cell's part for each choice but the first, and of all other parts."""
    overhauls, departures = len(forecast.chances), cell.departures(selection)
    sampler = forecaster.sampler
    part = next(p for p in forecast.parts if cell.columns[0] in p.columns)
    rest = np.prod([p.chances for p in forecast.parts if p is not part] + [np.ones(overhauls)], 0)
    if (formula := forecaster.formulas[cell]) is not None:
        chances = formula.under(selection).chances(choices[1:], departures)
        return combined(chances, cell.columns, overhauls), rest
    cell = cell.under(selection)

    sampled = next(p for p in forecast.sampled if p is part)
    if sampled.sample.weights is not None:
        shares = cell.model.package._memo.get(
            (cell.fingerprint, choices.tobytes(), cell.dues.tobytes(), sampler.seed, stream),
            lambda: (
                screened(sampler, cell, choices, departures, stream, np.arange(BATCH)) <= INSTANT
            ).mean(axis=0),
        )
        shares = combined(shares, cell.columns, overhauls)
        return shares[1:] * sampled.chances / np.maximum(shares[0], 1e-300), rest

    effort = _EFFORT * max(cell.events / 250, 1)
    size = int(np.clip(effort / (cell.events * len(choices)), 128, 3200))
    base = sampled.sample.lateness[: 8 * size]
    late = worst(base, sampled.columns, overhauls)
    numbers, weights = stratified(late, 3 * size // 4, size // 4)

    due = float(cell.dues.max()) + INSTANT
    content = (choices.tobytes(), departures.tobytes(), numbers.tobytes(), cell.dues.tobytes())
    lateness = cell.model.package._memo.get(
        (cell.fingerprint, *content, sampler.seed, stream),
        lambda: sampler.lateness(cell, choices, departures, stream, numbers, due),
    )
    others = [i for i, column in enumerate(sampled.columns) if column not in cell.columns]
    beside = worst(base[numbers][:, others], [sampled.columns[i] for i in others], overhauls)
    on_time = np.maximum(worst(lateness, cell.columns, overhauls), beside[:, None]) <= INSTANT
    shares = np.einsum("r,rco->co", weights, on_time)
    return shares[1:] * sampled.chances / np.maximum(shares[0], 1e-300), rest

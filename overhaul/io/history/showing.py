"""A fit for the terminal, as JSON, and as a setup workbook."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from rich.console import Console

from overhaul.io.files import PathLike
from overhaul.io.history.fitting import Fit, ShopFit
from overhaul.io.input_sheets import add_sheet
from overhaul.io.inputs import empty_workbook, save_for_editing
from overhaul.io.listing import print_lines, print_table
from overhaul.io.reading.grid import Shown
from overhaul.io.reading.vocabulary import FORMAT
from overhaul.models.estimates import Estimate

_MOST_BURSTINESS = 100
_EVIDENCE = ("Figure", "Of", "Estimate", "95% from", "95% to", "Count")
_SETTINGS = ("Default spread", "Growth", "Growth SD", "Lead time spread")
_SHARES = (*_SETTINGS, "Orders back late", "Lead time overrun")
_SHOPS = (
    "Shop",
    "Workers",
    "Emergencies per hour",
    "Emergency hours",
    "Emergency SD",
    "Burstiness",
)


def fit_to_json(fit: Fit) -> dict[str, Any]:
    """The fit as plain data, for `--json`."""
    data = asdict(fit)
    del data["sources"]
    return {
        "format": FORMAT,
        **{k: list(v) if isinstance(v, tuple) else v for k, v in data.items()},
    }


def _figures(fit: Fit) -> Iterator[tuple[str, str, Estimate]]:
    found = [
        (name, shop.name, estimate)
        for shop in fit.shops
        for name, estimate in (
            ("Emergencies per hour", shop.emergency_rate),
            ("Emergency hours", shop.emergency_hours),
            ("Emergency SD", shop.emergency_sd),
            ("Burstiness", shop.bursts),
            ("Bias (actual / estimate)", shop.bias if len(fit.shops) > 1 else None),
        )
    ]
    found += [
        (name, vendor.name, estimate)
        for vendor in fit.vendors
        for name, estimate in (
            ("Orders back late", vendor.late),
            ("Days late, on average", vendor.days_late),
            ("Lead time overrun", vendor.overrun),
            ("Lead time spread", vendor.spread if len(fit.vendors) > 1 else None),
        )
    ]
    found.append(("Bias (actual / estimate)", "all", fit.bias))
    found += [(name, "all", estimate) for name, estimate in _settings(fit)]
    return ((name, of, estimate) for name, of, estimate in found if estimate)


def _settings(fit: Fit) -> Iterator[tuple[str, Estimate | None]]:
    figures = fit.spread, fit.growth, fit.growth_sd, fit.lead_time_spread
    return zip(_SETTINGS, figures, strict=True)


def show_fit(fit: Fit, console: Console) -> None:
    """Print how the history was read, and each figure with its interval."""
    used = [(c.column, c.header, c.read_as, c.unit or "") for c in fit.table.columns if c.read_as]
    title = f"{fit.jobs:,} jobs from {fit.table.rows:,} rows of {fit.table.file}"
    if used:
        print_table(console, title, ("Column", "Header", "Read as", "Unit"), used)
    else:
        print_lines(console, "Read", [f"{fit.jobs:,} jobs done in-house, from {fit.table.file}"])
    title = "Estimates"
    if period := fit.period:
        title += f", from {period.first} to {period.last} ({period.hours:,.0f} working hours)"
    rows = [(of, name, *_texts(name, estimate)) for name, of, estimate in _figures(fit)]
    print_table(console, title, ("Of", "Figure", "Estimate", "95% interval", "Count"), rows)
    each = (f"{name}: {growth:+.0%}" for name, growth in fit.overhauls.items())
    print_lines(console, "Growth of each overhaul", each, most=12)
    print_lines(console, "Assumed", fit.assumptions)
    print_lines(console, "Warnings", fit.warnings)


def _texts(name: str, estimate: Estimate) -> tuple[str, str, str]:
    def shown(number: float) -> str:
        return f"{number:.1%}" if name in _SHARES else f"{_rounded(number, 3):g}"

    interval = " to ".join(map(shown, estimate.interval)) if estimate.interval else "too few"
    return shown(estimate.value), interval, f"{estimate.count:,}"


def write_fit(fit: Fit, path: PathLike) -> None:
    """Write a workbook to pass as `setup`: Shops, Settings, and the evidence for them."""
    workbook = empty_workbook()
    shops = (shop for shop in fit.shops if fit.period or shop.workers is not None)
    add_sheet(workbook, "Shops", _SHOPS, map(_shop_row, shops))
    shares = {name: round(e.value, 3) for name, e in _settings(fit) if e}
    if not shares.get("Default spread", True):
        del shares["Default spread"]  # only copied actuals give none, and a plan would believe it
    settings = [(name, Shown(share, f"{share:.1%}")) for name, share in shares.items()]
    add_sheet(workbook, "Settings", ["Setting", "Value"], settings)
    rows = (
        (name, of, *map(_rounded, (e.value, *(e.interval or (None, None)))), e.count)
        for name, of, e in _figures(fit)
    )
    evidence = add_sheet(workbook, "Evidence", _EVIDENCE, rows)
    evidence.append([])
    for remark in (*fit.assumptions, *fit.warnings):
        evidence.append([f"Note: {remark}"])
    save_for_editing(workbook, path, "fit", fit.sources)


def _shop_row(shop: ShopFit) -> list[Any]:
    figures = (shop.emergency_rate, shop.emergency_hours, shop.emergency_sd)
    bursts = min(round(shop.bursts.value, 2), _MOST_BURSTINESS) if shop.bursts else None
    return [shop.name, shop.workers, *(_rounded(e.value) if e else None for e in figures), bursts]


def _rounded(number: float | None, digits: int = 4) -> float | None:
    return None if number is None else float(f"{number:.{digits}g}")

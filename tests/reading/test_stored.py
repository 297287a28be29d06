"""Files that an earlier release wrote open whole, and mean what they meant."""

from datetime import date, datetime
from pathlib import Path

import pytest

from overhaul import Clock, Crew, Job, Link, Overhaul, Package, Quote, Settings, Shop, Vendor, read

STORED = Path(__file__).parent / "format-1"

OFFERS = (Quote(9000, 504, 48, "Acme", True), Quote(9900, 40, 0, "Express"))
ORDER = {"quotes": (Quote(3000, 336, 0, "Acme", True),), "ordered_on": -8, "expected_back": 80}
WRITTEN = Package(
    (Overhaul("Tug", 168, -40, 0.9, 0.1, 0.05),),
    (Shop("Hull", 2, 0.025, 8, 4, 1), Shop("Engines", 1)),
    (
        Job("H-1", "Hull", "Tug", 120, 30, description="Renew deck plating", quotes=OFFERS),
        Job(
            "H-2", "Hull", "Tug", 65, None, (40, 60, 110), decision="keep", after=[Link("H-3", 16)]
        ),
        Job("H-3", "Hull", "Tug", 40, status="in progress", hours_done=10, hours_left=24),
        Job("H-4", "Hull", "Tug", 50, 15, chance=0.25),
        Job("E-1", "Engines", "Tug", 45, 12, status="ordered", **ORDER),
        Job("007", "Engines", "Tug", 8, 0, status="done", hours_done=8),
    ),
    (Vendor("Acme", 200),),
    (Crew("Hull", 40, 56, 1), Crew("Hull", 0, 40, 3, 1500)),
    Settings(40, 0.4, "longest first", "least work left", "EUR"),
    Clock(datetime(2027, 3, 8, 8), holidays=(date(2027, 3, 26),)),
)


@pytest.mark.parametrize("name", ["package.xlsx", "plan.xlsx", "input.json"])
def test_a_stored_package(name):
    package = read(STORED / name)
    assert (package, package.warnings, package.notes) == (WRITTEN, (), ())


def test_a_stored_template():
    package = read(STORED / "template.xlsx")
    assert package.overhauls == (Overhaul("Example tug", 240),)
    assert package.shops == (Shop("Hull", 2, 1 / 40, 8), Shop("Engines", 1, 0.5 / 40, 10))
    assert [job.hours for job in package.jobs] == [120, 65, 90, 40, 50, 110, 45, 35]
    assert package.jobs[0].quotes == (Quote(9000, 21 * 24, 0, "Acme", True),)
    assert (package.jobs[3].after, package.jobs[4].chance) == ((Link("H-3"),), 0.3)
    assert (package.settings, package.warnings) == (Settings(40, 0.5, "longest first"), ())


def test_a_stored_setup_workbook():
    package = read(STORED / "export.csv", setup=STORED / "setup.xlsx")
    assert package.jobs == (
        Job("1", "Hull", "Overhaul", 7.5),
        Job("2", "Engines", "Overhaul", 12, status="done"),
    )
    assert package.shops == (Shop("Hull", 2, 1 / 40, 6), Shop("Engines", 2, 0, 6))
    assert package.overhauls[0].due == 28 * 8  # six weeks, less Good Friday and Easter Monday
    assert (package.settings.sequence, package.warnings) == ("longest first", ())

from pathlib import Path

import pytest

import overhaul
from samples import make

WEB_COPY = Path(overhaul.__file__).parent / "web" / "frigate.xlsx"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "maker"),
    [
        (make.HERE / "frigate.xlsx", make.frigate),
        (WEB_COPY, make.frigate),
        (make.HERE / "two-ships.xlsx", make.two_ships),
        (make.HERE / "paper-overhaul-6.xlsx", make.paper_overhaul_6),
    ],
)
def test_a_sample_is_what_its_script_makes_and_reads_without_warnings(path, maker):
    package = overhaul.read(path)
    assert (package, package.warnings) == (maker(), ())


@pytest.mark.slow
def test_the_mid_overhaul_samples_only_move_forward():
    packages = [overhaul.read(make.HERE / f"frigate-review-{n}.xlsx") for n in (1, 2, 3)]
    for before, after in zip(packages, packages[1:], strict=False):
        assert before.clock.origin < after.clock.origin
        begun = [{j.id for j in p.jobs if j.status != "waiting"} for p in (before, after)]
        assert begun[0] < begun[1]
    assert any(job.status == "ordered" for job in packages[-1].jobs)

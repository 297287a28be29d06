"""The compiled simulator is kept in a file, and used without Numba."""

import os
import subprocess
import sys

import numpy as np
import platformdirs
import pytest

from overhaul.models.forecast import finish_times
from overhaul.models.kernel import calls, store
from overhaul.models.model import Model
from tests.yards import DATA, job, ship

ALONE = """
import sys
from overhaul.models.forecast import finish_times
from tests.yards import job, ship
print(finish_times(ship([job("A", 3), job("B", 4)], 10), 1).item(), "numba" in sys.modules)
"""
FIRST_RUN = """
import overhaul
from tests.yards import job, ship
steps = []
package = ship([job(str(n), 3 + n, sd=1) for n in range(50)], 2000, 2)
answer = overhaul.evaluate(package, progress=steps.append)
print(answer.probability, sum("Compiling" in step.step for step in steps))
"""


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "first"))
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "second")
    return tmp_path / "first", tmp_path / "second"


@pytest.mark.slow
def test_a_second_process_simulates_without_importing_numba():
    finish_times(ship([job("A", 1)], 10), 1)
    done = subprocess.run(
        [sys.executable, "-c", ALONE], capture_output=True, text=True, cwd=DATA.parents[1]
    )
    assert done.stdout.split() == ["7.0", "False"], done.stderr


@pytest.mark.parametrize("damage", [lambda b: b[:-1], lambda b: b[:-1] + b"?", lambda b: b""])
def test_a_damaged_file_is_never_loaded(folders, damage):
    store.write("name", b"machine code")
    assert store.read("name") == b"machine code"
    (path,) = folders[0].rglob("name")
    path.write_bytes(damage(path.read_bytes()))
    assert store.read("name") is None


def test_sound_code_under_another_name_is_never_loaded(folders):
    store.write("theirs", b"machine code")
    (path,) = folders[0].rglob("theirs")
    path.rename(path.with_name("ours"))
    assert store.read("ours") is None


@pytest.mark.slow
def test_compiling_is_announced_once_and_needs_no_jit_switch(tmp_path):
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    settings |= {"XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", FIRST_RUN],
        capture_output=True,
        text=True,
        cwd=DATA.parents[1],
        env=settings,
    )
    assert done.stdout.split() == ["1.0", "1"], done.stderr
    assert len(list(tmp_path.rglob("*.code"))) == 2


def test_a_folder_that_cannot_be_written_is_passed_over(folders):
    folders[0].write_text("a file is in the way")
    store.write("name", b"machine code")
    assert store.read("name") == b"machine code"
    assert [path.name for path in folders[1].iterdir()] == ["name"]


def test_with_no_folder_at_all_nothing_is_kept_and_nothing_fails(folders):
    for folder in folders:
        folder.write_text("a file is in the way")
    store.write("name", b"machine code")
    assert store.read("name") is None


def test_code_for_another_processor_has_another_name():
    assert store.label("simulate", "one processor") != store.label("simulate", "another")


def test_an_array_with_gaps_is_refused_before_it_can_be_misread():
    (cell,) = Model(ship([job("A", 1)], 10)).cells
    with pytest.raises(ValueError, match="contiguous"):
        calls.simulate(cell.scratch, np.zeros(4)[::2])

"""The portable zip under Wine: its answers, its timer, the macros' Windows half, and our tests."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from overhaul import Job, Overhaul, Package, Quote, Shop
from overhaul.excel.building import modules
from overhaul.io.inputs import write_package
from overhaul.io.timers import windows_task
from overhaul.routine import Record

ROOT = Path(__file__).parents[2]
TESTS = (
    *("tests/routine", "tests/cli/test_schedule.py"),
    *("tests/cli/test_streams.py", "tests/cli/test_excel.py"),
)


@pytest.fixture
def package(wine, request):
    folder = wine.drive / f"Tom's верфь 船 & co {request.node.name[5:12]}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    jobs = (
        Job("keel", "Hull", "Tug", 100, sd=10),
        Job("winch", "Hull", "Tug", 70, sd=10, quotes=(Quote(500, 80),)),
    )
    write_package(Package((Overhaul("Tug", 160),), (Shop("Hull", 1),), jobs), folder / "док 1.xlsx")
    return folder / "док 1.xlsx"


def wait_for(path):
    for _ in range(600):
        if path.exists():
            return
        time.sleep(0.5)
    raise TimeoutError(path)


def test_the_installer_leaves_the_add_in_and_names_pythonw(wine):
    assert (wine.app_data / "Roaming/Microsoft/Excel/XLSTART/Overhaul.xlam").exists()
    python = (wine.app_data / "Local/overhaul/python.txt").read_text("utf-16")
    assert python == wine.name(wine.program / "python" / "pythonw.exe")
    assert "overhaul" in wine.run("cmd", "/c", "overhaul.cmd", "--version", cwd=wine.program)[1]


def assert_same_answer(wine, *words):
    words = ["-m", "overhaul", *words, "--json", "--no-workbook"]
    code, out = wine.python(*words)
    there, here = json.loads(out), json.loads(subprocess.check_output([sys.executable, *words]))
    assert (code, there["cost"], there["sequence"]) == (0, here["cost"], here["sequence"])
    chances = ([ship["probability"] for ship in each["overhauls"]] for each in (there, here))
    assert next(chances) == pytest.approx(next(chances))


def test_the_kernel_compiles_once_and_gives_the_same_chance_as_here(wine, package):
    """The docking has gangs, links and calendars. The second run loads what the first compiled."""

    def compiled():
        return {path: path.stat().st_mtime_ns for path in wine.packages.glob("overhaul/**/*.code")}

    shutil.copy(ROOT / "samples" / "docking.xlsx", package)
    assert not compiled()
    assert_same_answer(wine, "evaluate", package)
    first = compiled()
    assert_same_answer(wine, "evaluate", package)
    assert compiled() == first != {}


def test_it_gives_the_same_plan_as_here(wine, package):
    shutil.copy(ROOT / "samples" / "frigate.xlsx", package)
    assert_same_answer(wine, "plan", package)


def test_the_timer_installs_and_its_command_reviews_under_pythonw(wine, package):
    code, out = wine.python("-m", "overhaul", "schedule", package, "--install", "--json")
    assert code == 0, out
    lines = json.loads(out)["timers"]
    task = wine.drive / "windows" / "system32" / "tasks" / lines["name"]
    assert "<DisallowStartIfOnBatteries>false<" in task.read_text("utf-8")
    # Wine keeps a task's settings, and drops its trigger and its command.
    given = ElementTree.fromstring(windows_task(package, shlex.split(lines["cron"])[5:]))
    line = " ".join(given.findtext(f".//{{*}}{tag}") for tag in ("Command", "Arguments"))
    assert ("pythonw.exe" in line, package.name in line) == (True, True)
    detached = "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1], creationflags=8))"
    assert wine.python("-c", detached, line)[0] == 0
    assert len(Record(f"{package}.reviews").entries()) == 1
    assert "Wrote" in next(wine.app_data.rglob("overhaul.log")).read_text("utf-8")
    code, _ = wine.python("-m", "overhaul", "schedule", package, "--remove")
    assert (code, task.exists()) == (0, False)


def test_the_macros_windows_half_starts_the_planner_and_reads_its_answer(wine, package):
    """OverhaulHost keeps to what VBA shares with VBScript, but for its types."""
    host = re.sub(r" As \w+|Option Private Module", "", modules()["OverhaulHost"])
    host = re.sub(r"CVar\(", "(", host)
    presses = r"""
        HostMakeFolder HostJoin(HostHome(), "requests")
        Dim folder
        folder = HostJoin(HostJoin(HostHome(), "requests"), "7")
        HostMakeFolder folder
        HostWrite HostJoin(folder, "request.txt"), _
            "button" & vbTab & "plan" & vbLf & "file" & vbTab & HostRead("C:\named.txt") & vbLf
        HostStart HostRead(HostJoin(HostHome(), "python.txt")), "7"
    """
    reads = r"""
        HostWrite "C:\seen.txt", HostRead(HostHome() & "\requests\7\answer.txt") & HostRead("C:\no")
        HostRemoveFolder HostHome() & "\requests\7"
    """
    folder, script = wine.app_data / "Local/overhaul/requests/7", wine.drive / "macro.vbs"
    shutil.rmtree(folder, ignore_errors=True)
    (wine.drive / "named.txt").write_text(wine.name(package), "utf-16")
    script.write_text(host + presses, "ascii", newline="\r\n")  # Wine reads no other script
    wine.run("cscript", script)
    assert (folder / "request.txt").exists()
    wait_for(folder / "answer.txt")
    script.write_text(host + reads, "ascii", newline="\r\n")
    wine.run("cscript", script)
    plan = package.with_name("док 1-plan.xlsx")
    assert f"open\t{wine.name(plan)}" in (wine.drive / "seen.txt").read_text("utf-16")
    assert (plan.exists(), folder.exists()) == (True, False)


def test_the_tests_of_paths_locks_and_timers(wine):
    wine.add("pytest", "jsonschema", "hypothesis")
    work = wine.drive / "checkout"
    shutil.rmtree(work, ignore_errors=True)
    for folder in ("tests", "samples"):
        shutil.copytree(ROOT / folder, work / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", work)
    code, out = wine.python("-m", "pytest", "-q", "--tb=short", *TESTS, cwd=work)
    print(out)
    assert code == 0

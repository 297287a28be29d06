"""The add-in's macros in headless LibreOffice, pressing each button against the real planner."""

import os
import re
import shutil
import subprocess
import sys
from collections import namedtuple
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import overhaul
from overhaul.excel.building import add_in, modules
from overhaul.excel.exchange import write_text
from overhaul.io import checking
from overhaul.io.inputs import write_package
from overhaul.routine import Record

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
# LibreOffice's command line runs only its own macros, so this one opens the add-in.
STARTER = """<?xml version="1.0" encoding="UTF-8"?>
<script:module xmlns:script="http://openoffice.org/2000/script"
 script:name="Module1" script:language="StarBasic">
Sub Main
  On Error GoTo Failed
  Dim allow(1) As New com.sun.star.beans.PropertyValue
  allow(0).Name = "MacroExecutionMode"
  allow(0).Value = com.sun.star.document.MacroExecMode.ALWAYS_EXECUTE_NO_WARN
  allow(1).Name = "FilterName"
  allow(1).Value = "Calc MS Excel 2007 VBA XML"
  addIn = StarDesktop.loadComponentFromURL("{add_in}", "_blank", 0, allow())
  macro = "VBAProject.Planner.LiveThrough?language=Basic&amp;location=document"
  Set script = addIn.getScriptProvider().getScript("vnd.sun.star.script:" + macro)
  script.invoke(Array(), Array(), Array())
Failed:
  Open "{add_in}.log" For Output As #1
  Print #1, Error &amp; " at line " &amp; Erl
  Close #1
  StarDesktop.terminate()
End Sub
</script:module>"""

Screen = namedtuple("Screen", "book sheet cell waits status message")


def tug():
    def job(id, hours, *quotes):
        return overhaul.Job(id, "Hull", "Tug", hours, sd=0, quotes=quotes)

    jobs = job("keel", 150), job("winch", 40, overhaul.Quote(500, 150, vendor="Slow"))
    clock = overhaul.Clock(datetime(2047, 3, 4, 8))  # the buttons read the real clock
    ship, shop = overhaul.Overhaul("Tug", 160), overhaul.Shop("Hull", 1)
    return overhaul.Package((ship,), (shop,), jobs, clock=clock)


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yard") / 'Tom\'s "верфь" 船 & $HOME'
    folder.mkdir()
    write_package(tug(), folder / "tug.xlsx")
    shutil.copy(ROOT / "samples" / "frigate.xlsx", folder)
    (folder / "old").mkdir()
    write_package(tug(), folder / "old" / "barge-plan.xlsx")
    _export_and_setup(folder)
    return folder


def _export_and_setup(folder):
    jobs = openpyxl.Workbook()
    for row in (("Job", "Hours"), ("deck", 30)):
        jobs.active.append(row)
    jobs.save(folder / "barge.xlsx")
    found = checking.check(folder / "barge.xlsx", due="400", workers=["1"])
    checking.save_setup(found, folder / "barge-setup.xlsx")


@pytest.fixture(scope="module")
def screens(yard, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("office")
    home, profile = scratch / "overhaul", scratch / "profile"
    home.mkdir()
    write_text(home / "python.txt", sys.executable)
    write_text(home / "trial.txt", str(yard))
    source = modules() | {
        "OverhaulHost": (HERE / "LibreOfficeHost.bas").read_text(),
        "Planner": (HERE / "Planner.bas").read_text(),
    }
    (scratch / "Overhaul.xlam").write_bytes(add_in(source))
    office = ["timeout", "-k", "5", "600", "soffice", "--headless", "--norestore"]
    office.append(f"-env:UserInstallation={profile.as_uri()}")
    subprocess.run([*office, "--terminate_after_init"], check=True)
    starter = STARTER.format(add_in=(scratch / "Overhaul.xlam").as_uri())
    (profile / "user" / "basic" / "Standard" / "Module1.xba").write_text(starter)
    env = os.environ | {"LOCALAPPDATA": str(scratch), "BROWSER": "true", "PYTHONPATH": str(ROOT)}
    subprocess.run([*office, "macro:///Standard.Module1.Main"], env=env, cwd=scratch, check=True)
    notes = home / "notes.txt"
    assert notes.exists(), (scratch / "Overhaul.xlam.log").read_text()
    lines = [line.split("\t") for line in notes.read_text("utf-16").splitlines()]
    print(*lines, sep="\n")
    assert not list((home / "requests").iterdir())
    return {stage: Screen(*seen) for stage, *seen in lines}


def test_the_add_in_has_nothing_that_vba_s_compiler_would_refuse(tmp_path):
    """LibreOffice takes much that Excel does not, and never sees the module OverhaulHost."""
    analysis = pytest.importorskip("pyvbaanalysis")
    (path := tmp_path / "Overhaul.xlam").write_bytes(add_in())
    found = analysis.analyze_office_file(path)
    assert modules().keys() <= found.keys()
    assert [(name, p.message) for name, problems in found.items() for p in problems] == []


def test_a_problem_in_an_unsaved_cell_selects_it(screens):
    assert screens["problem"][:3] == ("tug.xlsx", "Shops", "$B$2")
    assert "'many'" in screens["problem"].message


def test_check(screens):
    assert "can be planned" in screens["check"].message


def test_plan_opens_the_answer_while_the_spreadsheet_stays_free(screens):
    screen = screens["plan"]
    assert (screen.book, "500" in screen.message) == ("tug-plan.xlsx", True)
    assert int(screen.waits) > 0
    assert any(re.fullmatch(r"Overhaul: .+, \d+ s", each.status) for each in screens.values())


def test_a_slip_on_the_progress_sheet_selects_its_cell(screens):
    assert screens["slip"][:3] == ("tug-plan.xlsx", "Progress", "$F$7")


def test_review_takes_up_the_progress_and_never_saves_the_package(screens, yard):
    assert screens["review"].book == "tug-plan.xlsx"
    entry = Record(yard / "tug.xlsx.reviews").entries()[0]
    assert [job.status for job in entry.package().jobs] == ["waiting", "ordered"]
    assert entry.package().overhauls[0].target == 0.9  # as the open workbook shows it
    assert overhaul.read(yard / "tug.xlsx") == tug()


def test_the_weeks_add_up_in_one_history(screens, yard):
    seen = [entry.package() for entry in Record(yard / "tug.xlsx.reviews").entries()]
    assert [package.jobs[0].hours_done for package in seen] == [0, 40, 80, 120, 144]
    assert {package.jobs[1].status for package in seen} == {"ordered"}
    assert {screens[f"week {week}"].book for week in range(1, 5)} == {"tug-plan.xlsx"}


def test_a_setup_workbook_is_read_as_it_is_shown(screens, yard):
    assert overhaul.read(yard / "barge-plan.xlsx").shops[0].workers == 3


def test_another_folder_s_plan_of_the_same_name_does_not_pass_for_the_answer(screens):
    assert screens["namesake"].book == "barge.xlsx"
    assert "Another workbook of the same name is open" in screens["namesake"].message


def test_protected_view_and_a_workbook_that_was_never_saved(screens):
    assert "Enable Editing" in screens["protected"].message
    assert "so that its plan has a folder" in screens["unsaved"].message


def test_report_page_and_new_package(screens, yard):
    assert "winch" in (yard / "tug-report.html").read_text(encoding="utf-8")
    assert screens["page"].message == ""
    assert screens["new"].book == "new.xlsx"


def test_cancel(screens):
    assert any(word in screens["cancel"].message for word in ("Stopped", "cancelled"))


def test_where_office_may_start_nothing_it_names_watch(screens):
    assert "overhaul watch" in screens["blocked"].message

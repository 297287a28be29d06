"""The add-in's file, its installation, and the planner's side of each button."""

import re
import shutil
import sys
import webbrowser
import zipfile
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import openpyxl
import pytest
from pyopenvba import ExcelFile

from overhaul.excel import buttons, onedrive
from overhaul.excel.building import modules
from overhaul.routine import Record


@pytest.fixture(autouse=True)
def browsed(tmp_path_factory, monkeypatch):
    """Gives the test a user of its own, and the addresses that a browser was sent to."""
    user, addresses = tmp_path_factory.mktemp("user"), []
    for variable in ("LOCALAPPDATA", "APPDATA", "HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(user))
    monkeypatch.setattr(webbrowser, "open", addresses.append)
    monkeypatch.setattr(buttons, "_now", lambda: datetime(2027, 3, 1, 8))
    return addresses


@pytest.fixture
def press(cli):
    """Do as the macros do, and give the answer's lines by their first word."""
    from overhaul.excel.exchange import home

    def run(button, file, copy=None, cancel=False, unsaved=False):
        (folder := home() / "requests" / "123").mkdir(parents=True)
        request = f"button\t{button}\nfile\t{file}\n" + "unsaved\tyes\n" * unsaved
        if copy:
            request += f"copy\t{file}\t{shutil.copy(copy, folder / 'copy1.xlsx').name}\n"
        (folder / "request.txt").write_bytes(request.encode("utf-16"))
        if cancel:
            (folder / "cancel").touch()
        assert cli("excel", "run", "123").code == 0
        answer = {}
        for line in (folder / "answer.txt").read_text("utf-16").splitlines():
            word, *values = line.split("\t")
            answer.setdefault(word, []).extend(values)
        shutil.rmtree(folder)
        return answer

    return run


def test_the_add_in_holds_the_source_and_a_ribbon_whose_buttons_all_work(cli, tmp_path):
    path = tmp_path / "Tom's.xlam"
    assert cli("excel", "build", path).code == 0
    with ExcelFile(path) as book:
        stored = book.vba_modules()
        assert book.validate() == []
    for name, source in modules().items():
        assert stored[name].replace("\r\n", "\n").endswith(source)
    with zipfile.ZipFile(path) as parts:
        links = ElementTree.fromstring(parts.read("_rels/.rels"))
        (target,) = (k.get("Target") for k in links if k.get("Type").endswith("ui/extensibility"))
        ribbon = [
            b.attrib for b in ElementTree.fromstring(parts.read(target)).iterfind(".//{*}button")
        ]
    labels = ["New package", "Check", "Plan", "Review", "What-if page", "Report", "Cancel"]
    assert [button["label"] for button in ribbon] == labels
    assert {button["tag"] for button in ribbon} == {*buttons.BUTTONS, "cancel"}
    assert all(f"Public Sub {b['onAction']}(control" in stored["OverhaulButtons"] for b in ribbon)
    assert cli("excel", "build", tmp_path / "a.xlsx").code == 2


def test_the_macros_start_no_shell():
    code = "\n".join(re.sub(r"(?m)^\s*'.*", "", source) for source in modules().values())
    assert not re.search(r"(?i)(?<![.\"\w])Shell\b|\.Run\b|\.Exec\b|cmd\.exe|powershell", code)
    assert code.count("ShellExecute") == 1


def test_install_and_remove(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("APPDATA", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr(sys, "executable", r"C:\Пётр\python.exe")
    add_in = tmp_path / "Microsoft" / "Excel" / "XLSTART" / "Overhaul.xlam"
    assert (cli("excel", "install").code, add_in.exists()) == (0, True)
    assert (tmp_path / "overhaul" / "python.txt").read_text("utf-16") == r"C:\Пётр\pythonw.exe"
    assert (cli("excel", "install", "--remove").code, add_in.exists()) == (0, False)
    monkeypatch.delenv("APPDATA")
    assert "Excel on Windows" in cli("excel", "install").err


@pytest.mark.slow
def test_plan_reads_the_unsaved_copy_and_writes_beside_the_workbook(press, tug, save):
    path = save(tug, "Tom's 船 & co.xlsx")
    winch = replace(tug.jobs[2], quotes=(replace(tug.jobs[2].quotes[0], cost=432),))
    answer = press("plan", path, save(tug.replace(jobs=(*tug.jobs[:2], winch)), "unsaved.xlsx"))
    assert answer["open"] == [str(path.with_name("Tom's 船 & co-plan.xlsx"))]
    assert "432" in answer["say"][0]


@pytest.mark.slow
@pytest.mark.parametrize("button", ["check", "plan", "review", "report", "page"])
def test_a_problem_selects_its_cell_in_the_user_s_own_workbook(press, tug_file, button):
    book = openpyxl.load_workbook(tug_file)
    book["Shops"]["B2"] = "many"
    book.save(copy := tug_file.with_name("unsaved.xlsx"))
    answer = press(button, tug_file, copy)
    assert (answer["select"], "failed" in answer) == ([str(tug_file), "Shops", "B2"], True)


@pytest.mark.slow
def test_new_check_review_and_report(press, tug_file, browsed):
    new = tug_file.with_name("new.xlsx")
    assert press("new", new)["open"] == [str(new)]
    assert "failed" not in press("check", tug_file)
    (plan,) = press("review", tug_file)["open"]
    press("report", plan)
    assert browsed[-1] == tug_file.with_name("tug-report.html").as_uri()
    assert len(Record(f"{tug_file}.reviews").entries()) == 1


@pytest.mark.slow
def test_a_cancelled_review_is_not_on_record(press, tug_file):
    answer = press("review", tug_file, cancel=True)
    assert re.search("Stopped|cancelled", " ".join(answer["say"]))
    assert Record(f"{tug_file}.reviews").entries() == []


@pytest.mark.slow
def test_an_export_takes_the_setup_workbook_beside_it(press, cli, tmp_path):
    (jobs := tmp_path / "jobs.csv").write_text("Job,Hours\nA,30\n")
    assert "failed" in press("plan", jobs)
    cli("check", jobs, "--due", "400", "--workers", "2", "--save-setup", tmp_path / "setup.xlsx")
    (plan,) = press("plan", jobs)["open"]
    assert press("review", plan)["open"] == [plan]


@pytest.mark.slow
def test_an_export_s_own_setup_in_front_plans_the_export(press, cli, tmp_path):
    (jobs := tmp_path / "jobs [1].csv").write_text("Job,Hours\nA,30\n")
    setup = tmp_path / "jobs [1]-setup.xlsx"
    cli("check", jobs, "--due", "400", "--workers", "2", "--save-setup", setup)
    assert press("plan", setup)["open"] == [str(tmp_path / "jobs [1]-plan.xlsx")]
    assert "without your changes" in press("check", jobs, unsaved=True)["say"][0]


def test_a_new_package_on_onedrive_goes_into_its_synced_folder(press, tmp_path, monkeypatch):
    (folder := tmp_path / "Dock 1").mkdir()
    monkeypatch.setenv("OneDriveConsumer", str(tmp_path))
    answer = press("new", "https://d.docs.live.net/0a1b/Dock 1/new.xlsx")
    assert answer["open"] == [str(folder / "new.xlsx")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "address",
    [
        "https://d.docs.live.net/0a1b/Dock 1/tug.xlsx",
        "https://yard-my.sharepoint.com/personal/tom_yard_com/Documents/Dock%201/tug.xlsx",
        "https://yard.sharepoint.com/sites/Refit/Shared Documents/Dock 1/tug.xlsx",
    ],
)
def test_a_workbook_on_onedrive_is_planned_in_its_synced_folder(
    press, tug_file, tmp_path, monkeypatch, address
):
    (folder := tmp_path / "Dock 1").mkdir()
    copy = shutil.copy(tug_file, folder)
    library = "https://yard.sharepoint.com/sites/Refit/Shared Documents/"
    monkeypatch.setattr(onedrive, "_mounts", lambda: [(library, str(tmp_path))])
    for variable in ("OneDriveConsumer", "OneDriveCommercial"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert press("plan", address, copy)["open"] == [str(folder / "tug-plan.xlsx")]


@pytest.mark.slow
def test_one_that_is_not_synced_is_planned_among_the_documents(press, tug_file):
    answer = press("plan", "https://yard.sharepoint.com/sites/Other/Files/tug.xlsx", tug_file)
    assert "not synced" in answer["say"][0]
    assert re.search(r"Documents.Overhaul.Files-\w+.tug-plan.xlsx$", answer["open"][0])

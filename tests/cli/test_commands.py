import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

import overhaul
from overhaul import Crew
from overhaul.io.inputs import to_tables
from tests.output.schemas import faults

SAMPLES = Path(__file__).parents[2] / "samples"


def sent(result):
    return [(order["job"], order["vendor"]) for order in result.json["subcontract"]]


@pytest.mark.slow
def test_plan_prints_the_order_and_writes_a_workbook_that_plans_again(cli, tug_file):
    result = cli("plan", tug_file)
    workbook = tug_file.with_name("tug-plan.xlsx")
    assert (result.code, "winch" in result.out, str(workbook) in result.out) == (0, True, True)
    assert cli("plan", workbook, "--json").json["cost"] == 500
    assert cli("plan", tug_file).code == 0  # its own earlier workbook is replaced


def test_plan_takes_json_on_standard_input_and_writes_nothing(cli, tug, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("plan", "-", "--json", stdin=json.dumps(to_tables(tug)).encode())
    assert sent(result) == [("winch", "Slow")]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_target_out_of_reach_exits_3_and_still_writes(cli, tug, save):
    path = save(tug.replace(jobs=(replace(tug.jobs[0], hours=200),)))
    for command, more in (("plan", []), ("review", ["--as-of", "2027-03-01"])):
        output = path.with_name(f"{command}.xlsx")
        result = cli(command, path, "--json", "-o", output, *more)
        assert (result.code, result.json["status"], output.exists()) == (3, "unreachable", True)
    assert cli("evaluate", path).code == 0


@pytest.mark.slow
def test_evaluate_takes_jobs_vendors_and_hired_hands(cli, tug, save):
    path = save(tug.replace(crews=(Crew("Hull", 0, 40, 2, cost=300),)))
    assert cli("evaluate", path, "--json").json["status"] == "missed"
    both = cli("evaluate", path, "--json", "--subcontract", "mast=Quick, winch")
    assert sorted(sent(both)) == [("mast", "Quick"), ("winch", "Slow")]
    hired = cli("evaluate", path, "--json", "--hire", "Hull").json
    assert (hired["status"], hired["cost"]) == ("met", 300)
    assert not path.with_name("tug-plan.xlsx").exists()


@pytest.mark.slow
def test_budget_and_report(cli, tug_file):
    report = tug_file.with_name("report.html")
    assert cli("plan", tug_file, "--json", "--budget", "499").json["cost"] == 0
    assert cli("plan", tug_file, "--json", "--html", report).json["analysis"]["fragility"]
    assert "winch" in report.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("text", ["0.9", "90", "90%", "0,9"])
def test_target_in_any_spelling(cli, tug_file, text):
    assert (
        cli("evaluate", tug_file, "--json", "--target", text).json["overhauls"][0]["target"] == 0.9
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("plan missing.xlsx", "missing.xlsx"),
        ("plan tug.xlsx --target 100%", "--target"),
        ("plan tug.xlsx --seed many", "--seed"),
        ("plan tug.xlsx --budget -5", "udget"),
        ("plan tug.xlsx --colour", "--colour"),
        ("plan tug.xlsx -o tug.xlsx", "never written over"),
        ("plan tug.xlsx --html tug.xlsx", "never written over"),
        ("plan tug.xlsx -o plan.pdf", "plan.pdf"),
        ("plan tug.xlsx -o nowhere/plan.xlsx", "does not exist"),
        ("evaluate tug.xlsx --subcontract rudder", "rudder"),
        ("evaluate tug.xlsx --hire Hull", "--hire"),
        ("review tug.xlsx --as-of soon", "--as-of"),
        ("review -", "standard input"),
        ("schedule tug.xlsx --ics tug.xlsx", "never written over"),
        ("watch missing.xlsx", "missing.xlsx"),
        ("fit missing.csv", "missing.csv"),
    ],
)
def test_bad_input_exits_2_with_words_and_with_data(cli, tug_file, monkeypatch, words, named):
    monkeypatch.chdir(tug_file.parent)
    before = tug_file.read_bytes()
    plain, data = cli(*words.split()), cli(*words.split(), "--json")
    assert (plain.code, plain.out, data.code) == (2, "", 2)
    assert named in plain.err
    assert named in json.dumps(data.json["errors"])
    assert tug_file.read_bytes() == before


def test_outputs_are_refused_before_any_planning(cli, tug_file, monkeypatch):
    monkeypatch.setattr(overhaul, "plan", None, raising=False)
    default = tug_file.with_name("tug-plan.xlsx")
    openpyxl.Workbook().save(default)
    assert "not a plan workbook" in cli("plan", tug_file).err
    default.with_name("~$tug-plan.xlsx").touch()
    assert "open in Excel" in cli("plan", tug_file, "-o", default).err


def test_a_read_only_folder_still_gives_the_answer(cli, tug_file, monkeypatch):
    def refuse(*_, **__):  # permissions do not stop root, who runs these tests in CI
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "touch", refuse)
    monkeypatch.setattr(Path, "mkdir", refuse)
    for words in (["plan"], ["review", "--as-of", "2027-03-01"]):
        result = cli(*words, tug_file, "--json")
        assert (result.code, result.json["cost"], "read-only" in result.err) == (0, 500, True)
    assert cli("review", tug_file, "--if-due").code == 2
    assert list(tug_file.parent.iterdir()) == [tug_file]


def test_a_fault_of_ours_is_no_traceback(cli, tug_file, monkeypatch):
    monkeypatch.setattr(overhaul, "plan", lambda *_, **__: 1 / 0, raising=False)
    monkeypatch.delenv("OVERHAUL_TRACEBACK", raising=False)
    result = cli("plan", tug_file)
    assert (result.code, "ZeroDivisionError" in result.err) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize(("presses", "code"), [(1, 0), (2, 130)])
def test_ctrl_c_gives_the_plan_so_far_and_twice_stops(cli, save, monkeypatch, presses, code):
    plan = overhaul.plan

    def interrupted(*arguments, **options):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        return plan(*arguments, **options)

    monkeypatch.setattr(overhaul, "plan", interrupted, raising=False)
    result = cli("plan", SAMPLES / "frigate.xlsx", "--json", "--no-workbook", "--target", "50%")
    assert result.code == code
    assert code or result.json["stopped"] == "cancelled"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.slow
def test_template_check_and_a_bare_job_list(cli, tmp_path):
    template, jobs, setup = (tmp_path / name for name in ("new.xlsx", "jobs.csv", "setup.xlsx"))
    assert cli("template", template).code == 0
    assert cli("check", template).code == 0
    jobs.write_text("Job,Effort,SD\nA,30,0\nB,20,0\n")
    assert cli("check", jobs).code == 2
    flags = "--column", "Effort=Hours", "--due", "40", "--workers", "2"
    saving = cli("check", jobs, *flags, "--save-setup", setup)
    assert (saving.code, "The setup has Growth SD" in saving.out) == (0, True)
    saved = overhaul.read(jobs, setup=setup)
    assert (saved.overhauls[0].due, saved.shops[0].workers, saved.jobs[0].hours) == (40, 2, 30)
    assert cli("evaluate", jobs, "--setup", setup).code == 0
    assert cli("evaluate", jobs, *flags, "--json").json["status"] == "met"
    assert cli("evaluate", jobs, *flags[:-1], "1", "--json").json["status"] == "missed"


def test_fit_writes_a_setup_that_a_bare_job_list_can_use(cli, tmp_path):
    history, jobs = tmp_path / "past.csv", tmp_path / "jobs.csv"
    mondays = [date(2027, 3, 1) + timedelta(weeks=week) for week in range(10)]
    rows = [f"{n},Hull,EM,{day},{4 + n % 2 * 4}" for n, day in enumerate(mondays)]
    history.write_text("\n".join(["Job,Shop,Type,Date,Actual hours", *rows]))
    period = "--since", "2027-03-01", "--until", "2027-05-07"
    assert cli("fit", history, "--emergency", "Type=EM", *period, "--workers", "2").code == 0
    jobs.write_text("Job,Shop,Hours\nA,Hull,30\n")
    (shop,) = overhaul.read(jobs, setup=tmp_path / "past-fit.xlsx", due="80").shops
    assert (shop.emergency_rate, shop.emergency_hours) == pytest.approx((1 / 40, 6))


@pytest.mark.slow
def test_replay(cli, tug_file):
    policies = cli("replay", tug_file, "--runs", "5", "--json").json["policies"]
    assert [(p["on_time"], p["mean_cost"]) for p in policies.values()] == [(1, 500), (1, 500)]
    assert "Wait" in cli("replay", tug_file, "--runs", "5").out


def modules_loaded_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "overhaul", *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    lines = done.stderr.splitlines()
    return done.stdout, {line.rpartition("|")[2].strip() for line in lines if "import time" in line}


@pytest.mark.slow
def test_help_and_nothing_due_load_no_heavy_library(cli, tug_file):
    cli("review", tug_file, "--as-of", "2027-03-01T08:00")
    idle = ("review", tug_file, "--as-of", "2027-03-01T08:15", "--if-due")
    for words in (["--help"], ["plan", "--help"], idle):
        out, modules = modules_loaded_by(*words)
        assert "typer" in modules
        assert not modules & {"pandas", "scipy", "numpy", "numba", "openpyxl"}
    assert out == ""
    assert faults(cli(*idle, "--json").json, "not-due") == []


@pytest.mark.slow
def test_a_console_without_unicode_gets_its_answer(tug, save):
    path = save(tug.replace(settings=replace(tug.settings, currency="₩")))
    command = [sys.executable, "-m", "overhaul", "plan", str(path)]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, b"winch" in done.stdout) == (0, True)

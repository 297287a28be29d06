"""Printing where there is no console, and showing that long work goes on."""

import io
import subprocess
import sys
import threading

import platformdirs
import pytest

import overhaul
from overhaul import Progress
from overhaul.cli import main
from overhaul.commands import meter
from overhaul.routine import Record


@pytest.mark.slow
def test_under_pythonw_a_review_runs_and_its_words_go_to_a_log(tug_file, tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_log_path", lambda *_, **__: tmp_path)
    for path, code in ((tug_file, 0), (tmp_path / "tgu.xlsx", 2)):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ending:
            for stream in ("stdin", "stdout", "stderr"):
                patch.setattr(sys, stream, None)
            main(["review", str(path), "--as-of", "2027-03-01", "--if-due"])
        assert ending.value.code == code
    assert len(Record(f"{tug_file}.reviews").entries()) == 1
    log = (tmp_path / "overhaul.log").read_text(encoding="utf-8")
    assert ("winch" in log, "tgu.xlsx" in log) == (True, True)


@pytest.mark.slow
def test_a_pipe_gets_utf_8_whatever_the_code_page(tug, save, monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", pipe)
    with pytest.raises(SystemExit):
        main(["plan", str(save(tug, "верфь.xlsx"))])
    assert "верфь-plan.xlsx" in pipe.buffer.getvalue().decode("utf-8")


def test_compiling_is_said_once(capsys, monkeypatch):
    monkeypatch.setattr(meter, "QUIET_SECONDS", 0)
    show = meter.Meter()
    for step in ("Compiling the simulator", "Searching", "Compiling the simulator"):
        show(Progress(step))
    assert capsys.readouterr().err == "Compiling the simulator\nSearching\n"


@pytest.mark.parametrize(("slow", "step"), [("read", "Reading"), ("evaluate", "Planning")])
def test_work_that_reports_nothing_is_still_shown(cli, tug_file, monkeypatch, slow, step):
    heard, work = threading.Event(), getattr(overhaul, slow)

    def until_shown(*arguments, **options):
        assert heard.wait(60)
        return work(*arguments, **options)

    monkeypatch.setattr(meter, "TICK_SECONDS", 0.01)
    monkeypatch.setattr(meter, "QUIET_SECONDS", 0)
    monkeypatch.setattr(meter, "say", lambda words, **_: words.startswith(step) and heard.set())
    monkeypatch.setattr(overhaul, slow, until_shown, raising=False)
    assert cli("evaluate", tug_file).code == 0


def test_watch_shows_a_review_that_reports_nothing(cli, tug_file, monkeypatch):
    heard = threading.Event()

    def until_shown(*_, **__):
        heard.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(meter, "TICK_SECONDS", 0.01)
    monkeypatch.setattr(meter, "QUIET_SECONDS", 0)
    monkeypatch.setattr(meter, "say", lambda words, **_: "Reviewing" in words and heard.set())
    monkeypatch.setattr(overhaul, "review", until_shown, raising=False)
    assert (cli("watch", tug_file).code, heard.is_set()) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("words", [["plan"], ["review", "--as-of", "2027-03-01"]])
def test_the_plan_is_out_before_its_analysis(cli, tug_file, monkeypatch, capsys, words):
    analyse, report, seen = overhaul.analyse, tug_file.with_name("report.html"), []

    def watched(*arguments, **options):
        seen.extend([tug_file.with_name("tug-plan.xlsx").exists(), capsys.readouterr().out])
        return analyse(*arguments, **options)

    monkeypatch.setattr(overhaul, "analyse", watched, raising=False)
    result = cli(*words, tug_file, "--html", report)
    assert (seen[0], "winch" in seen[1], report.exists()) == (True, True, True)
    assert "edited" not in result.out


@pytest.mark.slow
def test_with_room_for_small_files_only_a_review_warns_advises_and_records(cli, tug_file):
    resource = pytest.importorskip("resource")
    cli("plan", tug_file, "--no-workbook")  # so that the simulator is compiled

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))

    command = [sys.executable, "-B", "-m", "overhaul", "review", tug_file, "--as-of", "2027-03-01"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit)
    assert (done.returncode, "winch" in done.stdout) == (0, True)
    assert "tug-plan.xlsx: It cannot be written" in done.stderr
    assert "Traceback" not in done.stderr
    (entry,) = Record(f"{tug_file}.reviews").entries()
    assert [advice.job for advice in entry.review.advice] == ["winch"]

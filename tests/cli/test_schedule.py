import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from icalendar import Calendar

import overhaul
from overhaul import Clock, InputError
from overhaul.io.ics import write_calendar
from overhaul.io.timers import timers
from overhaul.models.results import ReviewTime
from overhaul.routine import Record
from tests.output.schemas import faults


def events(path):
    return Calendar.from_ical(path.read_bytes()).walk("VEVENT")


@pytest.mark.slow
def test_calendar_holds_the_reviews_with_alarms_and_stable_ids(cli, tug_file):
    first, second = tug_file.with_name("a.ics"), tug_file.with_name("b.ics")
    answer = cli("schedule", tug_file, "--as-of", "2027-03-01", "--ics", first, "--json").json
    cli("schedule", tug_file, "--as-of", "2027-03-01T09:00", "--ics", second, "--seed", "3")
    times = [datetime.fromisoformat(review["at"]) for review in answer["reviews"]]
    assert [event.start for event in events(first)] == times
    assert all(event.walk("VALARM") and event.start.weekday() < 5 for event in events(first))
    ids = [{event.start.date(): event["uid"] for event in events(path)} for path in (first, second)]
    assert len(set(ids[0].values())) == len(times) > 1
    assert ids[0].items() & ids[1].items()
    assert not Path(f"{tug_file}.reviews").exists()


@pytest.mark.slow
def test_without_dates_there_is_no_calendar_and_timers_are_explained(cli, tug, save):
    path = save(tug.replace(clock=Clock()))
    refused = cli("schedule", path, "--ics", path.with_name("a.ics"))
    assert (refused.code, "as dates" in refused.err) == (2, True)
    listed = cli("schedule", path)
    assert (listed.code, "real clock means nothing" in listed.err) == (0, True)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs a POSIX shell")
def test_the_cron_line_runs_as_printed_from_another_folder(cli, tug, save, monkeypatch):
    path = save(tug, "Tom's 95% $HOME & co.xlsx")
    monkeypatch.chdir(path.parent)
    out = cli("schedule", path.name, "--as-of", "2027-03-01", "--seed", "4", "--workers", "2").out
    (line,) = [line for line in out.splitlines() if line.startswith("*/15 * * * * ")]
    assert not re.search(r"(?<!\\)%", line)
    command = line.split(" ", 5)[5].replace(r"\%", "%")  # as cron does
    done = subprocess.run(command, shell=True, cwd=Path(sys.prefix), capture_output=True)
    assert done.returncode in (0, 3), done.stderr  # which depends on the real date
    (entry,) = Record(f"{path}.reviews").entries()
    assert (entry.options["seed"], entry.package().shops[0].workers) == (4, 2)


def test_systemd_gets_its_own_escapes():
    service = timers(Path("a"), ["/bin/python", 'my "5%" $x\\.xlsx'])["systemd_service"]
    assert service.endswith(r'ExecStart=/bin/python "my \"5%%\" $$x\\.xlsx"')


def test_the_windows_line_runs_on_battery_after_sleep_and_without_a_console():
    line = timers(Path("a"), [r"C:\Program Files\python.exe", r"D:\Tom's R&D\a.xlsx"])["windows"]
    assert (
        r"""-Execute 'C:\Program Files\pythonw.exe' -Argument '"D:\Tom''s R&D\a.xlsx"')""" in line
    )
    for setting in ("AllowStartIfOnBatteries", "DontStopIfGoingOnBatteries", "StartWhenAvailable"):
        assert f" -{setting}" in line


def test_the_printed_systemd_timer_speaks_of_lingering(cli, tug_file):
    assert "loginctl enable-linger" in cli("schedule", tug_file, "--as-of", "2027-03-01").out


@pytest.mark.slow
def test_piped_under_a_western_code_page_the_path_stays_whole(tug, save):
    path = save(tug, "верфь 船.xlsx")
    command = [sys.executable, "-m", "overhaul", "schedule", path, "--as-of", "2027-03-01"]
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out = subprocess.run(command, capture_output=True, env=env).stdout.decode("utf-8")
    assert out.count(path.name) == 3


def test_a_damaged_review_is_named(cli, tug_file):
    Path(f"{tug_file}.reviews").mkdir()
    Path(f"{tug_file}.reviews", "review-0001.json").write_text("{")
    assert "review-0001.json is damaged" in cli("schedule", tug_file, "--as-of", "2027-03-01").err


def test_a_changed_event_gets_a_higher_sequence_and_the_time_of_writing(tug, tmp_path):
    path, plan = tmp_path / "a.ics", overhaul.schedule(tug)

    def written(at):
        write_calendar(replace(plan, reviews=(ReviewTime(at, "routine"),)), path)
        (event,) = events(path)
        return event

    began = datetime.now(UTC).replace(microsecond=0)
    first, same, moved = written(41), written(41), written(43)
    assert first["uid"] == moved["uid"]
    assert first["sequence"] == same["sequence"] < moved["sequence"] < 2**31
    assert began <= moved["dtstamp"].dt <= datetime.now(UTC)
    (alarm,) = moved.walk("VALARM")
    assert moved.start + alarm["trigger"].dt == datetime(2027, 3, 5, 11)  # Friday, for Monday


def test_like_named_files_get_their_own_tasks_and_line_breaks_are_refused():
    names = {timers(Path(folder, "my tug.xlsx"), ["x"])["name"] for folder in "ab"}
    assert len(names) == 2
    assert all(shlex.quote(name) == name for name in names)
    with pytest.raises(InputError, match="line break"):
        timers(Path("a"), ["python", "a\nb.xlsx"])


def test_the_json_keeps_to_its_schema(cli, tug_file):
    answer = cli("schedule", tug_file, "--as-of", "2027-03-01", "--json").json
    assert "timers" in answer
    assert faults(answer, "answer") == []

"""`schedule --install` and `--remove`, against stand-ins for the three schedulers."""

import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from overhaul.routine import schedulers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins are shell scripts")

STAND_INS = {
    "crontab": """
        if [ "$1" != -l ]; then /bin/cat > "$STATE"
        elif [ -e "$STATE.locked" ]; then echo "crontab: permission denied" >&2; exit 1
        elif [ -e "$STATE" ]; then /bin/cat "$STATE"
        else echo "no crontab for tom" >&2; exit 1; fi""",
    "systemctl": 'echo "$@" >> "$STATE"',
    "schtasks": """
        case "$1" in
        /Create) /bin/cp "$5" "$STATE";; /Query) test -e "$STATE";; /Delete) /bin/rm "$STATE";;
        esac""",
}
NOW = "--as-of", "2027-03-01"


@pytest.fixture
def scheduler(tmp_path, monkeypatch):
    """Leaves one stand-in alone on the PATH, and gives the file in which it keeps its state."""

    def only(name):
        folder = tmp_path / "bin"
        folder.mkdir()
        if name:
            (folder / name).write_text(f"#!/bin/sh\n{STAND_INS[name]}\n")
            (folder / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(folder))
        monkeypatch.setenv("STATE", str(tmp_path / "state"))
        monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
        monkeypatch.setattr(schedulers, "_on_windows", lambda: name == "schtasks")
        return tmp_path / "state"

    return only


@pytest.mark.slow
def test_cron_gets_one_line_and_keeps_the_others(cli, tug_file, scheduler):
    table = scheduler("crontab")
    assert cli("schedule", tug_file, "--install", *NOW).code == 0
    table.write_text(f"0 3 * * * backup\n{table.read_text()}")
    cli("schedule", tug_file, "--install", "--seed", "4", *NOW)
    other, ours = table.read_text().splitlines()
    assert shlex.split(ours, comments=True)[-4:] == [str(tug_file), "--if-due", "--seed", "4"]
    tug_file.unlink()
    assert "Removed" in cli("schedule", tug_file, "--remove").out
    assert table.read_text() == f"{other}\n" == "0 3 * * * backup\n"
    assert cli("schedule", tug_file, "--remove", "--json").json["removed"] is False


def test_a_crontab_that_cannot_be_listed_is_not_replaced(cli, tug_file, scheduler):
    table = scheduler("crontab")
    table.write_text("0 3 * * * backup\n")
    Path(f"{table}.locked").touch()
    result = cli("schedule", tug_file, "--install", *NOW)
    assert (result.code, "permission denied" in result.err) == (2, True)
    assert table.read_text() == "0 3 * * * backup\n"


def test_systemd_gets_two_units_and_the_user_hears_of_lingering(cli, tug_file, scheduler, tmp_path):
    calls, units = scheduler("systemctl"), tmp_path / "config" / "systemd" / "user"
    timers = cli("schedule", tug_file, "--install", "--json", *NOW).json["timers"]
    assert "enable-linger" in timers["installed"]
    assert str(tug_file) in (units / f"{timers['name']}.service").read_text()
    assert calls.read_text().endswith(f"--user enable --now {timers['name']}.timer\n")
    cli("schedule", tug_file, "--remove")
    assert f"--user disable --now {timers['name']}.timer" in calls.read_text()
    assert list(units.iterdir()) == []


def test_the_windows_task_runs_on_battery_and_after_sleep(cli, tug, save, scheduler, monkeypatch):
    stored, path = scheduler("schtasks"), save(tug, "R&D <верфь>.xlsx")
    monkeypatch.setattr(sys, "executable", r"C:\My Python\python.exe")
    assert cli("schedule", path, "--install", *NOW).code == 0
    task = {e.tag.partition("}")[2]: e.text for e in ElementTree.parse(stored).iter()}
    assert (task["DisallowStartIfOnBatteries"], task["StopIfGoingOnBatteries"]) == ("false",) * 2
    assert (task["StartWhenAvailable"], task["Interval"]) == ("true", "PT15M")
    assert task["Command"] == r'"C:\My Python\pythonw.exe"'
    assert task["Arguments"] == f'-P -m overhaul review "{path}" --if-due'
    cli("schedule", path, "--remove")
    assert not stored.exists()


@pytest.mark.slow
def test_an_installed_timer_keeps_the_address_in_a_private_file(cli, tug_file, scheduler):
    table, address = scheduler("crontab"), "json://tom:hunter2@127.0.0.1/yard"
    result = cli("schedule", tug_file, "--install", "--notify", address, "--json", *NOW)
    assert "hunter2" not in table.read_text() + result.out + result.err
    *_, flag, file = shlex.split(table.read_text(), comments=True)
    assert (flag, Path(file).read_text()) == ("--notify-file", f"{address}\n")
    assert Path(file).stat().st_mode & 0o077 == 0
    cli("schedule", tug_file, "--remove")
    assert not Path(file).exists()


def test_with_no_scheduler_it_names_watch(cli, tug_file, scheduler):
    scheduler(None)
    result = cli("schedule", tug_file, "--install", *NOW)
    assert (result.code, "watch" in result.err) == (2, True)

import sys
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from overhaul import InputError
from overhaul.routine import Routine

MONDAY = datetime(2027, 3, 1, 8)
SOON = MONDAY + timedelta(minutes=15)


def test_an_order_that_is_due_is_announced_once(tug_file, inbox):
    routine = Routine(tug_file, notify=[inbox.url])
    routine.review(MONDAY, if_due=True)
    routine.review(SOON)
    (message,) = inbox.messages
    assert message["title"] == "tug.xlsx, 2027-03-01: order now"
    assert message["message"] == "Order winch from Slow by Tue 2 Mar 2027 10:00, for 500."


def test_nobody_is_told_when_all_is_well(tug, save, inbox):
    outcome = Routine(save(tug.replace(jobs=tug.jobs[:2])), notify=[inbox.url]).review(MONDAY)
    assert (outcome.plan.status, inbox.messages) == ("met", [])


def test_a_lost_target_is_announced(tug, save, inbox):
    hopeless = tug.replace(jobs=(replace(tug.jobs[0], hours=200),))
    Routine(save(hopeless), notify=[inbox.url]).review(MONDAY)
    assert "target out of reach" in inbox.messages[0]["title"]


def test_a_scheduled_review_that_fails_is_announced_once_a_day(tug_file, inbox):
    tug_file.write_bytes(tug_file.read_bytes()[:500])
    routine = Routine(tug_file, notify=[inbox.url])
    for now in (MONDAY, SOON, MONDAY + timedelta(days=1)):
        with pytest.raises(InputError):
            routine.review(now, if_due=True)
    assert [message["title"] for message in inbox.messages] == [
        "tug.xlsx, 2027-03-01: review failed",
        "tug.xlsx, 2027-03-02: review failed",
    ]


def test_a_failed_message_goes_again_to_that_address_alone(tug_file, inbox):
    routine = Routine(tug_file, notify=[inbox.url, f"{inbox.url}-secret"])
    inbox.down.add("yard-secret")
    (warning,) = routine.review(MONDAY, if_due=True).warnings
    assert "could not be sent" in warning
    stored = "".join(path.read_text() for path in routine.folder.iterdir())
    assert "secret" not in warning + stored
    inbox.down.clear()
    for _ in range(2):
        outcome = routine.review(SOON, if_due=True)
        assert (outcome.plan, outcome.warnings) == (None, ())
    assert [message["path"] for message in inbox.messages] == ["yard", "yard-secret"]


def test_an_address_that_cannot_work_is_refused_first(tug_file):
    with pytest.raises(InputError, match="does not understand the pigeon:// address"):
        Routine(tug_file, notify=["pigeon://loft"]).review(MONDAY)


def test_without_apprise_the_remedy_is_named(tug_file, inbox, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(InputError, match=r"overhaul-planner\[notify\]"):
        Routine(tug_file, notify=[inbox.url]).review(MONDAY)


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["--notify", "mailto:tom:hunter2@example.com/?a=b://c"],
        ["--notify", "tom:hunter2@example.com"],
        ["--notify", "pigeon://tom:hunter2@loft"],
        ["--notify", "pigeon://tom:my", "hunter2@loft"],
        ["--notify-file", "pigeon://tom:hunter2@loft"],
        ["--notfy=pigeon://tom:hunter2@loft"],
        ["pigeon://tom:hunter2@loft"],
    ],
)
def test_a_malformed_address_is_never_echoed(cli, tug_file, words):
    for more in ([], ["--json"]):
        result = cli("review", tug_file, *words, *more)
        assert result.code == 2
        assert "hunter2" not in result.out + result.err


@pytest.mark.slow
@pytest.mark.parametrize("encoding", [None, "utf-8-sig", "utf-16"])
def test_the_address_may_come_from_the_environment_or_a_file(
    cli, tug_file, inbox, monkeypatch, encoding
):
    file = tug_file.with_name("who.txt")
    file.write_text(f"# the planner\n{inbox.url}\n", encoding or "ascii")
    monkeypatch.setenv("OVERHAUL_NOTIFY", f"{inbox.url}-other" if encoding else inbox.url)
    cli("review", tug_file, "--as-of", "2027-03-01", *(["--notify-file", file] if encoding else []))
    assert [message["path"] for message in inbox.messages] == ["yard"]


def test_progress_that_cannot_be_true_is_announced(tug, save, inbox):
    routine = Routine(save(tug.replace(jobs=tug.jobs[:2])), notify=[inbox.url])
    routine.review(MONDAY)
    keel = replace(tug.jobs[0], status="in progress", hours_done=60)
    save(tug.replace(jobs=(keel, tug.jobs[1])))
    routine.review(MONDAY + timedelta(days=7))
    assert "progress to correct" in inbox.messages[0]["title"]

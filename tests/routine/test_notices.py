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

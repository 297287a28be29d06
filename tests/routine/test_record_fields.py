"""What a review keeps for the next one survives the record's files, and older records open."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from scipy import stats

import overhaul
from overhaul import Clock, Crew, InputError
from overhaul.routine.record import Entry, Record
from tests.yards import job, later, ship

MONDAY = datetime(2027, 3, 1, 8)


def test_a_record_with_a_credit_opens_and_the_credit_is_not_spent():
    """Never regenerate the stored file: it stands for the records that users have."""
    (entry,) = Record(Path(__file__).with_name("format-1-credit")).entries()
    assert entry.review.risk_credit["Ship"] > 0.03
    # With Last kept the chance is 97%, which only the credit could have paid for.
    left = 81 - stats.gamma(25, scale=2).ppf(0.97)
    second = {"status": "in progress", "hours_done": 10, "hours_left": left}
    package = later(entry.package(), 79, First={"status": "done"}, Second=second)
    history = [replace(entry.review, risk_spent={"Ship": 0.04}, risk_ahead={})]
    assert [order.job for order in overhaul.review(package, history=history).orders] == ["Last"]


def test_the_work_order_the_hires_and_the_progress_come_back_as_they_were(tmp_path):
    jobs = [
        job("A", 100, status="in progress", hours_done=8),
        job("B", 30),
        job("C", 9, 1, 20, status="ordered", expected_back=30),
    ]
    package = ship(jobs, 100, crews=(Crew("Hull", 40, 80, 2, 70),), clock=Clock(MONDAY))
    (record,) = overhaul.review(package).review.history
    record = replace(record, sequence=("B", "A"), reserve=("B",), corrections=("Put it right.",))
    assert (record.hires[0][0], record.booked, list(record.returns)) == ("Hull", {"A": 8}, ["C"])
    Record(tmp_path).add(Entry(MONDAY, record, {}, "", inputs={}))
    (entry,) = Record(tmp_path).entries()
    assert entry.review == record
    with pytest.raises(InputError, match="without its package"):
        entry.package()

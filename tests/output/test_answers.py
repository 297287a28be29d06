from datetime import datetime

import pandas as pd
import pytest
from jsonschema import Draft202012Validator

from overhaul import (
    Clock,
    Crew,
    InputError,
    Job,
    Link,
    Problem,
    Quote,
    Vendor,
    from_tables,
    schemas,
    to_json,
)
from overhaul.io.inputs import to_tables
from overhaul.models.checks import UNLIMITED
from overhaul.models.frames import COLUMNS
from tests.output import plans
from tests.output.schemas import faults


@pytest.mark.parametrize("name", schemas.NAMES)
def test_the_schemas_are_schemas(name):
    assert Draft202012Validator(Draft202012Validator.META_SCHEMA).is_valid(schemas.load(name))


@pytest.mark.parametrize("kind", plans.EVERY_KIND)
def test_every_kind_of_plan_fits_the_schema(kind):
    assert faults(to_json(plans.EVERY_KIND[kind]()), "answer") == []


def test_the_schema_refuses_a_wrong_answer():
    answer = to_json(plans.plan())
    answer["overhauls"][0]["probability"] = 95.3
    answer["subcontract"][0]["order_by"] = "7 Jan"
    answer["unheard_of"] = 1
    del answer["cost"]
    assert len(faults(answer, "answer")) == 4


def test_the_fixed_fields():
    answer = to_json(plans.plan())
    assert (answer["format"], answer["status"], answer["cost"]) == (1, "met", 13000.5)
    assert answer["overhauls"][0]["interval"] == pytest.approx([0.9512, 0.9552])
    assert answer["overhauls"][0]["p95_before"] is None
    assert answer["subcontract"][1]["order_by"] == "2027-01-07T14:59:00"
    assert answer["subcontract"][0]["vendor"] is None
    assert (answer["order_now"], answer["next_review"]) == (["H-1"], "2027-01-11T08:00:00")


def test_the_work_order_what_was_learnt_and_the_vendors():
    answer = to_json(plans.docking())
    assert (answer["sequence"][:2], answer["reserve"]) == (["D-1", "D-2"], ["D-2"])
    ferry = answer["overhauls"][0]
    assert (ferry["growth"], ferry["growth_sd"], ferry["stressed_probability"]) == (0.19, 0, 0.79)
    assert to_json(plans.plan())["overhauls"][0]["stressed_probability"] is None
    assert answer["subcontract"][0]["back_on"] == "2027-01-20T16:00:00"
    assert answer["at_vendors"][1]["needed_by"] == "2027-01-29T16:00:00"
    assert answer["hires"][0]["working_days"] == [0, 1, 2, 3, 4, 5]


def test_an_unlimited_shop_has_no_number_of_workers_or_idle_hours():
    longer = Crew("Painters", 0, 40, UNLIMITED, 300, hours_per_day=12)
    answer = to_json(plans.docking(hires=(*plans.docking().hires, longer)))
    assert faults(answer, "answer") == []
    assert [hire["workers"] for hire in answer["hires"]] == [4, "unlimited"]
    assert [shop["idle_hours"] for shop in answer["shops"]] == [150, None]
    assert {week["hours"] for week in answer["idle"] if week["shop"] == "Painters"} == {None}


def test_plain_hours_are_on_the_packages_own_clock():
    answer = to_json(plans.plan(Clock(100.0)))
    assert [order["order_by"] for order in answer["subcontract"]] == [260, 130.999]


@pytest.mark.parametrize("clock", [plans.MONDAY, Clock(100.0)])
def test_input_that_uses_every_table_fits_its_schema(clock):
    yard = plans.package(clock, ("Frigate", "Tanker"))
    quotes = (Quote(5, 48, 24, "Acme", elapsed=clock.dated), Quote(9, 8, vendor="Best"))
    more = (
        Job(
            "N-1", "Hull", "Tanker", 2, None, (1, 2, 3), quotes=quotes, decision="keep", chance=0.5
        ),
        Job("N-2", "Hull", "Tanker", 9, status="in progress", hours_done=2, hours_left=3),
        Job("N-3", "Hull", "Tanker", 9, status="ordered", ordered_on=-8, expected_back=40),
        Job("N-4", "Hull", "Tanker", 9, after=(Link("N-1", 8),)),
    )
    tables = to_tables(yard.replace(jobs=yard.jobs + more, vendors=(Vendor("Acme", 500),)))
    assert {"Quotes", "Vendors", "Crews", "Settings"} < tables.keys()
    assert faults(tables, "input") == []


def test_the_input_schema_and_the_reader_refuse_the_same_slip():
    tables = to_tables(plans.package())
    tables["Jobs"][0]["Hours"] = -1
    assert len(faults(tables, "input")) == 1
    with pytest.raises(InputError, match="sheet Jobs"):
        from_tables(tables)


def test_a_replay():
    answer = to_json(plans.replay())
    assert faults(answer, "replay") == []
    assert answer["policies"]["wait"]["mean_cost_interval"] == [700, 800]


def test_errors_keep_their_places():
    problem = Problem("Hours is negative.", "Give 0 or more.", "yard.xlsx", "Jobs", "D7")
    answer = to_json(InputError([problem, Problem("No shop.", "Add one.")]))
    assert faults(answer, "errors") == []
    assert [error["cell"] for error in answer["errors"]] == ["D7", None]


@pytest.mark.parametrize("table", COLUMNS)
def test_a_frame_has_the_same_columns_with_rows_or_without(table):
    full, bare = plans.docking().to_frame(table), plans.nothing_to_order().to_frame(table)
    assert len(full) > 0
    assert list(full.columns) == list(bare.columns)


def test_frames_hold_real_dates():
    orders = plans.plan().to_frame().set_index("job")
    assert orders.loc["H-1", "order_by"] == datetime(2027, 1, 7, 14, 59)
    assert orders["cost"].sum() == 13000.5
    assert pd.isna(plans.plan().to_frame("shops")["p95"][1])


def test_an_unknown_table_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match="orders, overhauls"):
        plans.plan().to_frame("order")


def test_a_notebook_shows_the_decision_and_no_markup_of_the_users():
    html = plans.plan(ships=("<i>Frigate</i>",))._repr_html_()
    assert "Order 1 job now" in html
    assert "<td>Thu 7 Jan 2027 14:59</td>" in html
    assert "&lt;i&gt;Frigate" in html and "<i>" not in html

"""Job lists as other systems export them, with flags or a setup workbook for the rest."""

import pytest

from overhaul import Link, Shop, read
from tests.reading.sheets import (
    from_book,
    from_csv,
    hours,
    problem,
    warned,
    workbook,
)


def summary(package):
    return [(j.id, j.shop, j.hours, j.status, j.hours_done, j.hours_left) for j in package.jobs]


def test_sap():
    package = from_csv(
        "Order;Oper./Act.;Opr. short text;Oper.WorkCenter;Main WorkCtr;"
        "Work;Un.;Actual work;System Status\n"
        "4001;0010;Strip;MECH;YARD;7,5;H;0;REL  NMAT PRC\n"
        "4001;20;Weld;WELD;YARD;90;MIN;30;PCNF REL PRT\n"
        "4002;0010;Test;MECH;YARD;2;STD;2;CNF REL\n"
        "4003;0010;Paint;MECH;YARD;2;HR;0;DLFL CRTD\n"
    )
    assert summary(package) == [
        ("4001/0010", "MECH", 7.5, "waiting", 0, None),
        ("4001/0020", "WELD", 1.5, "in progress", 0.5, None),
        ("4002/0010", "MECH", 2, "done", 2, None),
        ("4003/0010", "MECH", 2, "cancelled", 0, None),
    ]


def test_a_missing_unit_among_minutes_is_refused():
    assert problem(from_csv, "Order,Work,Un.\n1,90,MIN\n2,12,\n").cell == "C3"


def test_ids_that_were_floats():
    assert hours(from_csv("Job,Hours\n12.0,8\n13.0,9\n")) == {"12": 8, "13": 9}
    assert hours(from_csv("Job,Hours\n12.0,8\n12.1,9\n")) == {"12.0": 8, "12.1": 9}


def test_maximo():
    package = from_csv(
        "Work Order,Description,Work Type,Duration,Status,Actual Labor Hours,Time Remaining\n"
        "1,a,PM,1:30,WAPPR,0:00,0:00\n2,b,CM,8:00,INPRG,2:00,7:00\n3,c,EM,4,COMP,5,\n4,d,,4,CAN,,\n"
    )
    assert summary(package) == [
        ("1", "Shop", 1.5, "waiting", 0, None),
        ("2", "Shop", 8, "in progress", 2, 7),
        ("3", "Shop", 4, "done", 5, None),
        ("4", "Shop", 4, "cancelled", 0, None),
    ]
    assert warned(package, "type EM")


def test_primavera_goes_by_the_label_and_not_the_code():
    task = [
        ["task_code", "status_code", "task_name", "target_drtn_hr_cnt", "remain_drtn_hr_cnt"],
        [
            "Activity ID",
            "Activity Status",
            "Activity Name",
            "Original Duration(d)",
            "Remaining Duration(d)",
        ],
        ["Docking", None, None, 7, 4],
        ["A1000", "Not Started", "Dock", 2, 2],
        ["A1010", "In Progress", "Blast", 5, 2],
    ]
    assert summary(from_book(Jobs=None, TASK=task, USERDATA=[["user_data"]])) == [
        ("A1000", "Hull", 16, "waiting", 0, None),
        ("A1010", "Hull", 40, "in progress", 0, 16),
    ]


def test_ms_project_summaries_pass_their_links_on():
    package = from_csv(
        "ID,Name,Duration,Resource_Names,Outline_Level,Predecessors,% Complete\n"
        "1,Hull,5 days,,1,,10%\n2,Blast,4 days?,Deck[50%],2,,25%\n3,Coat,6 hrs,Deck,2,2,0%\n"
        "4,Trials,1 wk,,1,1FS+1 day,0%\n5,Sail,1 wk,Crew,2,,100%\n6,Handed over,0 days,,1,5,0%\n"
    )
    assert summary(package) == [
        ("2", "Deck", 32, "in progress", 8, 24),
        ("3", "Deck", 6, "waiting", 0, None),
        ("5", "Crew", 40, "done", 0, None),
        ("6", "Deck", 0, "waiting", 0, None),
    ]
    assert package.jobs[2].after == (Link("2", 8), Link("3", 8))


@pytest.mark.parametrize(
    "text",
    [
        "ID,Name,Duration,Summary\n1,Hull,1d,Yes\n2,Blast,1d,No\n",
        "ID,Name,Duration,WBS\n1,Hull,1d,1\n2,Blast,1d,1.1\n",
        "ID,Name,Duration,Resource Names\n1,Hull,1d,\n2,   Blast,1d,Deck\n",
        "ID,Name,Duration,Resource Names\n1,Hull,1d,\n2,Blast,1d,Deck\n",
    ],
)
def test_other_signs_of_a_summary(text):
    package = from_csv(text)
    assert (hours(package), warned(package, "summary")) == ({"2": 8}, True)


def test_erpnext_and_fiix():
    assert hours(from_csv("Subject,Expected Time (in hours),Status\nFix pump,4,Open\n")) == {
        "Fix pump": 4
    }
    fiix = "strCode,strDescription,dblTimeEstimatedHours,dblTimeSpentHours\n9,x,4,1\n"
    assert summary(from_csv(fiix)) == [("9", "Shop", 4, "in progress", 1, None)]


def test_a_duration_with_no_unit():
    assert warned(from_csv("ID,Duration\n1,5\n"), "read as hours")
    assert problem(from_csv, "ID,Duration\n1,2 days\n2,5\n").cell == "B3"


@pytest.mark.parametrize("code", ["WPLAN", "NOT CNF", "not done", "PRT"])
def test_an_unknown_status_is_refused_until_it_is_mapped(code):
    text = f"Job,Hours,Status\nA,8,{code}\n"
    assert "--status" in problem(from_csv, text).remedy
    assert from_csv(text, statuses=[f"{code}=waiting"]).jobs[0].status == "waiting"


def test_flags_for_all_shops_and_for_one():
    package = from_csv(
        "Job,Shop,Hours\nA,Hull,8\nB,Deck,8\n",
        workers=["deck=5", "2"],
        emergencies={"Hull": "2/week"},
        emergency_hours="Hull=1,5,Deck=3",
    )
    assert package.shops == (Shop("Hull", 2, 0.05, 1.5), Shop("Deck", 5, 0, 3))
    assert problem(from_csv, "Job,Hours\nA,8\n", workers="many").file == "--workers"


def test_rows_can_be_filtered_and_bookings_added_up():
    text = "Job,Ship,Trade,Work\nA,Tug,Hull,1\nA,Tug,Hull,2\nB,Tug,Hull,4\nB,Tug,Deck,8\nC,X,X,1"
    package = from_csv(text, where="Ship=t*", settings=["Repeated jobs=add up"])
    assert hours(package) == {"A": 3, "B/Hull": 4, "B/Deck": 8}


def test_next_weeks_export_drops_in_beside_a_setup_workbook(tmp_path):
    export, setup = tmp_path / "export.csv", tmp_path / "setup.xlsx"
    export.write_text("Nr,Aufwand,Stand\n1,8,offen\n2,9,offen\n3,7,fertig\n")
    workbook(
        Jobs=None,
        Columns=[["Column", "Means"], ["Nr", "Job"], ["Aufwand", "Hours"], ["Stand", "Status"]],
        Statuses=[["Status", "Means"], ["offen", "waiting"], ["fertig", "done"]],
        Quotes=[["Job", "Vendor", "Cost", "Lead time"], [1, "V", 100, 40], [99, "V", 1, 1]],
        Job_extras=[["Job", "Status", "Expected back"], [2, "ordered", 60], [3, "ordered", 20]],
    ).save(setup)
    package = read(export, setup=setup, due=150)
    assert [(j.status, len(j.quotes)) for j in package.jobs] == [
        ("waiting", 1),
        ("ordered", 0),
        ("done", 0),
    ]
    assert (package.overhauls[0].name, package.overhauls[0].due) == ("Tug", 150)
    assert package.sources == (str(export), str(setup))


def test_a_setup_workbook_lies_over_the_files_own_shops(tmp_path):
    shops = [["Shop", "Emergencies per week", "Emergency hours"], ["hull", 2, 8], ["Paint", 1, 1]]
    workbook(Overhauls=None, Jobs=None, Shops=shops).save(tmp_path / "setup.xlsx")
    jobs = [["Job", "Shop", "Hours"], ["A", "Hull", 8]]
    package = from_book(options={"setup": tmp_path / "setup.xlsx"}, Jobs=jobs)
    assert package.shops == (Shop("Hull", 2, 0.05, 8),)

"""What the sheets and columns mean, and the problems that they can have."""

from datetime import date, datetime

import pytest

from overhaul import Crew, InputError, Job, Link, Overhaul, Package, Quote, Shop, Vendor
from overhaul.io.reading import read_moment
from tests.reading.sheets import DATED, from_book, from_csv, problem, problems, warned

MARCH = [["Overhaul", "Start", "Due"], ["Tug", date(2027, 3, 1), date(2027, 3, 31)]]


def settings(**values):
    return [["Setting", "Value"], *([k.replace("_", " "), v] for k, v in values.items())]


def test_all_problems_come_in_one_go_each_at_its_cell():
    found = problems(
        from_book,
        Overhauls=[["Overhaul", "Start", "Due", "Target"], ["Tug", 50, 40, "100%"]],
        Shops=[
            ["Shop", "Workers", "Emergencies per hour", "Emergency hours"],
            ["Hull", 1, 0.1, 10],
            ["Deck", 1.5],
        ],
        Jobs=[
            ["Job", "Shop", "Hours", "Decision"],
            *(["A", "Hull", -1], ["B", "Hull", None], ["A", "Hull", 1], ["C", "Hul", 1]),
            *(["D", None, 1], ["E", "Hull", 1, "subcontract"], ["F", "Hull", 1, "maybe"]),
        ],
        Quotes=[["Job", "Vendor", "Cost", "Lead time"], ["Z", "V", 1, 1], ["B", "V", -5, 1]],
    )
    assert {(p.file, p.sheet, p.cell) for p in found} == {
        ("yard.xlsx", sheet, cell)
        for sheet, cells in {
            "Overhauls": "C2 D2",
            "Shops": "C2 B3",
            "Jobs": "C2 C3 A4 B5 B6 D7 D8",
            "Quotes": "A2 C3",
        }.items()
        for cell in cells.split()
    }


def test_a_flood_of_problems_is_cut_short():
    found = problems(from_csv, "Job,Hours\n" + "".join(f"J{n},-1\n" for n in range(500)))
    assert (len(found), "stopped" in found[-1].message) == (201, True)


def test_a_due_date_ends_its_day_and_a_status_date_begins_it():
    package = from_book(Overhauls=MARCH, Settings=settings(Status_date=date(2027, 3, 8)))
    assert package.overhauls == (Overhaul("Tug", due=18 * 8, start=-40),)


def test_a_due_date_just_before_the_start():
    overhauls = [MARCH[0], ["Tug", date(2027, 3, 2), date(2027, 3, 1)]]
    assert "due before it starts" in problem(from_book, Overhauls=overhauls).message


def test_plain_hours_count_from_the_status_date():
    assert from_book(Settings=settings(Status_date=250)).overhauls == (Overhaul("Tug", -50, -250),)


@pytest.mark.parametrize(
    ("given", "due"),
    [
        ({"Hours_per_day": "7,5", "Working_days": "Mon-Sat"}, 27 * 7.5),
        ({"Holidays": "2027-03-02; 15/03/2027 to 19/03/2027"}, 17 * 8),
        ({"Holidays": "March 2, 2027, March 3, 2027"}, 21 * 8),
        ({"Holidays": date(2027, 3, 2)}, 22 * 8),
        ({"Holidays": "Germany"}, 21 * 8),  # Good Friday and Easter Monday
        ({"Holidays": "DE-BE, 2027-03-02"}, 19 * 8),  # and Women's Day
    ],
)
def test_the_working_calendar(given, due):
    assert from_book(Overhauls=MARCH, Settings=settings(**given)).overhauls[0].due == due


def test_holidays_may_run_on_or_have_a_sheet_and_reach_past_the_due_date():
    rows = [["Holidays", "US", "2027-03-02"], [None, date(2027, 3, 3)]]
    sheet = [["Date", "Name"], [date(2027, 3, 4), "Yard day"]]
    package = from_book(Overhauls=MARCH, Settings=rows, Holidays=sheet)
    assert package.overhauls[0].due == 20 * 8
    assert date(2030, 12, 25) in package.clock.holidays


@pytest.mark.parametrize(
    "given",
    [
        {"Holidays": "Atlantis"},
        {"Holidays": "DE-XX"},
        {"Hours_per_day": 25},
        {"Status_date": 40},
        {"Sequence": "best"},
        {"Review_every": 7},
        {"Format": 2},
    ],
)
def test_bad_settings(given):
    found = problem(from_book, Overhauls=MARCH, Settings=settings(**given))
    assert (found.sheet, found.cell) == ("Settings", "B2")


@pytest.mark.parametrize(
    ("typed", "every"),
    [
        ("1 week", 40),
        ("7 days", 40),
        ("weekly", 40),
        ("2d", 16),
        ("14 days", 80),
        ("7 working days", 56),
        (20, 20),
    ],
)
def test_review_every(typed, every):
    assert from_book(Settings=settings(Review_every=typed)).settings.review_every == every


def test_dates_need_a_start_and_do_not_mix_with_hours():
    assert "--start" in problem(from_csv, "Job,Hours\nA,8\n", due="2027-03-01").remedy
    assert problem(from_book, Overhauls=[MARCH[0], ["Tug", date(2027, 3, 1), 90]]).cell == "C2"
    assert "format" in problem(from_book, Overhauls=[MARCH[0], ["Tug", 46447, 46477]]).message


@pytest.mark.parametrize(
    ("header", "typed", "rate"),
    [
        ("per hour", 0.02, 0.02),
        ("per day", 0.4, 0.05),
        ("per week", 2, 0.05),
        ("", "2/wk", 0.05),
        ("per month", 4, 4 / (365.25 / 12 * 40 / 7)),
    ],
)
def test_emergency_rates(header, typed, rate):
    shops = [["Shop", "Workers", f"Emergencies {header}", "Emergency hours"], ["Hull", 2, typed, 8]]
    assert from_book(Shops=shops).shops[0].emergency_rate == pytest.approx(rate)


def test_emergencies_need_a_unit_and_hours():
    assert (
        "per what"
        in problem(from_csv, "Job,Hours\nA,8\n", emergencies=2, emergency_hours=1).message
    )
    assert "Emergency hours" in problem(from_csv, "Job,Hours\nA,8\n", emergencies="2/week").message


@pytest.mark.parametrize(
    ("header", "typed", "dated", "plain"),
    [
        ("Lead time", "3 wks", (504, True), 120),
        ("Lead time (days)", "14", (336, True), 80),
        ("lead_time_weeks", "1", (168, True), 40),
        ("Lead time", "10 working days", (80, False), 80),
        ("Lead time (working days)", "10", (80, False), 80),
        ("Lead time (days)", "40 h", (40, False), 40),
    ],
)
def test_lead_times(header, typed, dated, plain):
    text = f"Job,Hours,Cost,{header}\nA,8,100,{typed}\n"
    assert from_csv(text, DATED).jobs[0].quotes == (Quote(100, dated[0], elapsed=dated[1]),)
    assert from_csv(text).jobs[0].quotes == (Quote(100, plain),)


def test_a_bare_lead_time_is_ambiguous_only_with_dates():
    text = "Job,Hours,Cost,Lead time\nA,8,100,14\nB,8,100,21\n"
    assert from_csv(text).jobs[0].quotes[0].lead_time == 14
    assert "ambiguous" in problem(from_csv, text, DATED).message


def test_a_lead_sd_follows_its_lead_time():
    text = (
        "Job,Hours,Cost,Lead time (days),Lead time SD\nA,8,1,14,2\nB,8,1,80 h,1 wk\nC,8,1,10,10%\n"
    )
    assert [job.quotes[0].lead_sd for job in from_csv(text, DATED).jobs] == [48, 40, 24]


def test_spreads():
    text = "Job,Hours,SD,Min,Likely,Max\nA,8,,,,\nB,8,0,,,\nC,,,6,12,30\nD,0,,,,\n"
    found = [(job.hours, job.sd, job.three_points) for job in from_csv(text).jobs]
    assert found == [(8, None, None), (8, 0, None), (14, None, (6, 12, 30)), (0, None, None)]
    assert [p.cell for p in problems(from_csv, "Job,Min,Likely,Max\nA,9,5,20\nB,1,2,\n")] == [
        "B2",
        "D3",
    ]


def test_quotes_and_vendors():
    package = from_book(
        Jobs=[
            ["Job", "Hours", "Cost", "Lead time", "Vendor", "Status"],
            *(["007", 8, 100, 40, "acme"], ["B", 8, None, None, "Fast", "ordered"], ["C", 8, 50]),
        ],
        Quotes=[
            ["Job", "Vendor", "Cost", "Lead time"],
            *([7, "Fast", 200, 8], ["B", "Acme", 1, 40], ["B", "fast", 2, 8]),
        ],
        Vendors=[["Vendor", "Max hours"], ["Acme", 30]],
    )
    assert [[(q.vendor, q.cost) for q in job.quotes] for job in package.jobs] == [
        [("Acme", 100), ("Fast", 200)],
        [("Fast", 2), ("Acme", 1)],
        [(None, 50)],
    ]
    assert package.vendors == (Vendor("Acme", 30),)
    assert warned(package, "lead time of 0: cell C4")


def test_progress():
    text = (
        "Job,Hours,Status,Hours done,Hours left,Ordered on,Expected back\nA,8,,3,,,\n"
        "B,8,In Progress,3,9,,\nC,8,ordered,,,2027-03-02,2027-03-05\nD,,done,,,,\nE,8,,,8,,\n"
    )
    jobs = from_csv(text, DATED).jobs
    assert [
        (j.status, j.hours_done, j.hours_left, j.ordered_on, j.expected_back) for j in jobs
    ] == [
        ("in progress", 3, None, None, None),
        ("in progress", 3, 9, None, None),
        ("ordered", 0, None, 8, 40),
        ("done", 0, None, None, None),
        ("waiting", 0, None, None, None),
    ]


@pytest.mark.parametrize(
    ("typed", "links"),
    [
        *(("12", [("12", 0)]), ("12FS", [("12", 0)]), ("12FS+2d", [("12", 16)])),
        *(("A-1; b", [("A-1", 0), ("B", 0)]), ("12FS+1,5 days,B", [("12", 12), ("B", 0)])),
        *(
            ("12,7", [("12", 0), ("007", 0)]),
            ("A-1+4h", [("A-1", 4)]),
            ("A-1: FS 2d", [("A-1", 16)]),
        ),
        *(("Pump, aft", [("Pump, aft", 0)]), ("12 B", [("12", 0), ("B", 0)]), ("-", [])),
    ],
)
def test_links(typed, links):
    text = f'Job,Hours,After\nZ,1,"{typed}"\n12,1,\n007,1,\nA-1,1,\nB,1,\n"Pump, aft",1,\n'
    assert from_csv(text).jobs[0].after == tuple(Link(*link) for link in links)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("13FS", "'13'"),
        ("12-1", "'12-1'"),
    ],
)
def test_links_that_are_refused(typed, words):
    found = problem(from_csv, f"Job,Hours,After\nZ,1,{typed}\n12,1,\n")
    assert (found.cell, words in found.message) == ("C2", True)


def test_a_cycle_is_shown_by_its_jobs():
    found = problem(from_csv, "Job,Hours,After\nA,1,C\nB,1,A\nC,1,B\nD,1,C\n")
    assert "A -> B -> C -> A" in found.message


def test_several_overhauls_chance_and_crews():
    package = from_book(
        Overhauls=[*MARCH, ["Ferry", date(2027, 3, 8), date(2027, 3, 12)]],
        Jobs=[["Job", "Overhaul", "Hours", "Chance"], ["A", "ferry", 8, "30%"], ["B", "Tug", 8]],
        Crews=[
            ["Shop", "From", "To", "Workers", "Cost"],
            ["Hull", date(2027, 3, 2), date(2027, 3, 3), 0],
            ["Hull", date(2027, 3, 3), date(2027, 3, 3), 4, 900],
        ],
    )
    assert package.overhauls[1] == Overhaul("Ferry", 80, 40)
    assert [(job.overhaul, job.chance) for job in package.jobs] == [("Ferry", 0.3), ("Tug", 1)]
    assert package.crews == (Crew("Hull", 8, 24, 0), Crew("Hull", 16, 24, 4, 900))


def test_a_typed_moment():
    package = from_book(Overhauls=MARCH)
    assert read_moment("15 Mar 2027", package) == date(2027, 3, 15)
    assert read_moment("2027-03-15 09:30", package) == datetime(2027, 3, 15, 9, 30)
    assert problem(read_moment, "40", package).file == "--as-of"


def job(**changes):
    return {"jobs": [Job(**{"id": "A", "shop": "Hull", "overhaul": "Tug", "hours": 8} | changes)]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (job(hours=float("nan")), "not a number"),
        (job(hours="8"), "not a number"),
        (job(shop="Deck"), "unknown"),
        (job(status="finished"), "Status"),
        (job(three_points=(6, 12, 30)), "mean of its three points"),
        (job(after=[Link("A")]), "cycle"),
        (job(quotes=[Quote(-1)]), "negative"),
        (job(chance=2), "Chance"),
        ({"overhauls": [Overhaul("Tug", 1e9)]}, "limit"),
        ({"shops": [Shop("Hull", 0)]}, "Workers"),
        ({"shops": [Shop("Hull", 501)]}, "Workers"),
        ({"shops": [Shop("Hull", 2, 2000, 0.0001)]}, "limit"),
        ({"crews": [Crew("Hull", 0, 10, 1), Crew("Hull", 5, 20, 3)]}, "overlap"),
        ({"crews": [Crew("Hull", 0, 10, 2, cost=5)]}, "adds nobody"),
    ],
)
def test_a_package_built_in_python_checks_itself(changes, words):
    package = Package([Overhaul("Tug", 100)], [Shop("Hull", 2)], **job())
    with pytest.raises(InputError, match=words):
        package.replace(**changes)

"""Finding the table on a sheet, and the sheet in a workbook."""

import pytest

from tests.reading.sheets import (
    PLAIN,
    from_book,
    from_csv,
    hours,
    problem,
    problems,
    warned,
    workbook,
)

BOTH = {"A-1": 10, "A-2": 20}


def test_a_table_at_c5_under_titles_with_gaps_and_totals():
    rows = [["Job list"], [], ["Planning", None, "Hours"], [], [" JOB ", "shop", "hours\xa0"]]
    rows += [["A-1", "hull ", 10], [], ["A-2", "HULL", 20], ["Total", None, "=SUM(E6:E8)"]]
    book = workbook(Jobs=[[None, None, *row] for row in rows])
    book["Jobs"].merge_cells("C1:E1")
    package = from_book(book)
    assert (hours(package), {job.shop for job in package.jobs}) == (BOTH, {"Hull"})
    assert package.warnings == ("Sheet Jobs: Rows left out as a total: row 9 ('Total').",)


@pytest.mark.parametrize(
    "row",
    [
        *("Total,,,30", "Grand total:,,,31", "Hull total,,Hull,30", ",Subtotal,,30", ",,,30"),
        *(
            "Total,,All shops,99",
            ",,Hull,30",
            "Printed 1 March by planning,,,",
            "ENGINES,,,",
            ",Deck work,,",
        ),
        "Job,Description,Shop,Hours",
    ],
)
def test_rows_that_are_not_jobs(row):
    text = f"Job,Description,Shop,Hours\nA-1,a,Hull,10\nA-2,b,Hull,20\n{row}\n"
    assert hours(from_csv(text)) == BOTH


def test_jobs_that_look_like_totals_are_kept():
    text = "Job,Description,Shop,Hours\nA,Total rebuild,Hull,5\nTOTAL-1,b,Hull,6\nSum,c,Hull,7\n"
    assert hours(from_csv(text)) == {"A": 5, "TOTAL-1": 6, "Sum": 7}


@pytest.mark.parametrize(("row", "cell"), [("A-3,", "B4"), ("X,", "B4"), (",7", "A4")])
def test_a_job_without_hours_or_id_is_not_taken_for_clutter(row, cell):
    assert problem(from_csv, f"Job,Hours\nA-1,10\nA-2,20\n{row}\n").cell == cell


def test_hidden_rows_are_read_with_a_warning():
    book = workbook()
    book["Jobs"].row_dimensions[3].hidden = True
    package = from_book(book)
    assert (len(package.jobs), warned(package, "Hidden")) == (2, True)


def test_a_header_merged_over_two_rows():
    rows = [["Job", "Estimate", None, None], [None, "Min", "Likely", "Max"], ["A", 6, 12, 30]]
    book = workbook(Jobs=rows)
    book["Jobs"].merge_cells("A1:A2")
    book["Jobs"].merge_cells("B1:D1")
    assert from_book(book).jobs[0].three_points == (6, 12, 30)


def test_a_row_of_units():
    assert hours(from_csv("Job,Duration,Cost\n,days,€\nA,2,\n")) == {"A": 16}


def test_min_in_a_header_is_minutes_unless_max_stands_beside_it():
    assert hours(from_csv("Job,Duration (min)\nA,90\n")) == {"A": 1.5}
    text = "Job,Duration (min),Likely,Duration (max)\nA,6,12,30\n"
    assert from_csv(text).jobs[0].three_points == (6, 12, 30)


def test_unused_columns_and_sheets_are_named():
    jobs = [["Job", "Hours", "Remarks", "Lead tme", "Department"], ["A", 8, "x", 3, "Deck"]]
    package = from_book(Jobs=jobs, Qoutes=[["Job"]], Crew=[["Name"], ["Kim"]], Summary=[["x"]])
    assert package.warnings == (
        "Sheet Jobs: These columns are not used: 'Remarks', "
        "'Lead tme' (did you mean 'Lead time'?), 'Department'.",
        "These sheets are not used: 'Qoutes' (did you mean 'Quotes'?), 'Crew'.",
    )


def test_two_candidates_are_never_guessed_between():
    text = "WONUM,ESTLABHRS,ESTDUR\nA,8,4\n"
    message = problem(from_csv, "WONUM,ESTLABHRS,Man hours\nA,8,4\n").message
    assert "ESTLABHRS" in message and "Man hours" in message
    assert hours(from_csv(text, columns=["ESTDUR=Hours"])) == {"A": 4}
    assert hours(from_csv(text, columns=["Hours=ESTDUR"])) == {"A": 4}
    assert hours(from_csv(text, columns={"ESTDUR": "ignore"})) == {"A": 8}
    assert hours(from_csv("WONUM,ESTLABHRS,ESTDUR\nA,1.5,1:30\n")) == {"A": 1.5}


def test_twin_headers_are_told_apart_by_letter():
    text = "Job,Hours,Hours\nA,8,4\n"
    assert '"column B=Hours"' in problem(from_csv, text).remedy
    assert hours(from_csv(text, columns=["column C=Hours"])) == {"A": 4}


def test_sheets_are_found_by_their_columns_but_not_guessed_between():
    jobs, other = [["Job", "Hours"], ["A", 8]], [["Job", "Hours"], ["B", 9]]
    assert hours(from_book(Jobs=None, Notes=[["hello"]], Sheet1=jobs)) == {"A": 8}
    assert "ambiguous" in problem(from_book, Jobs=None, May=jobs, June=other).message
    assert hours(from_book(options={"sheet": "june"}, Jobs=None, May=jobs, June=other)) == {"B": 9}


def test_a_missing_column_names_the_headers_found():
    found = problem(from_csv, "Nr,Aufwand\n1,8\n")
    assert "'Aufwand'" in found.message and "--column" in found.remedy
    mapped = from_csv("Nr,Aufwand (days)\n1,2\n", columns=["Nr=Job", "Aufwand (days)=Hours"])
    assert hours(mapped) == {"1": 16}


def test_a_flag_that_maps_nothing_is_refused():
    found = problems(from_csv, "Job,Hours\nA,8\n", columns=["Hurs=Hours", "Foo=Bar"])
    assert [p.file for p in found] == ["--column", "--column"]


def test_a_list_with_no_jobs_is_refused():
    assert "no jobs" in problem(from_book, options=PLAIN, Jobs=[["Job", "Hours"]]).message

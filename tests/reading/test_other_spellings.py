"""One meaning in the other layouts, spellings and code pages that it comes in."""

import pytest

from overhaul import Link
from overhaul.io.reading import read_bytes
from tests.reading.sheets import DATED, PLAIN, from_book, from_csv, hours, warned

ALONE = {"Jobs": None, "Shops": None, "Overhauls": None, "options": PLAIN}


def after(package):
    return {job.id: list(job.after) for job in package.jobs if job.after}


def cells(text):
    return [line.split("|") for line in text.splitlines()]


@pytest.mark.parametrize("code_page", ["cp1252", "cp850", "mac_roman"])
def test_headers_tell_the_code_page(code_page):
    text = "Nr.;Vorgangsname;Dauer;Vorgänger\n1;Öffnen;2 Tage;\n2;Prüfen;1 Tag;1\n"
    package = read_bytes(text.encode(code_page), "plan.csv", **PLAIN)
    assert (package.jobs[1].description, after(package)) == ("Prüfen", {"2": [Link("1")]})


@pytest.mark.parametrize(
    "text",
    [
        "ID,Task Name,Duration,Predecessors\n1,a,2,\n2,b,5,1\n",
        "Id;Nombre;Duración;Predecesoras\n1;a;2;\n2;b;5;1\n",
        "Vorgangs-ID;Vorgangsname;Ursprüngliche Dauer\n1;a;2\n2;b;5\n",
        "Job,Duration,Start,Finish\n1,2,2027-03-01,2027-03-02\n2,5,2027-03-03,2027-03-09\n",
    ],
)
def test_a_schedule_s_durations_with_no_unit_are_days(text):
    package = from_csv(text, DATED)
    assert hours(package) == {"1": 16, "2": 40} and warned(package, "is read as days")


def test_durations_that_the_dates_show_to_be_hours_stay_hours():
    text = "Job,Duration,Start,Finish\n1,16,2027-03-01,2027-03-02\n2,4,2027-03-03,2027-03-03\n"
    assert hours(from_csv(text, DATED)) == {"1": 16, "2": 4}


@pytest.mark.parametrize(
    "text",
    [
        "ID,Task Name,Duration,Predecessors\n"
        "1,S,3d,\n2,   a,2d,\n3,   b,1d,2\n4,T,1d,1\n5,   c,1d,",
        "Task Name,Duration,Predecessors\nS,3d,\n   a,2d,\n   b,1d,2\nT,1d,1\n   c,1d,",
        "ID,Name,Duration,After,Summary\n"
        "1,S,3d,,Yes\n2,a,2d,,No\n3,b,1d,2,No\n4,T,1d,1,Yes\n5,c,1d,,No",
        "ID,Duration,Predecessors,Resource Names,WBS\n"
        "1,3d,,Boss,1\n2,2d,,M,1.1\n3,1d,2,M,1.2\n4,1d,1,Boss,2\n5,1d,,M,2.1",
    ],
    ids=["indents", "no ids", "marks alone", "summaries with a resource"],
)
def test_summaries_pass_their_links_on(text):
    package = from_csv(text)
    assert hours(package) == {"2": 16, "3": 8, "5": 8}
    assert after(package) == {"3": [Link("2")], "5": [Link("2"), Link("3")]}


def test_a_task_that_follows_a_marked_summary_is_not_beneath_it():
    package = from_csv("ID,Duration,Predecessors,Summary\n1,2d,,Yes\n2,2d,,No\n3,1d,1,No")
    assert after(package) == {"3": [Link("2")]}


@pytest.mark.parametrize(
    "header",
    ["Unique ID,Name,Duration,Unique ID Predecessors", "Line,Task Name,Duration,Predecessors"],
)
def test_links_go_by_the_ids_that_the_export_has(header):
    assert after(from_csv(f"{header}\n11,a,2d,\n17,b,3d,11\n")) == {"17": [Link("11")]}


def test_kinds_and_lags_in_columns_of_their_own():
    package = from_csv(
        "Job,Hours,Predecessor,Link type,Lag (days)\n"
        "A,8,,,\nB,8,A,SS,1\nC,8,A;B,FF;Finish to Start,-1;2\nD,8,B;C,,3\nE,8,D,-,-\n"
    )
    assert after(package) == {
        "B": [Link("A", 8, "SS")],
        "C": [Link("A", -8, "FF"), Link("B", 16)],
        "D": [Link("B", 24), Link("C", 24)],
        "E": [Link("D")],
    }


def test_links_under_a_header_that_we_do_not_know_are_named():
    package = from_csv("Job,Hours,Föregående\n1,8,\n2,8,1\n3,8,1;2AS+1d\n")
    assert warned(package, '--column "Föregående=After"')


def test_a_column_that_a_sheet_of_links_leaves_unused_is_named():
    assert warned(from_book(Links=cells("Predecessor|Successor|Gap\nA|B|4")), "'Gap'")


def test_the_three_tables_of_ms_project_under_any_sheet_names():
    package = from_book(
        Vorgänge=cells("Nr.|Name|Dauer|Vorgänger\n1|a|2 Tage|\n2|b|1 Tag|1"),
        Ressourcen=cells("Nr.|Name|Art|Max. Einheiten\n1|Schlosser|Arbeit|300%"),
        Zuordnungen=cells("Vorgangsname|Ressourcenname|Arbeit|Einheiten\na|Schlosser|32 h|200%"),
        **ALONE | {"options": {"due": 200}},
    )
    assert (package.jobs[0].takes, package.shops[0].workers) == ({"Schlosser": 2}, 3)


@pytest.mark.parametrize(
    "header",
    [
        "Auftrag,Vorgang,Arbeit,Arbeit Einheit,Anzahl",
        "Ordre,Opération,Travail,Unité,Nombre",
        "Orden,Operación,Trabajo,Unidad,Número",
        "Ordem,Operação,Trabalho,Unidade,Número",
        "Ordine,Operazione,Lavoro,UM,Numero",
        "Order,OpAc,Work,Unit,No.",
        "Order,Activity,Work,WkU,No. of capacities",
        "ACT_EVENT,ACT_ACT,ACT_EST,Unit,ACT_PERSONS",
    ],
)
def test_an_operation_s_unit_and_gang(header):
    (job,) = from_csv(f"{header}\n41,10,120,MIN,2\n").jobs
    assert (job.id, job.hours, job.workers) == ("41/0010", 2, 2)


@pytest.mark.parametrize(
    "text",
    [
        "Min pct,Likely pct,Max pct\nA,40,80,110,150",
        "% optimistic,% most likely,% pessimistic\nA,40,80,110,150",
        "Min (percent),Likely (percent),Max (percent)\nA,40,80,110,150",
        "Min (% of hours),Likely (% of hours),Max (% of hours)\nA,40,80,110,150",
        "Min,Likely,Max\nA,40,80,110,150",
        "Min,Likely,Max\nA,40,0.8,1.1,1.5",
    ],
)
def test_three_points_as_shares_of_the_hours(text):
    assert from_csv(f"Job,Hours,{text}").jobs[0].three_points == pytest.approx((32, 44, 60))


def test_three_points_around_their_hours_are_hours():
    assert from_csv("Job,Hours,Min,Likely,Max\nA,105,80,100,150").jobs[0].three_points[0] == 80


@pytest.mark.parametrize(
    "text",
    ["ID,Duration,Inactive\n1,2d,No\n2,3d,Yes", "ID,Work,Active\n1,16 hrs,Yes\n2,8 hrs,No"],
)
def test_an_inactive_task(text):
    assert hours(from_csv(text)) == {"1": 16}


def test_a_row_of_totals_is_beneath_no_task():
    package = from_csv("ID,Duration,Outline Level\n1,3d,1\n2,2d,2\n3,1d,2\nTotal,6d,5")
    assert hours(package) == {"2": 16, "3": 8}


def test_a_row_with_no_outline_level_is_named():
    assert warned(from_csv("ID,Duration,Outline Level\n1,2d,n/a\n2,2d,2"), "summaries: cell C2")


def test_values_that_are_padded_with_nul():
    assert hours(from_csv("Job,Hours\nA\0\0,8\nB\0,4\0\n")) == {"A": 8, "B": 4}


def test_a_row_of_dashes_under_the_header():
    assert hours(from_csv("Job,Hours\n-,-\nA,8\n")) == {"A": 8}


def test_the_blank_lines_of_ms_project_are_no_tasks():
    package = from_csv("ID,Name,Duration,Outline Level\n1,S,2d,1\n2,,,\n3,a,2d,2\n")
    assert (hours(package), len(package.warnings)) == ({"3": 16}, 1)


def test_a_mark_in_any_language_is_read_or_named():
    package = from_csv("ID,Duration,Summary,Active\n1,2d,Tak,Tak\n2,2d,Nie,Nie\n3,1d,Nie,Yok")
    assert hours(package) == {"3": 8} and warned(package, "the row is a job: cell D4")


def test_hours_under_an_unknown_header_are_not_passed_over_for_dates():
    package = from_csv("Job,Start,End,Duration Full\nA,2027-03-01,2027-03-01,0.5", DATED)
    assert warned(package, '--column "Duration Full=Hours"')

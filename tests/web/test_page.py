"""The page and the report in a real browser."""

import re
from dataclasses import replace
from threading import Event

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

import overhaul
from overhaul import Progress
from overhaul.io.inputs import write_package
from tests.output import plans
from tests.web.yard import linked, yard

pytestmark = pytest.mark.slow

PHONE = {"width": 360, "height": 740}
DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


@pytest.fixture
def tug(page, served):
    page.goto(served(yard()))
    says(page, "Target missed: 0% for $0")
    return page


def says(page, brief):
    expect(page.locator("#brief")).to_have_text(brief)
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")


def press(page, name):
    page.get_by_role("button", name=name).click()


def enter(page, label, text):
    page.get_by_label(label).fill(text)
    page.get_by_label(label).blur()


def listed(page):
    return "".join(page.locator("#jobs tbody strong").all_inner_texts())


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def download(page, name, folder):
    with page.expect_download(timeout=90_000) as started:
        press(page, name)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_from_a_dropped_workbook_to_a_downloaded_plan(page, served, tmp_path):
    write_package(yard(), source := tmp_path / "tug.xlsx")
    page.goto(served())
    expect(page.get_by_text("Drop a workbook here")).to_be_visible()
    page.evaluate(DROP, ["tug.xlsx", list(source.read_bytes())])
    says(page, "Target missed: 0% for $0")
    press(page, "Find the cheapest plan")
    says(page, "Target met: 100% for $300")
    expect(page.get_by_label("Who does B")).to_have_value("1")
    page.get_by_label("Who does B").select_option(label="In-house")
    press(page, "Plan the rest (1 pinned)")
    says(page, "Target met: 100% for $450")

    workbook = download(page, "Download workbook", tmp_path)
    assert workbook.name == "tug-plan.xlsx"
    assert {cell.value for cell in load_workbook(workbook)["Orders"]["A"][1:3]} == {"C", "D"}
    page.goto(download(page, "Download report", tmp_path).as_uri())
    expect(page.locator(".headline")).to_contain_text("2 jobs, up to $450.")
    expect(page.get_by_text("Not worked out")).to_have_count(0)


def test_the_sample_opens_and_fits_a_phone(page, served):
    page.set_viewport_size(PHONE)
    page.goto(served())
    press(page, "Try the sample")
    expect(page.locator("#answer .prospects")).to_contain_text("Frigate")
    expect(page.locator("#jobs tbody tr")).to_have_count(100)
    press(page, "Show more")
    expect(page.locator("#jobs tbody tr")).to_have_count(200)
    assert fits(page)


def test_errors_show_with_their_cells(page, served, tmp_path):
    write_package(yard(), path := tmp_path / "bad.xlsx")
    book = load_workbook(path)
    hours = next(cell for cell in book["Jobs"][1] if cell.value == "Hours").offset(row=2)
    hours.value = -5
    book.save(path)
    page.goto(served())
    page.locator("#file").set_input_files(path)
    expect(page.get_by_role("alert")).to_contain_text(f"sheet Jobs, cell {hours.coordinate}")


def test_the_answer_follows_due_date_workers_and_target(tug):
    curve = tug.locator("#answer polyline").get_attribute("points")
    enter(tug, "Due date of Tug", "2027-01-20")  # the end of the 13th day: 104 hours
    says(tug, "Target met: 100% for $0")
    press(tug, "Undo")
    says(tug, "Target missed: 0% for $0")
    expect(tug.get_by_label("Due date of Tug")).to_have_value("2027-01-15")
    enter(tug, "Workers in Hull", "2")
    says(tug, "Target met: 100% for $0")
    assert tug.locator("#answer polyline").get_attribute("points") != curve
    enter(tug, "Target of Tug", "120")
    expect(tug.get_by_role("alert")).to_contain_text("The target of Tug")
    expect(tug.get_by_role("button", name="Download report")).to_be_disabled()
    enter(tug, "Target of Tug", "80")
    expect(tug.locator("#answer svg").get_by_text("Target 80%")).to_be_visible()
    expect(tug.get_by_role("alert")).to_be_hidden()


def test_the_planned_order_can_be_set_aside_and_taken_up_again(page, served):
    page.goto(served(linked()))
    says(page, "Target missed: 0% for $0")
    expect(page.get_by_label("Workers in Paint")).to_have_value("unlimited")
    press(page, "Find the cheapest plan")
    says(page, "Target met: 100% for $0")
    page.get_by_label("Keep the planned order").uncheck()
    says(page, "Target missed: 0% for $0")
    page.get_by_label("Keep the planned order").check()
    says(page, "Target met: 100% for $0")


def test_sorting_filtering_and_text_that_stays_text(tug):
    press(tug, "Quote")
    assert listed(tug) == "ABDCE"
    press(tug, "Quote")
    assert listed(tug) == "CDBAE"
    tug.locator("#show").select_option("free")
    assert listed(tug) == "CDBA"
    tug.get_by_label("Search").fill("PUMP")
    assert listed(tug) == "A"
    tug.get_by_label("Who does A").select_option("0")
    says(tug, "Target met: 100% for $900")
    for part in ("#jobs", "#details"):
        expect(tug.locator(part)).to_contain_text("<b>pump</b>")
    expect(tug.locator("b")).to_have_count(0)


def test_scenarios_stand_side_by_side_and_come_back(tug):
    for quote, cost in (("0", "$500"), ("1", "$300")):
        tug.get_by_label("Who does B").select_option(quote)
        says(tug, f"Target met: 100% for {cost}")
        press(tug, "Keep scenario")
    costs = tug.locator("#scenarios tr", has_text="Cost").locator("td")
    expect(costs).to_have_text(["$300", "$500", "$300"])
    press(tug, "Restore Scenario 1")
    expect(costs).to_have_text(["$500", "$500", "$300"])
    press(tug, "Remove Scenario 2")
    expect(costs).to_have_text(["$500", "$500"])


def test_it_works_from_the_keyboard(tug):
    for _ in range(40):
        tug.keyboard.press("Tab")
        if tug.evaluate("document.activeElement.ariaLabel") == "Who does A":
            break
    tug.keyboard.type("S")
    says(tug, "Target met: 100% for $900")
    expect(tug.get_by_label("Who does A")).to_be_focused()
    tug.keyboard.press("Control+z")
    says(tug, "Target missed: 0% for $0")
    tug.keyboard.press("Control+y")
    says(tug, "Target met: 100% for $900")
    tug.keyboard.press("Tab")
    tug.keyboard.press("Space")
    expect(tug.locator("#plan")).to_have_text("Find the cheapest plan")


def test_a_slow_old_answer_never_replaces_a_newer_one(tug):
    held = []

    def hold_the_first(route):
        reply = route.fetch()
        if not held and reply.json().get("status") == "done":
            held.append((route, reply))
        else:
            route.fulfill(response=reply)

    tug.route("**/api/tasks/*", hold_the_first)
    tug.get_by_label("Who does B").select_option("0")
    while not held:
        tug.wait_for_timeout(20)
    tug.get_by_label("Who does B").select_option("1")
    says(tug, "Target met: 100% for $300")
    route, reply = held[0]
    assert "$500" in reply.json()["brief"]
    with tug.expect_request_finished():
        route.fulfill(response=reply)
    tug.wait_for_timeout(200)
    assert tug.locator("#brief").inner_text() == "Target met: 100% for $300"


def test_a_first_look_stands_in_until_the_full_answer_comes(page, served, monkeypatch):
    real, go_on = overhaul.evaluate, Event()

    def slow(*arguments, rough=False, **options):
        assert rough or go_on.wait(90)
        return real(*arguments, rough=rough, **options)

    monkeypatch.setattr(overhaul, "evaluate", slow, raising=False)
    tug = yard()
    page.goto(served(tug.replace(jobs=tuple(replace(job, sd=5) for job in tug.jobs))))
    expect(page.locator("#brief")).to_have_text(re.compile(r"First look: \d-\d% for \$0"))
    expect(page.locator("#answer polyline")).to_have_count(1)
    expect(page.get_by_role("button", name="Keep scenario")).to_be_disabled()
    go_on.set()
    expect(page.locator("#answer .verdict")).to_have_text("Target missed")
    expect(page.get_by_role("button", name="Keep scenario")).to_be_enabled()


def test_a_search_shows_progress_and_gives_its_best_when_cancelled(tug, monkeypatch):
    def endless(package, progress, cancel):
        progress(Progress("Trying swaps", 0.4))
        while not cancel():
            Event().wait(0.01)
        return overhaul.evaluate(package, ["A"])

    monkeypatch.setattr(overhaul, "plan", endless, raising=False)
    press(tug, "Find the cheapest plan")
    expect(tug.locator("#thinking")).to_contain_text("Trying swaps")
    expect(tug.locator("#thinking progress")).to_have_attribute("value", "0.4")
    press(tug, "Cancel")
    says(tug, "Target met: 100% for $900")


@pytest.mark.parametrize(("make", "words"), [(plans.full, plans.MARKUP), (plans.docking, "Rudder")])
def test_the_report_fits_a_phone_and_paper(page, tmp_path, make, words):
    overhaul.write(make(), path := tmp_path / "report.html")
    page.goto(path.as_uri())
    expect(page.get_by_role("cell", name=words).first).to_be_visible()
    page.set_viewport_size(PHONE)
    assert fits(page)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 inside its margins
    assert fits(page)

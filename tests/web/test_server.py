import socket
from dataclasses import replace
from io import BytesIO
from urllib.request import ProxyHandler, build_opener

import pytest
from openpyxl import load_workbook

import overhaul
from overhaul import Crew, InputError, Quote, web
from overhaul.io.inputs import write_package
from overhaul.io.reading import read_bytes
from overhaul.web.app import create_app
from overhaul.web.guards import MOST_BYTES
from overhaul.web.source import Source
from overhaul.web.tasks import Recent, Tasks
from tests.web.yard import HANDS, linked, yard


def client_for(given):
    return create_app(Source(given), 80, Tasks()).test_client()


class Visit:
    """What the page's script does, without a browser."""

    def __init__(self, package):
        self.client = client_for(package)
        self.file = self.client.post("/api/start").json

    def begin(self, work, **changes):
        address = f"/api/desks/{self.file['desk']}/{work}"
        return self.client.post(address, json=self.file["choices"] | changes)

    def ask(self, work, **changes):
        task = f"/api/tasks/{self.begin(work, **changes).json['task']}"
        while (state := self.client.get(task).json)["status"] == "running":
            pass
        return state | {"file": self.client.get(f"{task}/file").data}

    def facts(self, work, **changes):
        return dict(self.ask(work, **changes)["facts"])


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.invalid"},
        {"Host": "localhost.other.invalid"},
        {"Host": "localhost:81"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://localhost:81"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(headers):
    client = client_for(yard())
    assert client.post("/api/start", headers={"Origin": "http://localhost"}).status_code == 200
    assert client.post("/api/start", headers=headers).status_code == 403
    assert client.get("/", headers=headers).status_code == 403


def test_an_upload_is_limited():
    reply = client_for(None).post("/api/upload?name=a.xlsx", data=bytes(MOST_BYTES + 1))
    assert reply.status_code == 413
    assert "50 MB" in reply.json["errors"][0]["message"]


def test_no_path_in_a_request_is_read(tmp_path):
    write_package(yard(), path := tmp_path / "private.xlsx")
    client = client_for(None)
    reply = client.post("/api/upload", query_string={"name": str(path)})
    assert (reply.status_code, reply.json["errors"][0]["file"]) == (400, "private.xlsx")
    for name in ("../app.py", "..%2Fapp.py", "..%5Capp.py", "../frigate.xlsx"):
        assert client.get(f"/static/{name}").status_code == 404


def test_the_named_file_is_read_afresh(tmp_path):
    write_package(yard(), path := tmp_path / "tug.xlsx")
    client = client_for(path)
    assert len(client.post("/api/start").json["jobs"]) == 5
    path.write_bytes(b"half saved")
    assert client.post("/api/start").json["status"] == "error"


@pytest.mark.parametrize(
    "changes",
    [
        {"out": [[99, 0]]},
        {"out": [[0, 1]]},
        {"out": [[4, 0]]},
        {"out": [[1, 1.0]]},
        {"out": 3},
        {"pinned": [-1]},
        {"hires": [0]},
        {"workers": []},
        {"order": [5]},
        {"reserve": ["A"]},
    ],
)
def test_choices_that_do_not_fit_are_refused(changes):
    assert Visit(yard()).begin("evaluate", **changes).status_code == 400


def test_every_bad_figure_is_named_at_once():
    state = Visit(yard()).ask("evaluate", targets=["100"], dues=["2026-12-01"], workers=["1.5"])
    assert [error["message"].split(" cannot")[0] for error in state["errors"]] == [
        *("The target of Tug", "The due date of Tug", "The number of workers in Hull")
    ]


def test_the_planner_works_round_pins():
    visit = Visit(yard())
    assert visit.ask("plan")["choices"]["out"] == [[1, 1]]
    assert visit.facts("plan", pinned=[1])["Cost"] == "$450"
    assert visit.facts("plan", pinned=[1], out=[[1, 0]])["Cost"] == "$500"
    assert visit.facts("plan", out=[[0, 0]])["Cost"] == "$300"


def test_the_files_decisions_are_pins_that_can_be_lifted():
    package = yard()
    jobs = (replace(package.jobs[0], decision="subcontract"), *package.jobs[1:])
    visit = Visit(package.replace(jobs=jobs))
    assert visit.ask("evaluate")["choices"]["out"] == [[0, 0]]
    assert visit.facts("plan")["Cost"] == "$900"
    assert visit.facts("plan", pinned=[])["Cost"] == "$300"


def test_a_decision_that_comes_too_late_is_a_warning_and_not_a_dead_end():
    package = yard()
    late = replace(package.jobs[0], decision="subcontract", quotes=(Quote(900, 500),))
    answer = Visit(package.replace(jobs=(late, *package.jobs[1:]))).ask("evaluate")
    assert answer["choices"]["out"] == []
    assert "Warnings" in answer["details"]


def test_a_target_may_be_typed_as_a_share():
    assert Visit(yard()).facts("evaluate", targets=["0.9"])["Target"] == "90%"


def test_hired_hands_can_be_tried_and_planned():
    visit = Visit(yard(crews=(HANDS,)))
    assert visit.facts("evaluate", hires=[0])["Result"] == "Target met"
    assert visit.ask("plan")["choices"]["hires"] == [0]


@pytest.mark.slow
def test_a_what_if_keeps_the_plans_work_order():
    visit = Visit(linked())
    assert visit.facts("evaluate")["Chance"] == "0%"
    planned = visit.ask("plan")["choices"]
    assert planned["out"] == []
    facts = visit.facts("evaluate", **planned | {"targets": ["90"]})
    assert (facts["Chance"], facts["Work order"]) == ("100%", "as planned")
    package = read_bytes(visit.ask("workbook", **planned)["file"], "plan.xlsx")
    assert overhaul.evaluate(package).probability == 1


def test_a_shop_can_be_made_unlimited_and_limited_again():
    visit = Visit(linked())
    assert visit.file["choices"]["workers"] == ["2", "unlimited"]
    facts = visit.facts("evaluate", workers=["Unlimited", "1"])
    assert (facts["Chance"], facts["Workers"]) == ("100%", "unlimited in Hull and 1 in Paint")
    assert Visit(yard(crews=(HANDS,))).facts("evaluate", workers=["unlimited"])["Chance"] == "100%"


def test_a_shop_too_small_for_a_gang_is_refused_by_name():
    package = linked()
    visit = Visit(package.replace(jobs=(replace(package.jobs[0], workers=2), *package.jobs[1:])))
    assert visit.file["jobs"][0]["takes"] == "2 workers"
    (error,) = visit.ask("evaluate", workers=["1", "unlimited"])["errors"]
    assert "'A'" in error["message"] and "Hull" in error["message"]


def test_overtime_can_be_tried_and_follows_the_size_of_its_shop():
    visit = Visit(yard(crews=(Crew("Hull", 0, 80, 1, cost=100, hours_per_day=11),)))
    assert visit.file["offersTitle"] == "Overtime"
    assert visit.file["offers"][0]["label"].startswith("Hull: 11 hours a day, from Mon 4 Jan")
    assert visit.facts("evaluate", hires=[0])["Result"] == "Target met"
    assert "Extra workers" not in visit.ask("evaluate", hires=[0], workers=["2"])["details"]


def test_a_function_is_asked_for_the_package_at_each_load():
    packages = iter((yard(), linked()))
    client = client_for(lambda: next(packages))
    assert [len(client.post("/api/start").json["jobs"]) for _ in range(2)] == [5, 4]


@pytest.mark.slow
def test_the_workbook_holds_the_choices_and_loses_no_quote():
    content = Visit(yard()).ask("workbook", out=[[1, 0]], pinned=[1], workers=["2"])["file"]
    assert "$500" in load_workbook(BytesIO(content))["Summary"]["A2"].value
    package = read_bytes(content, "plan.xlsx")
    assert (package.shops[0].workers, package.jobs[1].decision) == (2, "subcontract")
    assert package.jobs[1].quotes == yard().jobs[1].quotes


def test_a_failure_reaches_the_page_as_a_problem(monkeypatch):
    monkeypatch.setattr(overhaul, "plan", lambda *_, **__: 1 / 0, raising=False)
    assert "ZeroDivisionError" in Visit(yard()).ask("plan")["errors"][0]["message"]


def test_only_what_was_used_last_is_kept():
    recent = Recent(2)
    recent.put("a", 1), recent.put("b", 2), recent.get("a")
    assert (recent.put("c", 3), recent.all()) == (2, [1, 3])


def test_it_listens_on_loopback_and_says_nothing(served, capfd):
    address = served()
    assert address.startswith("http://127.0.0.1:")
    with build_opener(ProxyHandler({})).open(address) as reply:
        assert "default-src 'self'" in reply.headers["Content-Security-Policy"]
    assert capfd.readouterr() == ("", "")


def test_what_stops_it_starting_is_a_plain_error(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="taken"):
        web.serve(port=taken.getsockname()[1], open_browser=False)
    with pytest.raises(InputError, match="no such file"):
        web.serve(tmp_path / "absent.xlsx", open_browser=False)
    monkeypatch.setattr(web, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"overhaul-planner\[serve\]"):
        web.serve(open_browser=False)

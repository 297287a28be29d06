"""Small XER and MS Project files, written as the programs write them.

Every project starts on Monday 1 March 2027, and works 08:00-12:00 and 13:00-17:00.
"""

from datetime import date, datetime
from xml.sax.saxutils import escape

from overhaul.io.reading import read_bytes
from overhaul.models.critical_path import plain_schedule

OFFICE = (("08:00", "12:00"), ("13:00", "17:00"))


def clndr_data(days="23456", times=OFFICE, exceptions=()):
    """`days` count from Sunday = 1. An exception is a date and its times."""

    def shifts(pairs):
        return "".join(f"(0||{n}(s|{s}|f|{f})())" for n, (s, f) in enumerate(pairs))

    week = "".join(f"\x7f\x7f  (0||{d}()({shifts(times) * (d in days)}))" for d in "1234567")
    odd = "".join(
        f"(0||{n}(d|{(day - date(1899, 12, 30)).days})({shifts(pairs)}))"
        for n, (day, pairs) in enumerate(exceptions)
    )
    return f"(0||CalendarData()((0||DaysOfWeek()({week}))(0||Exceptions()({odd}))))"


def calendar(key, name="Standard", **week):
    return {"clndr_id": key, "clndr_name": name, "clndr_data": clndr_data(**week)}


def project(key=1, name="Refit", **more):
    dates = {"plan_start_date": "2027-03-01 00:00", "last_recalc_date": "2027-03-01 00:00"}
    due = {"plan_end_date": "2027-06-01 00:00"}
    return {"proj_id": key, "proj_short_name": name, "clndr_id": 1, **dates, **due, **more}


def task(code, hours, **more):
    ids = {"task_id": code, "proj_id": 1, "clndr_id": 1, "task_code": code, "task_name": code}
    hours = {"target_drtn_hr_cnt": hours, "remain_drtn_hr_cnt": hours}
    return {**ids, "task_type": "TT_Task", "status_code": "TK_NotStart", **hours, **more}


def pred(before, after, kind="FS", lag=0, **more):
    ids = {"task_id": after, "pred_task_id": before, "proj_id": 1, "pred_proj_id": 1}
    return {**ids, "pred_type": f"PR_{kind}", "lag_hr_cnt": lag, **more}


def staffed(uses, limits=(), kinds=()):
    """The resource tables for (task, resource, units), with limits and types by resource."""
    names = dict.fromkeys(name for _, name, _ in uses)
    return {
        "RSRC": [
            {"rsrc_id": n, "rsrc_name": n, "rsrc_type": dict(kinds).get(n, "RT_Labor")}
            for n in names
        ],
        "RSRCRATE": [
            {"rsrc_id": n, "max_qty_per_hr": most, "start_date": "2020-01-01 00:00"}
            for n, most in dict(limits).items()
        ],
        "TASKRSRC": [{"task_id": t, "rsrc_id": n, "target_qty_per_hr": u} for t, n, u in uses],
    }


def xer(tasks, links=(), **tables):
    tables = {"PROJECT": [project()], "CALENDAR": [calendar(1)], "TASK": tasks} | tables
    lines = ["ERMHDR\t19.12\t2027-03-01\tProject\tadmin\tadmin\tdb\tProject Management\tEUR"]
    for name, rows in (tables | {"TASKPRED": links}).items():
        headers = list(dict.fromkeys(header for row in rows for header in row))
        lines += [f"%T\t{name}", "\t".join(["%F", *headers])] * bool(rows)
        lines += ["\t".join(["%R", *(str(row.get(h, "")) for h in headers)]) for row in rows]
    return "\r\n".join([*lines, "%E", ""])


def element(tag, value):
    if isinstance(value, list):
        return "".join(element(tag, each) for each in value)
    if isinstance(value, dict):
        return f"<{tag}>{''.join(element(*item) for item in value.items())}</{tag}>\n"
    return f"<{tag}>{escape(str(value))}</{tag}>"


def working(times):
    pairs = [{"FromTime": f"{start}:00", "ToTime": f"{end}:00"} for start, end in times]
    return {"DayWorking": int(bool(times)), "WorkingTimes": {"WorkingTime": pairs}}


def week(uid, name="Standard", days="23456", times=OFFICE, **more):
    week = [{"DayType": day, **working(times * (day in days))} for day in "1234567"]
    return {"UID": uid, "Name": name, "BaseCalendarUID": -1, "WeekDays": {"WeekDay": week}, **more}


def row(uid, hours, *after, **more):
    """Each of `after` is a UID, or the fields of a link."""
    links = [k if isinstance(k, dict) else {"PredecessorUID": k, "Type": 1} for k in after]
    ids = {"UID": uid, "Name": f"Task {uid}", "OutlineLevel": 1}
    return {**ids, "Duration": f"PT{hours}H0M0S", "PredecessorLink": links, **more}


def mspdi(tasks, calendars=None, resources=(), assignments=(), **more):
    head = {"Name": "Refit.xml", "StartDate": "2027-03-01T08:00:00", "CalendarUID": 1}
    body = {
        "FinishDate": "2027-06-01T17:00:00",
        **more,
        "Calendars": {"Calendar": calendars or [week(1)]},
        "Tasks": {"Task": tasks},
        "Resources": {"Resource": list(resources)},
        "Assignments": {"Assignment": list(assignments)},
    }
    text = element("Project", head | body)
    text = text.replace("<Project>", '<Project xmlns="http://schemas.microsoft.com/project">')
    return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{text}'


def package(text, **options):
    content = text if isinstance(text, bytes) else text.encode()
    return read_bytes(content, "refit.xml" if b"<?xml" in content else "refit.xer", **options)


def jobs(text, **options):
    return {job.id: job for job in package(text, **options).jobs}


def finishes(text, **options):
    """By the critical path method. Without other calendars, the yard's day ends at 16:00."""
    read = package(text, **options)
    return {name: read.clock.moment(end) for name, (_, end) in plain_schedule(read).items()}


def march(day, hour=16):
    return datetime(2027, 3, day, hour)


def said(text, **options):
    read = package(text, **options)
    return "\n".join((*read.warnings, *read.notes))

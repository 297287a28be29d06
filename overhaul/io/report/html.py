"""The report, and the parts of it that the page shows."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from overhaul.io.report import charts, tables, vendors, what_if, work
from overhaul.io.report.cells import Figures, printable
from overhaul.io.report.gantt import STYLES, Gantt
from overhaul.io.report.summary import summarise
from overhaul.models import wording
from overhaul.models.results import Plan

_TEMPLATES = Environment(
    loader=PackageLoader("overhaul.io.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


def report(plan: Plan) -> str:
    """One page that needs no other file, no network and no script."""
    return _render("report.html", plan)


def page_parts(plan: Plan) -> dict[str, str]:
    """The markup of the page's answer, and of the details below it."""
    return {part: _render(f"{part}.html", plan) for part in ("answer", "details")}


def first_look(plan: Plan) -> str:
    """The page's answer from a rough evaluation."""
    return _render("answer.html", plan, rough=True)


def stylesheet() -> str:
    """The report's styles, which the page shares."""
    return _TEMPLATES.get_template("report.css").render()


def _render(template: str, plan: Plan, *, rough: bool = False) -> str:
    context: dict[str, Any] = {"tables": tables, "what_if": what_if, "charts": charts}
    context |= {"vendors": vendors, "work": work, "wording": wording}
    context |= {"Gantt": Gantt, "bar_styles": STYLES}
    context |= {"plan": plan, "summary": summarise(plan), "say": Figures(plan)}
    return printable(_TEMPLATES.get_template(template).render(context, rough=rough))

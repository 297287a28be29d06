"""Native Excel charts. Their lines differ in dash as well as colour, for printing in grey."""

from datetime import date
from typing import Any

from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import NumFmt
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties
from openpyxl.utils.datetime import to_excel

from overhaul.io.report.cells import Cell, printable
from overhaul.io.workbook.sheets import BLUE, GREEN, GREY, INK, RED, Placed

_POINT = 12_700  # in the units of a drawing
_STROKES = ((BLUE, "solid"), (RED, "dash"), (GREEN, "sysDot"), (INK, "dashDot"))
_MARKERS = ("circle", "square", "triangle", "diamond")


def chance_against_date(name: str, curve: Placed, due: Placed) -> ScatterChart:
    """The chance of being done by each date, with the target and the due date."""
    time = curve.table.columns[0]
    chart = _chart(f"{name}: chance of having finished", time, "Chance", "0%")
    _line(
        chart,
        "With this plan",
        curve.column(time),
        curve.column("With this plan"),
        BLUE,
        "solid",
        2.5,
    )
    _line(
        chart,
        "As things stand",
        curve.column(time),
        curve.column("As things stand"),
        RED,
        "dash",
        2,
    )
    _line(chart, "Target", curve.column(time), curve.column("Target"), GREY, "sysDot", 1.25)
    _line(chart, "Due", due.column("Due"), due.column("Chance"), INK, "dashDot", 1.25)
    _time_axis(chart, curve.table.column(time) + due.table.column("Due"))
    chart.y_axis.scaling.min, chart.y_axis.scaling.max, chart.y_axis.majorUnit = 0, 1, 0.2
    return chart


def cost_against_chance(options: Placed) -> ScatterChart:
    """`options` holds only the targets that can be reached: Excel would draw text as zero."""
    chart = _chart("Cost against chance", "Target", "Cost", "#,##0")
    _marked_lines(chart, options, "Target", ["Cost"])
    lowest = min(_serial(cell) for cell in options.table.column("Target"))
    chart.x_axis.numFmt = NumFmt(formatCode="0%", sourceLinked=False)
    chart.x_axis.scaling.min, chart.x_axis.scaling.max = max((lowest * 20 - 0.5) // 1 / 20, 0), 1
    chart.y_axis.scaling.min = 0
    chart.legend = None
    return chart


def over_the_reviews(history: Placed, columns: list[str], *, chances: bool) -> ScatterChart:
    """These columns of the reviews so far, which hold `chances` or else costs."""
    what, style = ("Chance", "0.0%") if chances else ("Cost", "#,##0")
    chart = _chart(f"{what} over the reviews", "Review", what, style)
    _marked_lines(chart, history, "Review", columns)
    _time_axis(chart, history.table.column("Review"), margin=1)
    if chances:
        lowest = min(_serial(c) for n in columns for c in history.table.column(n) if c.format)
        chart.y_axis.scaling.min, chart.y_axis.scaling.max = (
            max((lowest * 10 - 0.5) // 1 / 10, 0),
            1,
        )
    else:
        chart.y_axis.scaling.min = 0
    return chart


def _chart(title: str, across: str, up: str, style: str) -> Any:
    chart: Any = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    chart.width, chart.height, chart.roundedCorners = 17, 9.3, False
    for part, text, size in (
        (chart, title, 1200),
        (chart.x_axis, across, 1000),
        (chart.y_axis, up, 1000),
    ):
        part.title = printable(text)
        part.title.overlay = False
        for paragraph in part.title.tx.rich.p:
            paragraph.r[0].rPr = CharacterProperties(sz=size, b=part is chart)
    chart.legend.position, chart.legend.overlay = "b", False
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.x_axis.axPos, chart.x_axis.majorGridlines = "b", None
    chart.y_axis.crosses = chart.x_axis.crosses = "min"
    chart.y_axis.majorGridlines = ChartLines(
        GraphicalProperties(ln=LineProperties(solidFill="D9DEE3"))
    )
    chart.y_axis.numFmt = NumFmt(formatCode=style, sourceLinked=False)
    return chart


def _line(
    chart: Any, name: str, x: Reference, y: Reference, colour: str, dash: Any, width: float
) -> Any:
    series: Any = Series(y, x, title=printable(name))
    series.smooth, series.marker.symbol = False, "none"
    series.graphicalProperties.line = LineProperties(
        solidFill=colour, prstDash=dash, w=round(width * _POINT)
    )
    chart.series.append(series)
    return series


def _marked_lines(chart: Any, placed: Placed, across: str, columns: list[str]) -> None:
    for n, name in enumerate(columns):
        colour, dash = _STROKES[n % len(_STROKES)]
        marker = _line(
            chart, name, placed.column(across), placed.column(name), colour, dash, 2
        ).marker
        marker.symbol, marker.size = _MARKERS[(n + n // len(_STROKES)) % len(_MARKERS)], 7
        marker.graphicalProperties = GraphicalProperties(solidFill=colour)


def _time_axis(chart: Any, times: list[Cell], margin: int = 0) -> None:
    values = [_serial(cell) for cell in times if cell.format]
    dated = any(isinstance(cell.value, date) for cell in times)
    low, high = min(values) // 1 - margin, max(values) // 1 + 1 + margin
    steps = (1, 2, 7, 14, 28, 56, 91, 182) if dated else (1, 2, 5, 10, 20, 50, 100, 200, 500)
    step = next((step for step in steps if (high - low) / step <= 8), None)
    axis = chart.x_axis
    axis.scaling.min = low // step * step if step and not dated else low
    axis.scaling.max, axis.majorUnit = high, step
    axis.numFmt = NumFmt(formatCode="d mmm" if dated else "#,##0", sourceLinked=False)


def _serial(cell: Cell) -> float:
    return float(to_excel(cell.value)) if isinstance(cell.value, date) else cell.value or 0.0

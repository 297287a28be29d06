"""Who works on each task of a scheduling program's export, and how many of each there are."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from overhaul.io.reading.links import Ids
from overhaul.io.reading.needs import resource_shares
from overhaul.io.reading.quantities import folded, is_nothing, label, quoted, unit_of
from overhaul.io.reading.table import Cell, Row, Table
from overhaul.io.reading.values import Values
from overhaul.io.reading.words import key, keys
from overhaul.io.reading.yard import Names

_NO_SHOP = keys(
    "Material, Cost, RT_Mat, Consumable, Kosten, Matériel, Coût, Costo, Custo, Materiaal, Materiale"
)
_RESOURCE = re.compile("resource|rsrc", re.IGNORECASE)
_MACHINE = keys("Nonlabor, Non-labour, RT_Equip, Equipment")


class Resource(NamedTuple):
    """One of a task's resources. Its `units` or its hours of `work` say how many it takes."""

    shop: Cell
    units: float | None = None
    work: float | None = None


def is_resource(cell: Cell) -> bool:
    """Whether a shop is a scheduling program's list of resources, such as `Welder[50%],Fitter`."""
    return bool(_RESOURCE.search(cell.column.english)) or "%]" in str(cell.value)


@dataclass
class Resources:
    """`of` has the resources of each row, its own shop first; `sizes` those that the file lists.

    `listed` are the shops that the user has named.
    """

    values: Values
    listed: Names = field(default_factory=Names)
    of: dict[Row, list[Resource]] = field(default_factory=dict)
    sizes: dict[str, Cell] = field(default_factory=dict)
    _kinds: dict[str, str] = field(default_factory=dict)
    _names: dict[str, str] = field(default_factory=dict)

    def add_list(self, table: Table) -> None:
        """Take in a table of resources."""
        for row in table.rows:
            if not (shop := self._shop(row)):
                continue
            self._kinds[folded(shop.value)] = key(row.label("Kind"))
            self._names[folded(row.label("Code"))] = label(shop.value)
            if self._is_shop(shop) and (units := self._units(row.get("Units"))):
                size = max(math.floor(units + 1e-6), 1)
                self.sizes[folded(shop.value)] = row.cells["Units"]._replace(value=size)

    def add_cells(self, table: Table) -> None:
        """Take in the tasks' own lists of resources."""
        column = table.column("Shop")
        typed = "\n".join(map(str, column.values)) if column else ""
        style = {"commas": ";" not in typed, "percent": "%]" in typed}
        for row in table.rows:
            if (cell := row.get("Shop")) and is_resource(cell):
                text = "" if is_nothing(cell.value) else self.values.text(cell)
                shares, materials = resource_shares(text, self._is_known, **style)
                self._leave_out(materials, cell)
                named = (self._names.get(folded(s.shop), s.shop) for s in shares)
                found = zip(named, shares, strict=True)
                self._assign(row, [Resource(cell._replace(value=n), s.units) for n, s in found])

    def add_assignments(self, table: Table, tasks: dict[Row, str]) -> None:
        """Take in a table of assignments. `tasks` has the id of every row of the export."""
        found = defaultdict(list)
        for task, row in self._matched(table, tasks):
            if shop := self._shop(row):
                if "Kind" in row.cells:
                    self._kinds[folded(shop.value)] = key(row.label("Kind"))
                units = self._units(row.get("Units")) if self._is_shop(shop) else None
                timed = self._is_shop(shop) and not units
                work = self.values.work(row.get("Hours")) if timed else None
                found[task].append(Resource(shop, units, work))
        for task, resources in found.items():
            typed = task.get("Shop")
            if typed is None or task in self.of:
                self._assign(task, resources)

    def _assign(self, row: Row, resources: list[Resource]) -> None:
        shops = [resource for resource in resources if self._is_shop(resource.shop)]
        for other in resources:
            if other not in shops:
                self._leave_out([label(other.shop.value)], other.shop)
        shops.sort(key=lambda resource: self._kinds.get(folded(resource.shop.value)) in _MACHINE)
        self.of[row] = shops
        row.cells.pop("Shop", None)
        if shops:
            row.cells["Shop"] = shops[0].shop

    def _leave_out(self, names: list[str], cell: Cell) -> None:
        for name in names:
            self.values.log.warn(cell.place, "Materials and costs are no shops.", quoted(name))

    def _is_known(self, name: str) -> bool:
        return name in self.listed or folded(name) in self._kinds

    def _is_shop(self, cell: Cell) -> bool:
        return self._kinds.get(folded(cell.value)) not in _NO_SHOP

    def _shop(self, row: Row) -> Cell | None:
        """A resource goes by its name, unless the user has called it by its code."""
        code, name = row.get("Code"), row.get("Shop")
        if code and (name is None or label(code.value) in self.listed):
            name = code._replace(value=self._names.get(folded(code.value), code.value))
        return name._replace(name="Shop") if name else None

    def _units(self, cell: Cell | None) -> float | None:
        """How many at once, from `300%`, `3` or `24h/d`."""
        if cell is None:
            return None
        amount, _, per = label(cell.value).partition("/")
        if unit_of(per):
            hours = self.values.work(cell._replace(value=amount)) or 0.0
            return hours / (self.values.work(cell._replace(value=f"1 {per}")) or 1.0)
        bare = [float(v) for v in map(label, cell.column.values) if v.isdecimal() and float(v)]
        in_percent = "%" in cell.column.header or min(bare, default=0) >= 25
        return self.values.share(cell, percent_above=0 if in_percent else math.inf)

    def _matched(self, table: Table, tasks: dict[Row, str]) -> Iterator[tuple[Row, Row]]:
        """Each assignment with its task. Tasks of one name take theirs in the order listed."""
        by_id, log = {name: task for task, name in tasks.items()}, self.values.log
        ids, by_name = Ids(by_id), defaultdict(list)
        for task in sorted(tasks, key=lambda task: task.number):
            by_name[folded(task.label("Description") or tasks[task])].append(task)
        last, taken = "", set()
        for row in table.rows:
            name, shop = folded(row.label("Description")), row.label("Shop")
            like = [by_id[job]] if (job := ids.find(row.label("Job"))) else by_name.get(name, [])
            if len(like) > 1:
                message = "Tasks of the same name are given their assignments in the order listed."
                log.warn(table.place, message, quoted(row.label("Description")))
                if (like[0], shop) in taken or (name != last and (like[0], None) in taken):
                    like.pop(0)
                taken |= {(like[0], shop), (like[0], None)}
            last = name
            if like:
                yield like[0], row
            elif row.cells:
                what = quoted(row.label("Job") or row.label("Description"))
                log.warn(table.place, "Assignments to unlisted tasks are not used.", what)

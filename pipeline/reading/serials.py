"""The serial numbers in a file, by which a unit can be known again in another."""

import re
from dataclasses import dataclass
from functools import cached_property

from .apply.form import Form
from .apply.units import spelling
from .cells.columns import Column, Indices


@dataclass(frozen=True, eq=False)
class Serials:
    column: Column
    is_titled: bool
    """Whether the header or an option calls them serial numbers. 'Unit' or 'Sample' may only number the rows."""
    lots: Indices
    units: int

    @cached_property
    def by_lot(self) -> dict[int, set[str]]:
        """By the lot's place in the file, in one spelling. 1, 2, 3 starts again in every file, and names nothing."""
        named = zip(self.lots.tolist(), self.column.cells, self.column.blank, strict=True)
        found: dict[int, set[str]] = {}
        for lot, cell, is_blank in named:
            if not is_blank:
                found.setdefault(lot, set()).add(spelling(cell))
        numbering = re.compile(r"(\d{1,9})(?:\.0)?" if self.is_titled else r"\D*(\d{0,9})(?:\.0)?")
        numbers = (numbering.fullmatch(name) for names in found.values() for name in names)
        # Twice the units, since rows may have been left out.
        return {} if all(number and int(number[1] or 0) <= 2 * self.units for number in numbers) else found


def serials_of(form: Form) -> Serials | None:
    if not (column := form.one("id", "number")):
        return None
    return Serials(column, "id" in form, form.lots, max(form.rows, form.conditions.units or 0))

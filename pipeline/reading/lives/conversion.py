"""The unit that a file's times are in, and their conversion to the unit of the settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from lotgate.fitting import InputError

from ..account import Account
from ..cells.time_units import SECONDS, TimeUnit, known_unit, named_unit, scaled
from ..cells.values import cell_at, is_missing
from ..table.columns import Column, Floats
from ..table.layout import Layout
from ..table.numbers import Numbers


@dataclass
class Conversion:
    unit: str | None
    """The unit of the settings."""
    file_unit: str | None
    layout: Layout
    columns: Sequence[Column]
    account: Account
    time_unit: str | None = None
    """The unit of the times that were last converted, where it is known."""
    factor: Fraction = Fraction(1)
    """What they were multiplied by."""

    def of_numbers(self, columns: Sequence[Column], parsed: list[Numbers]) -> list[Numbers]:
        """The numbers in the unit of the settings."""
        found = self._found(columns, parsed)
        self.time_unit = self.unit or (str(found) if found else None)
        if found is None or not self.unit:
            return parsed
        factor = found.factor_to(named_unit(self.unit))
        if factor is None:
            raise InputError(
                f"{columns[0]} is in {found}, which cannot be converted exactly to the --unit, {self.unit}. "
                f"Give the requirement in {found}, or correct the file's unit with --file-unit."
            )
        self.factor = factor
        if factor != 1:
            self.account.notes.append(f"Times were converted from {found} to {self.unit}.")
        converted = [replace(numbers, values=scaled(numbers.values, factor)) for numbers in parsed]
        for column, before, after in zip(columns, parsed, converted, strict=True):
            column.refuse_any(np.isinf(after.values) & ~np.isinf(before.values), "{} is too large a number.")
        return converted

    def of_seconds(self, column: Column, seconds: Floats) -> Numbers:
        """Durations carry no unit to compare a life with, so one must be named."""
        target = named_unit(self.unit) if self.unit else column.header.unit
        if target is None or (factor := SECONDS.factor_to(target)) is None:
            raise InputError(
                f"{column} gives lives by the clock. Say which unit to count them in with --unit: seconds, "
                "minutes, hours, days or weeks."
            )
        self.time_unit = self.unit or str(target)
        return Numbers(scaled(seconds, factor), np.zeros(len(seconds), np.int8))

    def factor_of(self, unit: TimeUnit | None) -> float | None:
        """For a time elsewhere in the file; one with no unit is in that of the table. None if it is no such time."""
        if unit is None or self.time_unit is None:
            return float(self.factor)
        factor = unit.factor_to(named_unit(self.time_unit))
        return None if factor is None else float(factor)

    def _found(self, columns: Sequence[Column], parsed: list[Numbers]) -> TimeUnit | None:
        in_rows = {unit for numbers in parsed for unit in numbers.units} | self._in_unit_column()
        if self.file_unit and len(in_rows) < 2:
            return named_unit(self.file_unit)
        below = (cell_at(self.layout.unit_row, column.number - 1).strip("()[]") for column in columns)
        found = in_rows | {named_unit(cell) for cell in below if not is_missing(cell)}
        found |= {unit for unit in (self.layout.stated_unit, *(c.header.unit for c in columns)) if unit}
        if len(found) > 1:
            raise InputError(
                f"the times in {columns[0]} are said to be in {' and in '.join(sorted(map(str, found)))}. "
                "Write them all in one unit; if they are, name it with --file-unit."
            )
        return next(iter(found), None)

    def _in_unit_column(self) -> set[TimeUnit]:
        """The units in a column such as 'unit' that holds h or min on every row."""
        found: set[TimeUnit] = set()
        for column in self.columns:
            words = column.header.words
            if words <= {"time", "unit", "units", "uom", "of", "measure"} and all(map(known_unit, column.distinct)):
                found |= {named_unit(cell) for cell in column.distinct if words or len(cell) > 1 or cell == "h"}
        return found

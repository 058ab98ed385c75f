"""The account of how an input was read, as the JSON and the reports show it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Skipped:
    """Lines `first` to `last` (counted from 1) that hold no unit, and why."""

    first: int
    last: int
    reason: str


@dataclass(frozen=True)
class Source:
    name: str
    """The file's name, or a description of data passed in memory."""
    sha256: str | None
    format: str
    """In words, such as 'text, UTF-8, separated by semicolons, decimal comma'."""
    units: int
    failures: int
    survivors: int
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header that served in each role, such as time, status, count, failures, start, end, id or lot."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """The meaning given to each status code found."""
    time_unit: str | None = None
    """The unit of the times after any conversion, where the file or the settings name one."""
    skipped: tuple[Skipped, ...] = ()
    notes: tuple[str, ...] = ()
    """Anything else that was done to the data: a unit conversion, survivors added, columns ignored."""
    method: Literal["automatic", "template", "data sheet"] | None = None
    """How the table's form was known; None for bare times, and for a folder."""
    template: str | None = None
    """The name of the confirmed template's file."""
    template_sha256: str | None = None
    tested_on: str | None = None
    """The dates on a data sheet."""

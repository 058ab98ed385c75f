"""The record that every layer keeps of what it did."""

from dataclasses import dataclass, field
from typing import Literal

from lotgate.fitting import Notice
from lotgate.reports.source import Skipped

from .cells.values import filled

_MOST_OF_A_KIND = 5


@dataclass(frozen=True)
class Aside:
    """A line that is no unit, but may say something about the units."""

    place: str
    row: tuple[str, ...]
    kind: Literal["note", "total", "sheet"] = "note"
    """The cells of a total stand under the table's headers; a whole sheet is given by its name."""

    @property
    def text(self) -> str:
        return " ".join(filled(self.row))

    def is_vouched_for(self, phrases: str | None) -> bool:
        """By the comma list of `--ignore-headings`."""
        wanted = (phrase.strip().casefold() for phrase in (phrases or "").split(","))
        return any(phrase and phrase in self.text.casefold() for phrase in wanted)


@dataclass
class Account:
    """What has been done to the input so far, for the Source and the warnings."""

    name: str
    format: list[str] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    asides: list[Aside] = field(default_factory=list)

    def unvouched(self, phrases: str | None) -> list[Aside]:
        return [aside for aside in self.asides if not aside.is_vouched_for(phrases)]

    def warn(self, code: str, message: str) -> None:
        """Only the first few warnings of a kind are kept; `skipped` still lists every line."""
        if sum(notice.code == code for notice in self.warnings) < _MOST_OF_A_KIND:
            self.warnings.append(Notice(code, f"{self.name}: {message}"))

    def skip(self, line: int, reason: str) -> None:
        last = self.skipped[-1] if self.skipped else None
        if last and last.reason == reason and last.last == line - 1:
            self.skipped[-1] = Skipped(last.first, line, reason)
        else:
            self.skipped.append(Skipped(line, line, reason))

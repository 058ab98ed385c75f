"""What the overview says of each product."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..wording import assignments, number, percent, with_unit
from .drift import Drift, drift_of
from .rows import Row
from .switching import Inspection, inspection_after

_CONDITIONS = ("unit", "acceleration", "test_temperature", "test_stress", "exclude_mode")
_RECENT = 100


@dataclass(frozen=True)
class Card:
    name: str
    rows: Sequence[Row]
    """Every revision of its lots, newest first."""

    @cached_property
    def lots(self) -> list[Row]:
        return [row for row in self.rows if row.current]

    @property
    def counts(self) -> Counter[str]:
        found = Counter(row.verdict for row in self.lots)
        found["concessions"] = sum(bool(row.dispositions and row.dispositions[-1]["concession"]) for row in self.lots)
        return found

    @property
    def suppliers(self) -> str:
        return ", ".join(dict.fromkeys(row.supplier for row in self.rows if row.supplier))

    @cached_property
    def requirements(self) -> dict[str, list[Row]]:
        """Each in words, with the decisions under it; the latest comes first."""
        found: dict[str, list[Row]] = {}
        for row in self.rows:
            found.setdefault(_in_words(row.requirement), []).append(row)
        return found

    @cached_property
    def originals(self) -> list[Row]:
        """The first acceptance or rejection of each lot, from the oldest."""
        return [row for row in reversed(self.rows) if not row.retest and row.verdict != "inconclusive"]

    @cached_property
    def inspection(self) -> Inspection:
        return inspection_after((row.lot, row.verdict == "reject") for row in self.originals)

    @cached_property
    def drift(self) -> Drift | None:
        """Fractions failed compare only at one time on test, so only lots tested like the latest are taken."""
        timed = [row for row in self.originals if row.test_time]
        tests = [(row.test_time, *map(row.requirement.get, _CONDITIONS)) for row in timed]
        seen = [row.observed for row, test in zip(timed, tests, strict=True) if test == tests[-1]][-_RECENT:]
        return drift_of([each["failures"] for each in seen], [each["units"] for each in seen])

    @property
    def is_alarming(self) -> bool:
        is_worsening = bool(self.drift and self.drift.is_found and self.drift.is_rising)
        return is_worsening or self.inspection.state != "normal" or len(self.requirements) > 1

    @cached_property
    def charted(self) -> list[Row]:
        return [row for row in self.lots if row.failed is not None][:_RECENT][::-1]

    @property
    def top(self) -> float:
        """A round fraction above every charted one."""
        highest = max(max(row.failed or 0.0, row.allowed) for row in self.charted) or 0.1
        steps = (step * 10.0**power for power in range(-12, 1) for step in (1, 2, 4, 6, 8))
        return next((step for step in steps if step >= highest), highest)


def _in_words(requirement: Mapping[str, Any]) -> str:
    """`requirement` holds the settings that differ from their defaults."""
    rest, claims = dict(requirement), []
    if "failure_rate" in rest:
        claims.append(f"Failure rate of at most {rest.pop('failure_rate')}")
    elif "life" in rest:
        share = rest.pop("reliability", None)
        which = f"B{number(100 * (1 - share), 10)}" if share else rest.pop("criterion", "mean")
        which += " life" * (which.upper() not in ("MTBF", "MTTF"))
        claims.append(f"{which} of at least {with_unit(number(rest.pop('life'), 15), rest.pop('unit', None))}")
    claims.append(f"{percent(rest.pop('confidence', 0.95), 10)} confidence")
    others = [f"{key.replace('_', ' ')} {_shown(value)}" for key, value in sorted(rest.items()) if key != "shape"]
    others += [f"stated {assignments(rest['shape'], 15)}"] if "shape" in rest else []
    return "; ".join((", with ".join(claims), *others))


def _shown(value: object) -> str:
    return number(value, 15) if isinstance(value, float) else str(value)

"""The units drawn from a lot, and what they had done by the test time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from lotgate.fitting import LifeData


@dataclass(frozen=True)
class FailureCount:
    units: int = 0
    failures: int = 0
    undetermined: int = 0
    """Withdrawn before the test time, or found failed in an interval that spans it."""
    withdrawn: int = 0
    """The undetermined units that were still working, and so could be run on."""
    time_owed: float = 0.0
    """How much longer the youngest of those would have to run."""

    @classmethod
    def of(cls, data: LifeData, test_time: float) -> FailureCount:
        """A failure at exactly the test time is a failure; a survivor at exactly that time has passed."""
        failed = data.end <= test_time
        unknown = ~failed & (data.start < test_time)
        withdrawn = unknown & data.survived
        owed = test_time - float(data.start[withdrawn].min(initial=test_time))
        failures, undetermined, stopped = (int(data.count[rows].sum()) for rows in (failed, unknown, withdrawn))
        return cls(data.units, failures, undetermined, stopped, owed)

    @property
    def at_worst(self) -> int:
        """The failures, had every undetermined unit failed."""
        return self.failures + self.undetermined


@dataclass(frozen=True)
class LotSample:
    """A lot's units, and the same units by stage and by group where the file says so."""

    data: LifeData
    stages: Mapping[str, LifeData] = field(default_factory=dict)
    """Units with no stage are under the key ""."""
    groups: Mapping[str, LifeData] = field(default_factory=dict)
    assumed: int = 0
    """The survivors that were taken to have reached the test time, though the file does not say so."""
    unfinished: int = 0
    """The survivors that started less than the test time ago. They are in `data` at the age that they can have."""
    pooled: Mapping[str, LifeData] = field(default_factory=dict, kw_only=True)
    """The lots that make up the sample, where several are judged as one."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def failed(seen: FailureCount) -> str:
    """The opening of most reasons."""
    unknown = f" and {seen.undetermined:,} more may have" if seen.undetermined else ""
    return f"{seen.failures:,} of {counted(seen.units, 'unit')} failed by the test time{unknown}"

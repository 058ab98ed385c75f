"""Everything that one command found."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from lotgate.fitting import Analysis, Estimate, Fit, InputError, LifeData, Notice, estimates
from lotgate.plans import Decision, Plan
from lotgate.plans.planning import Planning
from lotgate.plans.terms import Terms

from .source import Source

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from .document import Report

_shared_estimates = lru_cache(maxsize=8)(estimates)  # one history serves many lots


@cache
def version() -> str:
    from importlib import metadata

    return metadata.version("lotgate")


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The parts that a command did not compute are None."""

    settings: Mapping[str, Any]
    chosen: tuple[str, ...] = ()
    """The settings that differ from their defaults."""
    logo: bytes | None = None
    terms: Terms | None = None
    lot: str | None = None
    data: LifeData | None = None
    sources: Mapping[str, Source] = field(default_factory=dict)
    """By role: lot, history, or data for a fit alone."""
    analysis: Analysis | None = None
    planning: Planning | None = None
    decision: Decision | None = None
    warnings: tuple[Notice, ...] = ()
    fingerprint: str | None = None
    """Of the saved plan."""
    files: tuple[Path, ...] = ()
    """What was written for this result."""

    @property
    def verdict(self) -> str | None:
        return self.decision.verdict if self.decision else None

    @property
    def plan(self) -> Plan | None:
        return self.planning.plan if self.planning else None

    @property
    def selected(self) -> Fit | None:
        return self.analysis.selected.fit if self.analysis and self.analysis.selected else None

    @property
    def name(self) -> str:
        """What its files are named after."""
        if self.lot is not None:
            return self.lot
        return "plan-report" if self.planning else f"{PurePath(self.sources['data'].name).stem}-fit"

    @property
    def time_unit(self) -> str | None:
        named = (source.time_unit for source in self.sources.values())
        return self.settings.get("unit") or next(filter(None, named), None)

    @cached_property
    def number(self) -> str:
        """The report number: the same for the same data, settings and version, and otherwise unique."""
        settings = {key: value for key, value in self.settings.items() if key not in ("report", "paper")}
        hashes = [
            self.data and self.data.digest,
            *(source.sha256 for source in self.sources.values()),
            self.fingerprint,
        ]
        digest = hashlib.sha256(
            json.dumps([self.name, settings, hashes, version()], sort_keys=True).encode()
        ).hexdigest()
        return f"LG-{digest[:4]}-{digest[4:8]}-{digest[8:12]}".upper()

    @cached_property
    def estimates(self) -> tuple[Estimate, ...]:
        """The selected model's parameters, B-lives, mean and reliability, with intervals."""
        if self.selected is None:
            return ()
        fraction = self.terms and self.terms.criterion.fraction
        percents = {1.0, 10.0, 50.0, round(100.0 * (fraction or 0.5), 12)}
        one_unit = len({source.time_unit for source in self.sources.values()} - {None}) < 2
        times = [self.terms.life_on_test] if self.terms and one_unit else []
        return _shared_estimates(self.selected, self.settings["confidence"], tuple(sorted(percents)), tuple(times))

    @property
    def extrapolations(self) -> tuple[Notice, ...]:
        names = ", ".join(estimate.name for estimate in self.estimates if estimate.extrapolated)
        message = f"These figures lie far outside the times observed, and rest on the family alone: {names}."
        return (Notice("extrapolated", message),) if names else ()

    def to_json(self) -> str:
        from .serialise import as_schema

        return as_schema(self).model_dump_json(exclude_unset=True, indent=1) + "\n"

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def to_frame(self) -> pd.DataFrame:
        """For a lot, one row with its verdict; for a plan, its OC curve; for a fit, a row for each family."""
        import pandas as pd

        if self.decision:
            found = self.to_dict()
            plan = {key: (found["plan"] or {}).get(key) for key in ("n", "c", "test_time", "consumer_risk", "basis")}
            return pd.DataFrame([{"lot": self.lot, "verdict": self.verdict, **found["observed"], **plan}])
        if self.plan:
            return pd.DataFrame(vars(self.plan.curve)).dropna(axis="columns", how="all")
        assert self.analysis is not None
        return self.analysis.to_frame()

    def plot(self, name: str | None = None) -> Figure:
        """One of the report's figures, by default its first: test, oc, probability, qq, survival, hazard, cost."""
        pictures = {picture.name: picture for picture in self._report.pictures}
        if (name := name or next(iter(pictures), "")) not in pictures:
            raise InputError(f"This result has no figure named '{name}'; it has {', '.join(pictures) or 'none'}.")
        return pictures[name].figure()

    def to_html(self) -> str:
        from .html import render_html

        return render_html(self._report)

    def to_pdf(self) -> bytes:
        from .pdf import render_pdf

        return render_pdf(self._report)

    def to_instruction_pdf(self) -> bytes:
        """A page that tells the lab how to run the plan."""
        from .content import instruction_of
        from .pdf import render_pdf

        return render_pdf(instruction_of(self))

    @cached_property
    def _report(self) -> Report:
        from .content import report_of

        return report_of(self)

    def _repr_html_(self) -> str:
        from .content import front_of
        from .html import render_fragment

        return render_fragment(front_of(self))

    def __repr__(self) -> str:
        if self.decision:
            return f"Result({self.lot}: {self.verdict}. {self.decision.reason})"
        return f"Result({self.plan or self.analysis!r})"

"""The one page that shows all the lots of a scheduled job."""

import io
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from .html import environment
from .wording import percent

_CHARTED = 100
_RECENT, _RECENT_REJECTIONS = 5, 2
_URGENCY = ("reject", "inconclusive", "refused", "accept")


@dataclass(frozen=True, slots=True)
class _Row:
    product: str
    lot: str
    verdict: str
    time: str
    detail: str
    notes: str = ""
    revision: int = 0
    current: bool = True
    folder: str = ""
    files: tuple[str, ...] = ()
    failed: float | None = None
    allowed: float = 0.0

    @property
    def links(self) -> list[tuple[str, str]]:
        return [(PurePosixPath(name).suffix[1:].upper(), quote(f"{self.folder}/{name}")) for name in self.files]


@dataclass(frozen=True)
class _Product:
    name: str
    lots: Sequence[_Row]
    """The current revision of each lot, newest first."""

    @property
    def recent_rejections(self) -> int:
        return sum(row.verdict == "reject" for row in self.lots[:_RECENT])

    @property
    def flagged(self) -> bool:
        return self.recent_rejections >= _RECENT_REJECTIONS

    @property
    def charted(self) -> list[_Row]:
        return [row for row in self.lots if row.failed is not None][:_CHARTED][::-1]

    @property
    def top(self) -> float:
        """A round fraction above every charted one."""
        highest = max(max(row.failed or 0.0, row.allowed) for row in self.charted) or 0.1
        return next(
            step * 10.0**power for power in range(-12, 1) for step in (1, 2, 4, 6, 8) if step * 10.0**power >= highest
        )


def render_overview(decisions: Iterable[Mapping[str, Any]], refusals: Sequence[Mapping[str, Any]]) -> bytes:
    """`decisions` are the ledger's records, newest first."""
    rows = [_row(record) for record in decisions]
    by_product = defaultdict(list)
    for row in rows:
        if row.current:
            by_product[row.product].append(row)
    products = sorted((_Product(*each) for each in by_product.items()), key=lambda each: (not each.flagged, each.name))
    attention = [row for row in rows if row.current and (row.verdict != "accept" or row.notes)]
    attention += [
        _Row(each["product"], each["file"], "refused", each["time"], each["reason"]) for each in refusals[::-1]
    ]
    attention.sort(key=lambda row: _URGENCY.index(row.verdict))
    latest = max((row.time for row in (*rows, *attention)), default=None)
    page = io.BytesIO()
    template = environment().get_template("overview.html")
    for part in template.generate(rows=rows, attention=attention, products=products, latest=latest, percent=percent):
        page.write(part.encode())
    return page.getvalue()


def warning_codes(record: Mapping[str, Any]) -> list[str]:
    """The ledger may know of an earlier rejection that the result did not, if both came in one run."""
    codes = ["rejected-before"] * record["rejected_before"] + [warning["code"] for warning in record["warnings"]]
    return list(dict.fromkeys(codes))


def _row(record: Mapping[str, Any]) -> _Row:
    seen, plan = record["observed"], record["plan"]
    unknown = f", {seen['undetermined']:,} undetermined" if seen["undetermined"] else ""
    rule = f"n = {plan['n']:,}, c = {plan['c']:,}" if plan and "c" in plan else plan["kind"] if plan else "no plan"
    return _Row(
        record["product"],
        record["lot"],
        record["verdict"],
        record["time"],
        f"{seen['failures']:,} of {seen['units']:,} failed{unknown}; {rule}",
        ", ".join(warning_codes(record)),
        record["revision"],
        record["current"],
        record["reports_folder"],
        tuple(record["reports"]),
        seen.get("fraction_failed"),
        seen.get("fraction_allowed", 0.0),
    )

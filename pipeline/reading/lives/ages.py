"""How old a unit can be by now, going by the date on which it started."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from ..cells.time_units import SECONDS, named_unit, scaled
from ..table.columns import Column, Flags, Floats, Indices
from ..table.timestamps import Stamps, possible_stamps
from .claims import Claims
from .records import Lives

_WIDEST_TIME_ZONES = dt.timedelta(hours=26)


@dataclass(frozen=True)
class Ages:
    oldest: Floats
    """For each row; infinite where it has no start date."""
    as_of: str


def ages_of(claims: Claims, lives: Lives, units: Indices | None) -> Ages | None:
    """None unless the table has start dates and lives are counted by the clock."""
    starts = (
        [claims.roles["start"]] if "start" in claims.roles else [c for c in claims.free() if c.header.role == "start"]
    )
    column, time_unit = next((c for c in starts if c.is_dated), None), claims.conversion.time_unit
    if column is None or time_unit is None or (factor := SECONDS.factor_to(named_unit(time_unit))) is None:
        return None
    moment, candidates = claims.options.moment(), []
    for stamps in possible_stamps(column, claims.options.date_order):
        seconds = {cell: max(0.0, _since(stamp, moment).total_seconds()) for cell, stamp in stamps.items()}
        oldest = scaled(np.array([seconds.get(cell, np.inf) for cell in column.levels]), factor)[column.codes]
        if units is not None:  # a log may date a unit's first row only, or the start of each interval
            by_unit = np.full(len(units), -1.0)
            np.maximum.at(by_unit, units, np.where(np.isinf(oldest), -1.0, oldest))
            oldest = np.where(by_unit < 0, np.inf, by_unit)[units]
        candidates.append(Ages(oldest, _written(moment, stamps)))
    if not candidates:
        return None
    # Stated times speak for the order of day and month that allows them; assumed ones cannot.
    best = min(candidates, key=lambda ages: int((ages.oldest[lives.row] < lives.start).sum()))
    for rival in candidates:
        differs = np.minimum(rival.oldest[lives.row], lives.start) != np.minimum(best.oldest[lives.row], lives.start)
        if (rows := lives.row[lives.untimed & differs]).size:
            raise column.error(
                rows[0], "day and month could be swapped, and the unit's age depends on it. Give --date-order."
            )
    return best


def refuse_future_failures(end: Column, failed: Flags, order: str | None) -> None:
    """A planned end, taken for a failure, would show that the unit outlived the test."""
    latest = dt.datetime.now().astimezone() + _WIDEST_TIME_ZONES
    readings = possible_stamps(end, order)
    future = {cell for cell in end.distinct if all(cell in s and _since(s[cell], latest).days < 0 for s in readings)}
    if readings and future:
        end.refuse_any(
            failed & np.array([cell in future for cell in end.cells]),
            "{} lies in the future, so it is no failure. Leave the end of a running unit empty.",
        )


def _since(stamp: dt.datetime, moment: dt.datetime) -> dt.timedelta:
    return (moment if stamp.tzinfo else moment.replace(tzinfo=None)) - stamp


def _written(moment: dt.datetime, stamps: Stamps) -> str:
    """In the manner of the file's own timestamps, so that it gives the same ages in any time zone."""
    has_zone = any(stamp.tzinfo for stamp in stamps.values())
    return (moment if has_zone else moment.replace(tzinfo=None)).isoformat()

"""How old a unit can be by now, going by the date on which it started."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...read_options import ReadOptions
from ..cells.time_units import SECONDS, named_unit, scaled
from ..cells.values import is_date
from ..table.columns import Column, Flags, Floats
from ..table.timestamps import Stamps, possible_stamps
from .roles import mostly

_WIDEST_TIME_ZONES = dt.timedelta(hours=26)


@dataclass(frozen=True)
class Ages:
    oldest: Floats
    """For each row; infinite where it has no start date."""
    as_of: str


def ages_of(
    columns: Sequence[Column], times: Floats, untimed: Flags, time_unit: str | None, options: ReadOptions
) -> Ages | None:
    """None unless one of these columns of starts holds dates and lives are counted by the clock."""
    column = next((c for c in columns if mostly(c, is_date)), None)
    if column is None or time_unit is None or (factor := SECONDS.factor_to(named_unit(time_unit))) is None:
        return None
    moment, candidates = options.moment(), []
    for stamps in possible_stamps(column, options.date_order):
        seconds = {cell: max(0.0, _since(stamp, moment).total_seconds()) for cell, stamp in stamps.items()}
        oldest = scaled(np.array([seconds.get(cell, np.inf) for cell in column.cells]), factor)
        candidates.append(Ages(oldest, _written(moment, stamps)))
    if not candidates:
        return None
    # Stated times speak for the order of day and month that allows them; assumed ones cannot.
    best = min(candidates, key=lambda ages: int((ages.oldest < times).sum()))
    for rival in candidates:
        column.refuse_any(
            untimed & (np.minimum(rival.oldest, times) != np.minimum(best.oldest, times)),
            "the day and month of {} could be swapped, and the unit's age depends on it. Give --date-order.",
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
